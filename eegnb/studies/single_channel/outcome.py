"""The sentences and tables of ``single-channel``."""

import numpy as np
import pandas as pd

from eegnb.studies import claims
from eegnb.studies import findings as shared
from eegnb.studies._classifying import with_interval
from eegnb.studies.run import Run
from eegnb.studies.single_channel.analysis import Classified
from eegnb.studies.single_channel.published import (
    ALL_SIX,
    MEASURES,
    PUBLISHED,
    PUBLISHED_HIGHER,
    PUBLISHED_THRESHOLD,
    label,
)


def _tally(comparison: pd.DataFrame, name: str) -> tuple[pd.DataFrame, int, int]:
    rows = comparison[(comparison["measure"] == name) & comparison["p"].notna()]
    found = rows["effect"][rows["significant"]]
    return rows, int((found > 0).sum()), int((found < 0).sum())


def describe_comparison(run: Run, comparison: pd.DataFrame) -> str:
    """Put the group comparison into a sentence."""
    control, case = run.cohort.contrast()
    parts = []
    for name in MEASURES:
        rows, higher, lower = _tally(comparison, name)
        parts.append(
            f"{label(name)} {higher} of {len(rows)}" + f" (lower in {lower})" * (lower > 0)
        )
    return f"Channels significantly higher in {case} than in {control}: {'; '.join(parts)}."


def describe_classification(result: Classified) -> str:
    """Put the best model, and what it is worth, into sentences."""
    best, null = result.winner, result.search.null_maximum
    return (
        f"The best of {result.search.table['accuracy'].count()} models, {label(best['features'])} "
        f"at {best['channel']}, had a balanced accuracy of {best['balanced_accuracy']:.0%} in "
        f"{best['n']} people (p = {best['p_overall']:.3f}; with shuffled labels the best model "
        f"has a median of {np.median(null):.0%}). Choosing the model without the person tested "
        f"gave {with_interval(result.nested)}, the recording set-up alone "
        f"{with_interval(result.setup)}, and guessing gives 50%."
    )


def published_differences(run: Run, comparison: pd.DataFrame) -> pd.DataFrame:
    """Set the channels that were published as higher in depression beside the obtained ones."""
    lines = []
    for name, published in PUBLISHED_HIGHER.items():
        rows, higher, lower = _tally(comparison, name)
        above = int((rows["mean_case"] > rows["mean_control"]).sum())
        lines.append(
            (
                label(name),
                "30 of 30" + f", {published} significantly" * bool(published),
                f"{above} of {len(rows)}, {higher or 'none'} significantly"
                + f"; {lower} significantly lower" * (lower > 0),
                claims.verdict_of(run, f"{name}_higher"),
            )
        )
    return pd.DataFrame(lines, columns=["Measure", "Published", "Obtained", "Verdict"])


def against_published(run: Run, comparison: pd.DataFrame, result: Classified) -> pd.DataFrame:
    """Set the published accuracy of each combination's best channel beside the obtained one.

    A verdict is that of the combination's claim, which is about the mean over channels.
    """
    lines = []
    for name, best in result.search.best().iterrows():
        claimed = PUBLISHED[name] >= PUBLISHED_THRESHOLD
        lines.append(
            (
                label(name),
                f"{PUBLISHED[name]:.0%}" + " (not significant)" * (not claimed),
                f"{best['balanced_accuracy']:.0%} at {best['channel']}",
                f"{best['p_corrected']:.3f}",
                f"{best['p_overall']:.3f}",
                claims.verdict_of(run, f"{name.replace('+', '_')}_classifies"),
            )
        )
    for name, accuracy in (
        ("Chosen inside the fold", result.nested),
        ("Set-up only", result.setup),
    ):
        lines.append((name, "not given", with_interval(accuracy), "", "", ""))
    headings = ["Model", "Published", "Obtained", "p, channels", "p, all models", "Verdict"]
    return pd.DataFrame(lines, columns=headings)


def findings(run: Run, comparison: pd.DataFrame, result: Classified) -> pd.DataFrame:
    """Gather every test of the run."""
    control, case = run.cohort.contrast()
    names = {"features": "measure", "low": "ci_low", "high": "ci_high"}
    names |= {"p_corrected": "p_corrected_for_channels", "p_overall": "p_corrected"}
    table = result.search.table
    models = table.assign(
        value=table.balanced_accuracy, low=table.balanced_low, high=table.balanced_high
    )
    models = models.drop(columns=["balanced_accuracy", "balanced_low", "balanced_high"]).rename(
        columns=names
    )
    best = models.index.isin(models.groupby("measure")["value"].idxmax())
    models = models.assign(
        finding=np.where(best, "best single-channel classifier", "single-channel classifier"),
        statistic="leave-one-out balanced accuracy",
        significant=models["p_corrected"] < run.p.alpha,
        published=models["measure"].map(PUBLISHED).map("{:.0%}".format).where(best, ""),
    )
    controls = pd.DataFrame([result.nested, result.setup]).rename(columns=names)
    controls = controls.assign(
        finding=["best model, chosen inside the fold", "set-up only"],
        measure=[ALL_SIX, ""],
        confound=[None, ""],
        statistic="cross-validated balanced accuracy",
        n=models["n"].max(),
    )
    differences = shared.from_comparison(comparison, control, case).assign(
        published="higher in MDD"
    )
    table = pd.concat([differences, models, controls], ignore_index=True)
    return table.assign(contrast=f"{case} vs {control}")
