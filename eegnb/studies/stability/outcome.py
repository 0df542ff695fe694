"""The sentences and tables of ``stability``."""

from collections.abc import Iterable
from functools import partial
from statistics import fmean

import numpy as np
import pandas as pd

from eegnb.measures.registry import get_measure
from eegnb.stats.personal import number_visits
from eegnb.stats.reliability import _mean_of, kruskal_dunn
from eegnb.studies import claims
from eegnb.studies.run import Run
from eegnb.studies.stability._tables import by_group as by_group
from eegnb.studies.stability._tables import each_channel as each_channel
from eegnb.studies.stability._tables import each_person as each_person
from eegnb.studies.stability._tables import icc_summary as icc_summary
from eegnb.studies.stability._tables import lowest_limit as lowest_limit
from eegnb.studies.stability._tables import rdif_span as rdif_span
from eegnb.studies.stability._tables import separation_summary as separation_summary
from eegnb.studies.stability.analysis import Stability
from eegnb.studies.stability.published import N_VISITS, NONLINEAR, POWERS, PUBLISHED

_MOST_LISTED = 10


def _missing(run: Run, table: pd.DataFrame) -> str:
    if run.p.blocks:
        people, n_visits = table["subject"].unique(), run.p.blocks
    else:
        people = run.as_given.table["subject"].unique()
        n_visits = number_visits(run.as_given.table)["visit"].max()
    repeat = "block" if run.p.blocks else "visit"
    held = table.groupby("subject")["visit"].agg(set)
    gaps = {who: sorted(set(range(1, n_visits + 1)) - held.get(who, set())) for who in people}
    listed = [f"{who} ({repeat} {', '.join(map(str, own))})" for who, own in gaps.items() if own]
    text = f"{len(people)} people have up to {n_visits} {repeat}s each. "
    if not listed:
        return f"{text}No {repeat} is missing."
    if once := int((held.map(len) == 1).sum()):
        text += (
            f"{len(held) - once} of them have repeated values. The {once} with one {repeat} only "
            "add to the estimate of how much people differ. "
        )
    more = f" and {len(listed) - _MOST_LISTED} more people" * (len(listed) > _MOST_LISTED)
    return (
        f"{text}Missing or unusable: {sum(map(len, gaps.values()))} of {len(people) * n_visits} "
        f"{repeat}s, of {'; '.join(listed[:_MOST_LISTED])}{more}. Everyone's other {repeat}s are "
        "used, and nothing is imputed."
    )


def describe_design(run: Run, table: pd.DataFrame) -> str:
    """Say what was repeated, what is missing, and whether groups are pooled."""
    sentences = [_missing(run, table)]
    if run.p.blocks:
        sentences.insert(
            0,
            f"Each person's one recording is split into {run.p.blocks} blocks, so this report is "
            "of within-recording reliability. It says nothing of stability between days.",
        )
    elif (table.groupby("visit")["session"].nunique() > 1).any():
        sentences.append("People have session labels of their own, so visits are matched by order.")
    if len(run.cohort.groups) > 1:
        sentences.append(
            f"The groups ({', '.join(run.cohort.groups)}) are pooled, so a difference between them "
            "raises the ICC; a table below gives it within each."
            + " The claims use the ICC within groups."
            * (not run.p.blocks)
        )
    return " ".join(sentences)


def _extremes(values: pd.Series, form: str) -> str:
    """Name the measures with the lowest and the highest value."""
    ordered = values.dropna().sort_values()
    ends = [f"{form.format(v)} ({get_measure(name).label})" for name, v in ordered.items()]
    if len(ends) < 2:
        return f"was {ends[0] if ends else 'undefined'}"
    return f"ran from {ends[0]} to {ends[-1]}"


def describe_icc(result: Stability) -> str:
    """Put the ICCs into a sentence."""
    means = result.iccs.groupby("measure")[["average", "single"]].mean()
    return (
        f"{result.title.capitalize()}, averaged over channels: the ICC of a person's mean "
        f"{_extremes(means['average'], '{:.2f}')}, and that of one {result.repeat} "
        f"{_extremes(means['single'], '{:.2f}')}."
    ).replace(" 1.00 ", " over 0.99 ")  # a rounded 1.00 would read as perfect


def describe_separation(run: Run, result: Stability) -> str:
    """Say in how many measures and pairs people differ, and how many pairs could."""
    tests = result.separation
    sizes = result.values.groupby("subject")["visit"].nunique()
    ranks = np.split(np.arange(sizes.sum()), sizes.cumsum()[:-1])
    apart = kruskal_dunn(dict(zip(sizes.index, ranks, strict=True)), alpha=run.p.alpha).pairs
    return (
        f"In {result.channel}, people differed significantly (Kruskal–Wallis) in "
        f"{(tests['p'] < run.p.alpha).sum()} of {len(tests)} measures, and "
        f"{_span(tests['different_pairs'])} of {len(apart)} pairs of people "
        f"differed by Dunn's test. With this many people and {result.repeat}s, values that never "
        f"overlap between people would give about {apart['significant'].sum()}."
    )


def describe_variation(result: Stability) -> str:
    """Put rDif into a sentence."""
    means = result.variation.groupby("measure")["rdif"].mean()
    return (
        f"A person's largest departure from their own mean in {result.channel}, averaged over "
        f"people, {_extremes(means, '{:.0f}%')}."
    )


