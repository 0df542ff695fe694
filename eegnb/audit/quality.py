"""Findings about single recordings, gathered by kind."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csgraph

from eegnb.audit import traits as t
from eegnb.audit.findings import Finding, Severity, count, listed
from eegnb.io.cohorts._duplicates import Duplicate

#: Peak-to-peak µV of a usual channel in 4 s at 2–45 Hz, outside which it is hardly scalp EEG.
_PLAUSIBLE_UV = (4.0, 600.0)
_LEAST_CLEAN = 0.5
_MOST_BAD = 0.2
#: A line this high, inside the band of most recipes, can decide the value of a measure.
_STRONG_LINE_DB, _STRONG_LINE_HZ = 10.0, 47.0
_BAD_KINDS = ("flat", "clipped", "noisy", "bridged")


def _implausible(p: pd.DataFrame) -> pd.Series:
    return ~p.amplitude.between(*_PLAUSIBLE_UV)


def flags(p: pd.DataFrame) -> pd.Series:
    """Say for each recording why ``leave_out_flagged`` drops it; "" if it does not."""
    lines = t.line_table(p, mains=False)
    strong = lines.row[(lines.db >= _STRONG_LINE_DB) & (lines.hz < _STRONG_LINE_HZ)]
    bad = [
        len({name for kind in _BAD_KINDS for item in row[kind] for name in item.split("–")})
        for row in p[list(_BAD_KINDS)].to_dict("records")
    ]
    rules = {
        "implausible amplitude": _implausible(p),
        "little clean data": p.clean_share < _LEAST_CLEAN,
        "many bad channels": bad > _MOST_BAD * p.channels.map(len),
        "a strong narrow line": np.isin(np.arange(len(p)), strong),
        "a filter that changes": p.low_pass_change.map(len) > 0,
    }
    table = pd.DataFrame(rules, index=p.index)
    return pd.Series([", ".join(table.columns[row]) for row in table.to_numpy(bool)], p.index, str)


def _gathered(
    kind: str, severity: Severity, title: str, rows: pd.DataFrame, facts: pd.Series, remedy: str
) -> Iterator[Finding]:
    if len(rows):
        pairs = zip(rows.recording, facts[rows.index], strict=True)
        each = listed([f"{name} ({fact})" if fact else name for name, fact in pairs])
        message = f"{title[0].upper()}{title[1:]} in {count(len(rows))}: {each}."
        yield Finding(kind, severity, title, message, remedy, tuple(rows.recording))


def _line_findings(p: pd.DataFrame) -> Iterator[Finding]:
    for kind, title in (("line", "narrow lines"), ("mains", "mains interference")):
        lines = t.line_table(p, mains=kind == "mains")
        if lines.empty:
            continue
        rows = p.iloc[lines.row.unique()]
        shares = [f"{g} {(rows.group == g).sum()} of {n}" for g, n in _group_sizes(p).items()]
        where = count(len(rows)) + (f" ({listed(shares)})" if shares else "")
        message = f"{title.capitalize()} in {where}: {t.describe_lines(lines)}."
        names, bands = tuple(rows.recording), t.line_bands(lines)
        finding = Finding(kind, "warning", title, message, t.REMEDIES[kind], names, bands=bands)
        yield finding if kind == "line" and finding.measures else replace(finding, severity="note")


def _group_sizes(p: pd.DataFrame) -> dict[str, int]:
    sizes = p.group[p.group != ""].value_counts(sort=False)
    return dict(sizes) if len(sizes) > 1 else {}


def quality_findings(p: pd.DataFrame) -> Iterator[Finding]:
    """Yield a finding for each kind of fault that some recordings have."""
    yield from _line_findings(p)
    for kind in _BAD_KINDS:
        rows, names = p[p[kind].map(len) > 0], p[kind].map(lambda names: listed(list(names), 4))
        remedy = t.REMEDIES["bad_channels"]
        yield from _gathered(kind, "warning", f"{kind} channels", rows, names, remedy)
    yield from _gathered(
        "amplitude",
        "serious",
        "implausible amplitude",
        p[_implausible(p)],
        p.amplitude.map("{:.3g} µV peak to peak".format),
        "The unit is probably wrong: read the files again with the right one (unit=, --unit).",
    )
    yield from _gathered(
        "clean_share",
        "warning",
        "little clean data",
        p[p.clean_share < _LEAST_CLEAN],
        p.clean_share.map("{:.0%} clean".format),
        t.REMEDIES["clean_share"],
    )
    changes = p.low_pass_change.map(lambda edges: " to ".join(f"{e:.0f} Hz" for e in edges))
    rows, remedy = p[changes != ""], "Check whether files were joined. " + t.REMEDIES["low_pass"]
    for finding in _gathered("low_pass", "warning", "a change of filter", rows, changes, remedy):
        yield replace(finding, bands=((t.common_band(rows)[1], np.inf),))
    rows, blank = p[p.alpha_peak.isna()], p.recording.map(lambda _: "")
    remedy = t.REMEDIES["alpha_peak"]
    yield from _gathered("alpha_peak", "note", "no alpha peak", rows, blank, remedy)


def duplicate_findings(
    p: pd.DataFrame, pairs: Sequence[Duplicate]
) -> tuple[list[Finding], dict[int, str]]:
    """Return a finding for each set of copies, and the positions of those that should go.

    ``p`` holds the recordings that the cohort has ``left_out`` too.
    """
    if not pairs:
        return [], {}
    ends = np.array([pair[:2] for pair in pairs]).T
    links = coo_array((np.ones(len(pairs)), tuple(ends)), shape=(len(p), len(p)))
    family = csgraph.connected_components(links, directed=False)[1]
    findings, surplus = [], {}
    for number in np.unique(family[ends[0]]):
        rows = p[family == number]
        active = rows[~rows.left_out].sort_values("duration", ascending=False, kind="stable")
        seconds = max(pair.seconds for pair in pairs if family[pair.first] == number)
        message = (
            f"Duplicates, which share {seconds:.0f} s of signal: {listed(list(rows.recording))}."
        )
        remedy = "Keep one of them; leave_out_flagged=True in the recipe keeps the longest."
        going = active.index[1:]
        if contradicts := (rows.group.nunique() > 1 or rows.condition.nunique() > 1):
            message += " They are labelled differently, so at least one label is wrong."
            remedy = "Find out which label is right; leave_out_flagged=True drops every copy."
            going = active.index
        if rows.left_out.any():
            message += f" Already left out: {listed(list(rows.recording[rows.left_out]))}."
        if not len(going):
            remedy = (
                "No remedy is needed here, but correct the original data set: it counts one "
                "signal twice."
            )
        names = tuple(rows.recording)
        title = "duplicate with another label" if contradicts else "duplicate recordings"
        severity: Severity = "serious" if len(going) else "warning"
        findings.append(Finding("duplicate", severity, title, message, remedy, names))
        for i in going:
            others = listed(list(rows.recording.drop(i)), 3)
            surplus[i] = f"the same signal as {others}"
    return findings, surplus
