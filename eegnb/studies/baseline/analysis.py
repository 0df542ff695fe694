"""The steps of the ``baseline`` notebook."""

from typing import Any

import pandas as pd

from eegnb.stats._repeats import deviation_estimate
from eegnb.stats.personal import compare_to_baseline
from eegnb.studies.baseline._plan import check_usable, plan, vaccination_visit
from eegnb.studies.baseline.published import CHANNEL, CLAIMS, MEASURES
from eegnb.studies.run import Run

#: The source's bands, and the length of its Welch window of 1024 samples at 1 kHz.
OPTIONS: dict[str, dict[str, Any]] = {
    "alpha_power": {"band": [8, 12]},
    "beta_power": {"band": [12, 30]},
    "sasi": {"bands": "fixed", "window_seconds": 1.024},
}
_ANOTHER_EVENT = (
    "The source describes one man after an mRNA vaccination. Visits after another event, or after "
    "none, say nothing about that. If a visit came about five days after such a vaccination, name "
    "it with the parameter after_vaccination."
)


def measure(run: Run) -> pd.DataFrame:
    """Return the six measures of each visit, all from the same channel."""
    table = run.measure(MEASURES, options=OPTIONS)
    # A stand-in at one visit would differ from the others by its place, not by the person's state.
    return table[table["channel"] == table["channel"].value_counts(sort=False).idxmax()]


def example_segments(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Return the segments' values of the first visit in ``table``."""
    segments = run.measure(MEASURES, options=OPTIONS, segments=True)
    return segments[segments["session"] == table["session"].iloc[0]]


def _estimate_claims(run: Run, comparison: pd.DataFrame, later: list[str]) -> None:
    """Estimate the claims, but only from a visit that follows the same event as the source's."""
    planted = later[0] if run.data is None else None
    visit = vaccination_visit(run.as_given, run.p) or planted
    tests = comparison[(comparison["session"] == visit) & comparison["t"].notna()]
    found = {m: deviation_estimate(t, n) for m, t, n in tests[["measure", "t", "n"]].to_numpy()}
    why_not = f"Visit {visit} or its references have no usable value."
    if visit is None:
        why_not = _ANOTHER_EVENT
    elif run.p.channel.casefold() != CHANNEL.casefold():
        found, why_not = {}, f"The source measured {CHANNEL}, and this run {run.p.channel}."
    elif found:
        run.did(
            f"The claims were estimated from visit {visit}, as its distance from the references in "
            "their SDs, with a noncentral t interval. They hold for this one person only."
        )
    for claim in CLAIMS:
        run.estimate(claim.key, found.get(claim.measure, why_not))


def compare(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Test each later visit against the references, with Holm's correction over the measures."""
    references, later = plan(run.as_given, run.p)
    usable = set(table["session"])
    check_usable(references, later, usable, f" in {table['channel'].iloc[0]}")
    kept = [session for session in references if session in usable]
    run.did(
        f"Each of {len(usable) - len(kept)} visits was compared with {len(kept)} reference visits "
        "by t = (x − mean) / (SD √(1 + 1/n)) with n − 1 degrees of freedom, two-sided and "
        f"Holm-corrected over the measures of a visit (α = {run.p.alpha:g}). Powers were "
        "tested as logarithms."
    )
    comparison = compare_to_baseline(table, kept, alpha=run.p.alpha)
    _estimate_claims(run, comparison, later)
    return comparison