def _rdif_order(result: Stability) -> list[tuple[str, str, str]]:
    rdif = result.variation.groupby("measure")["rdif"].mean().dropna()
    kinds = [rdif.index.intersection(list(names)) for names in (NONLINEAR, POWERS)]
    if not all(map(len, kinds)):
        return []
    published = [fmean(PUBLISHED[name].rdif for name in names) for names in kinds]
    obtained = [rdif[names].mean() for names in kinds]
    form = "{:.0f}% against {:.0f}%".format
    return [("Mean rDif, nonlinear against powers", form(*published), form(*obtained))]


def _span(counts: Iterable[int]) -> str:
    return " to ".join(map(str, dict.fromkeys((min(own := list(counts)), max(own)))))


def against_published(run: Run, result: Stability) -> pd.DataFrame:
    """Set the source's claims, and its figures that grow with the design, beside the run's."""
    size = f"{result.iccs['n_people'].max()} × up to {result.iccs['n_visits'].max()}"
    tests = result.separation
    lines = [
        ("People × repeats", "9 × 12 monthly visits", f"{size} {result.repeat}s"),
        *_rdif_order(result),
        (
            f"Pairs of people that differ at {result.channel}, by measure",
            f"{_span(PUBLISHED[name].pairs for name in tests['measure'])} of 36",
            f"{_span(tests['different_pairs'])} of {tests['pairs'].max()}",
        ),
    ]
    return claims.beside(run, lines)


def iccs_beside_published(result: Stability) -> pd.DataFrame:
    """Set the mean ICC over channels beside the source's, at equal numbers of repeats."""
    rows = []
    for name, own in result.iccs.groupby("measure", sort=False):
        source = PUBLISHED[str(name)].icc
        # The source averages its channels at twelve visits, so that is done here too.
        stepped = own["single_raw"].clip(lower=0).map(partial(_mean_of, N_VISITS)).mean()
        rows.append(
            {
                "Measure": get_measure(str(name)).label,
                "Mean of 12: source": source,
                "Mean of 12: here": stepped,
                "One: source": _mean_of(1 / N_VISITS, source),
                "One: here": _mean_of(1 / N_VISITS, stepped),
            }
        )
    return pd.DataFrame(rows)


def figures_beside_published(result: Stability) -> pd.DataFrame:
    """Set the source's descriptive figures beside the obtained ones, a row a measure."""
    means = result.variation.groupby("measure", sort=False)["mean"].mean()
    rows = [
        {
            "Measure": get_measure(name).title,
            "Lowest ICC limit: source": PUBLISHED[name].lowest_limit,
            "Lowest ICC limit: here": lowest_limit(result.iccs[result.iccs["measure"] == name]),
            "rDif, %: source": f"{PUBLISHED[name].rdif} ({PUBLISHED[name].rdif_range})",
            "rDif, %: here": rdif_span(result, name),
            "Mean: source": PUBLISHED[name].mean,
            "Mean: here": mean,
        }
        for name, mean in means.items()
    ]
    return pd.DataFrame(rows)


def findings(run: Run, result: Stability) -> pd.DataFrame:
    """Gather every estimate and test of the run."""
    iccs, tests = result.iccs, result.separation

    def published(table: pd.DataFrame, form: str) -> list[str]:
        return [form.format(PUBLISHED[name]) for name in table["measure"]]

    reliability = [
        iccs[["measure", "channel", "n_visits", "n_missing"]].assign(
            finding=f"{result.title} of {what}",
            statistic=statistic,
            n=iccs["n_people"],
            value=iccs[kind],
            ci_low=iccs[f"{kind}_low"],
            ci_high=iccs[f"{kind}_high"],
            published=published(iccs, form),
        )
        for kind, what, statistic, form in (
            ("average", "a person's mean", "ICC(A,k)", "{0.icc} (12 visits, raw, all channels)"),
            ("single", f"one {result.repeat}", "ICC(A,1)", ""),
        )
    ]
    people = result.variation.groupby("measure")
    keys = tests[["measure", "channel"]].assign(n=tests["measure"].map(people.size()))
    differ = keys.assign(
        finding="people differ",
        statistic="Kruskal–Wallis H",
        value=tests["h"],
        p=tests["p"],
        significant=tests["p"] < run.p.alpha,
        published="p ≤ 1.1e-15",
    )
    pairs = keys.assign(
        finding="pairs of people that differ",
        statistic="Dunn–Šidák count",
        value=tests["different_pairs"],
        n_pairs=tests["pairs"],
        published=published(tests, "{0.pairs} of 36"),
    )
    variation = keys.assign(
        finding="largest departure from a person's mean",
        statistic="mean rDif (%)",
        n=tests["measure"].map(people["rdif"].count()),
        value=tests["measure"].map(people["rdif"].mean()),
        published=published(tests, "{0.rdif} ({0.rdif_range})"),
    )
    table = pd.concat([*reliability, differ, pairs, variation], ignore_index=True)
    # The ICCs are the first rows. These two columns are newer than the others, so they come last.
    table["log_scale"] = pd.concat([iccs["log_scale"]] * 2, ignore_index=True)
    table["raw_value"] = pd.concat([iccs["average_raw"], iccs["single_raw"]], ignore_index=True)
    return table.assign(contrast=f"between {result.repeat}s")
