"""The sentences and tables of ``pmp-vs-hfd``."""

import pandas as pd

from eegnb.measures.registry import get_measure
from eegnb.stats._auc import TwoAreas
from eegnb.stats.verdicts import Estimate
from eegnb.studies import claims
from eegnb.studies import findings as shared
from eegnb.studies._groups import effect_text
from eegnb.studies.pmp_vs_hfd.published import PUBLISHED
from eegnb.studies.run import Run


def _tally(comparison: pd.DataFrame, name: str) -> tuple[pd.DataFrame, int, int]:
    """Return a measure's tested channels, and how many are significantly higher and lower."""
    rows = comparison[(comparison.measure == name) & comparison.p.notna()]
    found = rows.effect[rows.significant]
    return rows, int((found > 0).sum()), int((found < 0).sum())


def describe_comparison(run: Run, comparison: pd.DataFrame) -> str:
    """Put the group comparison into sentences."""
    control, case = run.cohort.contrast()
    sentences = []
    for name in comparison.measure.unique():
        rows, higher, lower = _tally(comparison, name)
        counts = f"higher in {case} in {higher} of the {len(rows)} channels, and lower in {lower}"
        sentence = f"{get_measure(name).label} was significantly {counts}"
        if effect := run.estimates.get(f"{name}_higher"):
            sentence += f"; for the mean over channels, {effect_text(effect)} against {control}"
        sentences.append(f"{sentence}.")
    return " ".join(sentences)


def describe_difference(run: Run, areas: TwoAreas) -> str:
    """Say whether pMP tells the groups apart better than HFD does."""
    effects, gap = run.estimates.get("pmp_beats_hfd"), areas.difference
    sentences = []
    if isinstance(effects, Estimate) and effects.usable:
        low, high = effects.interval
        sentences.append(
            f"Hedges' g of pMP minus that of HFD is {effects.value:z.2f} (95% interval {low:z.2f} "
            f"to {high:z.2f})."
        )
    sentences.append(
        f"The area under the ROC curve is {areas.first:.2f} for pMP and {areas.second:.2f} for HFD"
    )
    if not gap.usable:
        return (
            " ".join(sentences)
            + "; the standard error of the difference cannot be estimated from these people."
        )
    low, high = gap.interval
    return " ".join(sentences) + (
        f": a difference of {gap.value:z.2f} (95% interval {low:z.2f} to {high:z.2f}; "
        f"p = {gap.p:.2g})."
    )


def describe_classification(accuracy: pd.DataFrame) -> str:
    """Put each measure's best channel into a sentence."""
    best = accuracy[accuracy.best]
    sentences = [
        f"The best channel for {get_measure(row.measure).label} was {row.channel}, with "
        f"a balanced accuracy of {row.balanced_accuracy:.0%} ("
        f"p = {row.p_corrected:.3f} against the best channel of shuffled labels)."
        for row in best.itertuples()
    ]
    return " ".join([*sentences, "Guessing gives 50%."])


def against_published(run: Run, comparison: pd.DataFrame, accuracy: pd.DataFrame) -> pd.DataFrame:
    """Set the source's other figures beside the obtained ones.

    They depend on the number of people and on the set-up, so they are reported and not judged.
    """
    sizes = f"{comparison.n_control.max()} + {comparison.n_case.max()}"
    lines = [("People, control + depressed", "33 + 33", sizes)]
    for name, published in PUBLISHED.items():
        label, digits = get_measure(name).label, 1 if name == "pmp" else 2
        rows, higher, _ = _tally(comparison, name)
        for side, group in (("control", "control"), ("case", "depressed")):
            means = rows[f"mean_{side}"]
            span = f"{means.min():.{digits}f}–{means.max():.{digits}f}"
            lines.append((f"{label}: {group} mean, over channels", published[side], span))
        best = accuracy[(accuracy.measure == name) & accuracy.best].iloc[0]
        lines += [
            (
                f"{label}: channels significantly higher in depression",
                f"{published['significant']} of 30",
                f"{higher} of {len(rows)}",
            ),
            (
                f"{label}: best single-channel SVM",
                f"{published['accuracy']:.0%}",
                f"{best.balanced_accuracy:.0%} at {best.channel} (p = {best.p_corrected:.3f})",
            ),
        ]
    return claims.beside(run, lines)


def _area_row(run: Run, gap: Estimate) -> pd.DataFrame:
    (low, high), (control, case) = gap.interval, run.cohort.contrast()
    row = {"finding": "pMP against HFD", "measure": "pmp+hfd", "channel": "mean"}
    row |= {"contrast": f"{case} vs {control}", "statistic": "difference in AUC"}
    numbers = {"n": gap.n, "value": gap.value, "ci_low": low, "ci_high": high, "p": gap.p}
    return pd.DataFrame([row | numbers]).assign(significant=lambda rows: rows.p < run.p.alpha)


def findings(
    run: Run, comparison: pd.DataFrame, accuracy: pd.DataFrame, areas: TwoAreas | None = None
) -> pd.DataFrame:
    """Gather every test of the run."""
    control, case = run.cohort.contrast()
    differences = shared.from_comparison(comparison, control, case)
    differences["published"] = [
        f"higher in MDD; significant in {PUBLISHED[name]['significant']} of 30 channels"
        for name in comparison.measure
    ]
    best = accuracy[accuracy.best]
    classified = best[["measure", "channel", "n", "p", "p_corrected"]].assign(
        finding="best single-channel SVM",
        contrast=f"{case} vs {control}",
        statistic="leave-one-out balanced accuracy",
        value=best.balanced_accuracy,
        ci_low=best.balanced_low,
        ci_high=best.balanced_high,
        significant=best.p_corrected < run.p.alpha,
        published=[f"{PUBLISHED[name]['accuracy']:.0%}" for name in best.measure],
    )
    between = [_area_row(run, areas.difference)] if areas else []
    return pd.concat([differences, classified, *between], ignore_index=True)
