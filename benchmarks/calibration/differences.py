"""Verdicts on "the groups differ", and on "one measure differs more than another"."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

import eegnb
from benchmarks._harness import Figure
from benchmarks.calibration._rates import SIZES, coverage, error_rate, share
from eegnb.stats._auc import compare_areas
from eegnb.stats.estimates import effect_difference, effect_estimates, g_se
from eegnb.stats.verdicts import HEDGES_G, Claim, Estimate, judge, people_needed

PUBLISHED = 0.85
CLAIM = Claim("g", "it differs", "", HEDGES_G, PUBLISHED, g_se(PUBLISHED, 33, 33), "Made up.")
#: How the values are spread: the measure decides whether the model takes logarithms.
KINDS = {"normal": "hfd", "skewed": "hfd", "a power": "alpha_power", "adjusted for age": "hfd"}


def _noise(rng: np.random.Generator, shape: tuple[int, ...], skewed: bool) -> np.ndarray:
    """Return values with a mean of 0 and an SD of 1; the skewed ones have a skewness of 1."""
    return (rng.gamma(4, size=shape) - 4) / 2 if skewed else rng.normal(size=shape)


def estimates(
    sizes: tuple[int, int], effect: float, kind: str, trials: int, seed: int = 0
) -> list[Estimate]:
    """Simulate cohorts with a true g, and estimate it as the studies do."""
    rng = np.random.default_rng([seed, *sizes, round(100 * effect), len(kind)])
    is_case, n = np.repeat([0, 1], sizes), sum(sizes)
    people = pd.DataFrame({"subject": np.arange(n).astype(str), "group": is_case.astype(str)})
    found, batch = [], 50 if kind == "adjusted for age" else trials
    for _ in range(trials // batch):
        people["age"] = rng.normal(size=n) + 1.5 * is_case
        values = _noise(rng, (n, batch), kind == "skewed")
        if kind == "adjusted for age":
            values = 0.4 * people["age"].to_numpy()[:, None] + np.sqrt(1 - 0.4**2) * values
        values = values + effect * is_case[:, None]
        table = people[["subject"]].loc[people.index.repeat(batch)]
        table = table.assign(
            measure=KINDS[kind],
            channel=np.tile(np.arange(batch), n),
            value=(np.exp(values) if kind == "a power" else values).ravel(),
        )
        covariates = ["age"] * (kind == "adjusted for age")
        found += effect_estimates(eegnb.compare(table, people, "group", ["0", "1"], covariates, 0))
    return found


def verdicts(found: list[Estimate], redrawn: bool, seed: int = 0) -> np.ndarray:
    """Judge each estimate; ``redrawn`` gives each trial a source study of its own."""
    noise = np.random.default_rng(seed).normal(0, CLAIM.se * redrawn, len(found))
    sources = (replace(CLAIM, value=g, se=g_se(g, 33, 33)) for g in PUBLISHED + noise)
    return np.array([judge(c, e).verdict for c, e in zip(sources, found, strict=True)])


def _covered(found: list[Estimate], truth: float) -> list[bool]:
    return [e.interval[0] <= truth <= e.interval[1] for e in found]


def groups(sizes: tuple[int, int], kind: str, trials: int) -> list[Figure]:
    """Return the wrong verdicts and the coverage for one kind of cohort."""
    name = f"Verdict on g, {sizes[0]} + {sizes[1]}, {kind}"
    true, none = (estimates(sizes, g, kind, trials) for g in (PUBLISHED, 0))
    return [
        error_rate(
            f"{name}: true, but did not replicate", verdicts(true, True) == "did not replicate"
        ),
        error_rate(f"{name}: no effect, but agrees", verdicts(none, False) == "agrees"),
        coverage(f"{name}: coverage", _covered(true, PUBLISHED) + _covered(none, 0)),
    ]


def promised_power(sizes: tuple[int, int], kind: str, trials: int) -> Figure:
    """Run new cohorts of the size that inconclusive ones ask for, in the middle."""
    pilots = [
        e for e in estimates(sizes, PUBLISHED, kind, trials) if judge(CLAIM, e).verdict != "agrees"
    ]
    needed = float(np.median([people_needed(CLAIM, e) or np.inf for e in pilots]))
    control = round(needed * sizes[0] / sum(sizes))
    again = estimates((control, round(needed) - control), PUBLISHED, kind, trials, seed=1)
    name = f"Verdict on g, {sizes[0]} + {sizes[1]}, {kind}: power with the people asked for"
    return share(name, verdicts(again, False) == "agrees", at_least=75, at_most=85)


def two_measures(sizes: tuple[int, int], skewed: bool, trials: int) -> list[Figure]:
    """Return the rates for two measures that correlate by 0.7, with equal and unequal effects."""
    rng, is_case = np.random.default_rng([*sizes, skewed]), np.repeat([False, True], sizes)
    claim = replace(CLAIM, value=0.4)
    name = f"Two measures, {sizes[0]} + {sizes[1]}, {'skewed' if skewed else 'normal'}"
    rows, covered, areas_covered = [], [], []
    for gap, wrong in ((0.0, "agrees"), (0.4, "did not replicate")):
        judged = []
        for _ in range(trials):
            common, *own = _noise(rng, (3, len(is_case)), skewed)
            first, second = (
                np.sqrt(0.7) * common + np.sqrt(0.3) * part + g * is_case
                for part, g in zip(own, (0.8, 0.8 - gap), strict=True)
            )
            estimate = effect_difference(first, second, is_case)
            source = replace(claim, value=max(rng.normal(0.4, claim.se), 0.01)) if gap else claim
            judged.append(judge(source, estimate).verdict)
            covered += _covered([estimate], gap)
            if not (skewed and gap):  # there the true areas have no closed form
                truth = (special.erf(0.8 / 2) - special.erf((0.8 - gap) / 2)) / 2
                areas_covered += _covered([compare_areas(first, second, is_case).difference], truth)
        truth_text = "true, but did not replicate" if gap else "equal effects, but agrees"
        rows.append(error_rate(f"{name}: {truth_text}", np.array(judged) == wrong))
    return [
        *rows,
        coverage(f"{name}: coverage of the difference in g", covered),
        coverage(f"{name}: coverage of the difference in AUC", areas_covered),
    ]


def run() -> list[Figure]:
    """Return every row."""
    rows = [row for kind in KINDS for sizes in SIZES for row in groups(sizes, kind, 1000)]
    rows += [promised_power(sizes, kind, 3000) for kind in KINDS for sizes in ((12, 12), (36, 12))]
    return rows + [
        r for skewed in (False, True) for s in SIZES for r in two_measures(s, skewed, 1000)
    ]
