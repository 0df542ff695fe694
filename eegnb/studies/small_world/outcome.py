"""The results of ``small-world`` in words and tables, beside the published ones."""

import pandas as pd

from eegnb.measures.networks import COUPLINGS
from eegnb.measures.registry import get_measure
from eegnb.stats.verdicts import CORRELATION, HEDGES_G, Estimate, Scale
from eegnb.studies import claims
from eegnb.studies.run import Run
from eegnb.studies.small_world.analysis import (
    RANDOM,
    healthy_group,
    overall_correlations,
    overall_differences,
)
from eegnb.studies.small_world.published import PUBLISHED, STABLE

_OVER_STABLE = "densities of {}–{}%".format(*STABLE)


def _label(coupling: str) -> str:
    return "Erdős–Rényi" if coupling == RANDOM else get_measure(coupling).label


def _in(group: str | None) -> str:
    return f" in {group}" if group else ""


def _published(run: Run, group: str, coupling: str) -> str:
    if coupling == RANDOM:
        return "not significant"
    if group == healthy_group(run):
        return f"negative at {PUBLISHED['healthy'][coupling]}% (healthy)"
    return f"negative at {PUBLISHED['depressed'][coupling]}% (depressed)" * bool(run.cohort.control)


def _with_interval(estimate: Estimate, scale: Scale) -> str:
    return "{} ({} to {})".format(*map(scale.text, (estimate.value, *estimate.interval)))


def _signs(tests: pd.DataFrame, column: str = "r") -> tuple[int, int]:
    """Count the significant negative and positive results."""
    found = tests[column][tests.significant]
    return int((found < 0).sum()), int((found > 0).sum())


def strongest(correlations: pd.DataFrame) -> pd.DataFrame:
    """Return the row with the largest absolute r for each group and coupling."""
    tested = correlations.dropna(subset="r")
    return tested.loc[tested.r.abs().groupby([tested.group, tested.coupling], sort=False).idxmax()]


def describe_graphs(graphs: pd.DataFrame) -> str:
    """Say how many graphs fell apart, and what else makes them hard to compare."""
    apart = (graphs.joined < 1).groupby(graphs.density).mean()
    text = (
        f"At {apart.index[0]:g}% density {apart.iloc[0]:.0%} of the graphs were disconnected, and "
        f"at {apart.index[-1]:g}% density {apart.iloc[-1]:.0%}."
    )
    if undefined := graphs.small_worldness.isna().sum():
        text += f" {undefined} were too sparse to have a small-worldness."
    if (fewest := graphs.n_channels.min()) < (most := graphs.n_channels.max()):
        text += (
            f" People have {fewest:g} to {most:g} good channels, and small-worldness changes with "
            "the number of nodes."
        )
    return text


def describe_correlations(correlations: pd.DataFrame) -> str:
    """Put each group's correlations into a sentence."""
    sentences = []
    for group, own in correlations.groupby("group", sort=False):
        if own.r.isna().all():
            sentences.append(f"No correlation could be computed{_in(group)}.")
            continue
        negative, positive = _signs(own)
        sentences.append(
            f"Connectivity and small-worldness{_in(group)} had a significant negative correlation "
            f"in {negative} of {own.r.count()} tests"
            + (f", and a positive one in {positive}" if positive else "")
            + f" (median r = {own.r.median():.1f}). With {own.n.max()} people, only an r beyond "
            f"±{own.critical_r.min():.2f} is significant."
        )
    return " ".join(sentences)


def describe_couplings(run: Run, graphs: pd.DataFrame) -> str:
    """Say how much the small-worldness of each two couplings differs."""
    by_group: dict[str, list[str]] = {}
    for (group, first, second), g in overall_differences(run, graphs).items():
        if g.usable:
            text = f"{_with_interval(g, HEDGES_G)} for {_label(first)} − {_label(second)}"
            by_group.setdefault(group, []).append(text)
    sentences = (
        f"At {_OVER_STABLE}, the difference in small-worldness{_in(group)} was, as Hedges' g with "
        f"its 95% interval, {', '.join(texts)}."
        for group, texts in by_group.items()
    )
    return " ".join(sentences) or f"The couplings could not be compared at {_OVER_STABLE}."


def describe_control(control: pd.DataFrame) -> str:
    """Put the Erdős–Rényi control into a sentence."""
    return (
        f"With random networks {control.significant.sum()} of {control.r.count()} correlations "
        "were significant."
    )


def readable_correlations(correlations: pd.DataFrame) -> pd.DataFrame:
    """Return the correlations under plain headings."""
    names = {"group": "Group", "coupling": "Network", "density": "Density (%)", "n": "People"}
    names |= {"r": "r", "ci_low": "95% from", "ci_high": "to", "p_corrected": "Bonferroni p"}
    shown = correlations.assign(coupling=correlations.coupling.map(_label))
    return shown[list(names)].rename(columns=names)


