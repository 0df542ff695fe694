"""The rows that every kind of claim gets, from estimates with and without the effect."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from benchmarks._harness import Figure
from benchmarks.calibration._rates import coverage, error_rate, share
from eegnb.stats.verdicts import Claim, Estimate, judge


def claim_rows(
    what: str, claim: Claim, present: Sequence[Estimate], absent: Sequence[Estimate]
) -> list[Figure]:
    """Return the coverage and both wrong verdicts, where the truth is the claim's value or null."""
    # The source's estimate is one draw too, which its prediction interval allows for.
    sources = np.random.default_rng(0).normal(claim.value, claim.se, len(present))
    if claim.margin is not None:
        sources[:] = claim.value
    verdicts = [
        judge(replace(claim, value=source), estimate).verdict
        for source, estimate in zip(sources, present, strict=True)
    ]
    covered = [e.interval[0] <= claim.value <= e.interval[1] for e in present]
    rejected = [verdict == "did not replicate" for verdict in verdicts]
    accepted = [judge(claim, e).verdict == "agrees" for e in absent]
    return [
        coverage(f"{what}: coverage", covered),
        error_rate(f"{what}: true, but did not replicate", rejected),
        error_rate(f"{what}: not true, but agrees", accepted),
    ]


def power_row(
    what: str, claim: Claim, draw: Callable[[int], Estimate], pilot: int, trials: int
) -> Figure:
    """Return how often a true claim agrees with the people that a typical pilot cohort asks for.

    Only an inconclusive pilot asks, as in a report.
    """
    asked = [judge(claim, draw(pilot)).people_needed for _ in range(301)]
    n = math.ceil(np.median([count for count in asked if count]))
    agrees = [judge(claim, draw(n)).verdict == "agrees" for _ in range(trials)]
    return share(f"{what}: power with the {n} people asked for", agrees, 75, 85)