def _pair(tests: pd.DataFrame) -> pd.Series:
    return tests["first"].map(_label) + " − " + tests["second"].map(_label)


def readable_comparisons(comparisons: pd.DataFrame) -> pd.DataFrame:
    """Return the comparisons of couplings under plain headings."""
    names = {"group": "Group", "pair": "Networks", "density": "Density (%)"}
    names |= {"difference": "Median difference", "p_corrected": "Rank-sum p"}
    names |= {"p_paired_corrected": "Signed-rank p"}
    return comparisons.assign(pair=_pair(comparisons))[list(names)].rename(columns=names)


def _correlation_figures(
    run: Run, graphs: pd.DataFrame, correlations: pd.DataFrame
) -> list[tuple[str, str, str]]:
    people = graphs.groupby("group", sort=False).subject.nunique()
    lines = [
        ("People", "80 healthy, 13 depressed", ", ".join(f"{n} {g}" for g, n in people.items()))
    ]
    overall, tested = overall_correlations(run, graphs), correlations.dropna(subset="r")
    for (group, coupling), own in tested.groupby(["group", "coupling"], sort=False):
        parts = [f"r from {own.r.min():.2f} to {own.r.max():.2f}".replace("-", "−")]
        for word, sign in (("negative", -1), ("positive", 1)):
            if len(found := own.density[own.significant & (own.r * sign > 0)]):
                parts.append(f"significantly {word} at {', '.join(f'{d:g}' for d in found)}%")
        if (r := overall.get((group, coupling))) and r.usable and group != healthy_group(run):
            parts.append(f"{_with_interval(r, CORRELATION)} over {_OVER_STABLE}")
        quantity = f"{_label(coupling)}{_in(group)}, by density"
        lines.append((quantity, _published(run, group, coupling), "; ".join(parts)))
    return lines


def _coupling_figures(
    run: Run, graphs: pd.DataFrame, comparisons: pd.DataFrame
) -> list[tuple[str, str, str]]:
    lines, group = [], healthy_group(run) or graphs.group.iloc[0]
    own = comparisons[(comparisons.group == group) & comparisons.p.notna()]
    overall = overall_differences(run, graphs)
    for (first, second), tests in own.groupby(["first", "second"], sort=False):
        lower, higher = _signs(tests, "difference")
        published = "significantly higher at all 9 densities"
        obtained = f"significantly higher at {higher} and lower at {lower} of {len(tests)}"
        if second != "imc":
            published = "not significant; no size is given"
            if (g := overall.get((group, first, second))) and g.usable:
                obtained += f"; g = {_with_interval(g, HEDGES_G)} over {_OVER_STABLE}"
        lines.append((f"{_label(first)} − {_label(second)}{_in(group)}", published, obtained))
    for coupling in COUPLINGS:
        values = graphs[(graphs.group == group) & (graphs.coupling == coupling)].small_worldness
        published = "mostly below 1" if coupling == "imc" else "mostly above or close to 1"
        quantity = f"Small-worldness with {_label(coupling)}{_in(group)}"
        lines.append((quantity, published, f"{(values.dropna() > 1).mean():.0%} above 1"))
    return lines


def against_published(
    run: Run, graphs: pd.DataFrame, correlations: pd.DataFrame, comparisons: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Return the table "Claims" with the verdicts, and the source's other results by caption."""
    figures = {
        "Connectivity against small-worldness": _correlation_figures(run, graphs, correlations),
        "Small-worldness by coupling": _coupling_figures(run, graphs, comparisons),
    }
    return claims.by_caption(run, figures)


def findings(run: Run, correlations: pd.DataFrame, comparisons: pd.DataFrame) -> pd.DataFrame:
    """Gather every test of the run."""

    def contrast(names: pd.Series, tests: pd.DataFrame) -> pd.Series:
        return names + tests.density.map(" at {:g}%".format) + tests.group.map(_in)

    related = correlations.rename(columns={"r": "value"}).assign(
        finding="correlation with mean connectivity",
        contrast=contrast(correlations.coupling.map(_label), correlations),
        statistic="Pearson r",
        published=[_published(run, r.group, r.coupling) for r in correlations.itertuples()],
    )
    related.loc[related.coupling == RANDOM, "confound"] = ""
    differing = comparisons.rename(columns={"difference": "value"}).assign(
        finding="difference between couplings",
        contrast=contrast(_pair(comparisons), comparisons),
        statistic="median difference",
        published=[
            "positive" if name == "imc" else "not significant" for name in comparisons.second
        ],
    )
    table = pd.concat([related, differing.drop(columns=["first", "second"])], ignore_index=True)
    return table.assign(measure="small_worldness", channel="all")
