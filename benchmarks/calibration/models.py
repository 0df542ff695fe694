"""The model of `eegnb.compare`: false alarms, intervals and shrinkage in every design.

A trial is one measure with a few correlated channels. Many trials share one draw of the people and
of the permutations, which is what makes this cheap. A row shows the worst of the cohort sizes.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks._harness import Figure
from benchmarks.calibration._rates import SIZES, coverage, error_rate
from eegnb.stats._design import plan
from eegnb.stats.model import _estimate

EFFECT, CHANNELS = 0.8, 4
#: How much a covariate of SD 1 adds to the value.
_SLOPE = 0.5
#: Whether the errors are skewed, and their SD in the second group or visit.
SHAPES = {
    "normal": (False, 1.0),
    "skewed": (True, 1.0),
    "unequal SDs": (False, 2.0),
    "skewed with unequal SDs": (True, 2.0),
}


@dataclass(frozen=True)
class Cohort:
    """Simulated recordings, with the ``term`` that the effect multiplies, ``rest`` and ``sd``.

    ``spread`` is the true SD by which Hedges' g divides.
    """

    rows: pd.DataFrame
    spread: float
    by: str = "group"
    adjust_for: tuple[str, ...] = ()


Size = tuple[int, int]


def _people(sizes: tuple[int, ...], sd: float, rng: np.random.Generator) -> pd.DataFrame:
    number = np.repeat(range(len(sizes)), sizes)
    rows = pd.DataFrame({"subject": range(len(number)), "group": number, "rest": 0.0})
    second = 1.0 * (number == 1)
    return rows.assign(term=second, sd=1 + (sd - 1) * second, age=rng.normal(1.5 * second))


def _pooled(rows: pd.DataFrame, more: float = 0.0) -> float:
    groups = rows.groupby("group").sd
    return math.sqrt(np.average(groups.first() ** 2, weights=groups.size() - 1) + more)


def _two_groups(size: Size, sd: float, rng: np.random.Generator) -> Cohort:
    rows = _people(size, sd, rng)
    return Cohort(rows, _pooled(rows))


def _apart_in_age(size: Size, sd: float, rng: np.random.Generator) -> Cohort:
    rows = _people(size, sd, rng)
    return Cohort(rows.assign(rest=_SLOPE * rows.age), _pooled(rows, _SLOPE**2), "group", ("age",))


def _three_groups(size: Size, sd: float, rng: np.random.Generator) -> Cohort:
    rows = _people((*size, size[1]), sd, rng)
    rows["sex"] = rng.choice(["f", "m"], len(rows))
    rest = 2 * _SLOPE * (rows.sex == "m")
    return Cohort(rows.assign(rest=rest), _pooled(rows, _SLOPE**2), "group", ("sex",))


def _score(size: Size, sd: float, rng: np.random.Generator) -> Cohort:
    rows = _people((sum(size),), 1, rng)
    score = (rng.gamma(4, size=len(rows)) - 4) / 2  # skewed, as symptom scores are
    age = 0.6 * score + 0.8 * rng.normal(size=len(rows))
    rows = rows.assign(BDI=score, term=score, age=age, rest=_SLOPE * age)
    high = float(stats.gamma.sf(4, 4))
    spread = math.sqrt(1 + high * (sd**2 - 1) + (0.8 * _SLOPE) ** 2)
    return Cohort(rows.assign(sd=np.where(score > 0, sd, 1.0)), spread, "BDI", ("age",))


def _visits(people: pd.DataFrame, n: int, rng: np.random.Generator) -> pd.DataFrame:
    """Give people lasting levels and ``n`` visits, with the hours that they slept before each."""
    people = people.assign(rest=rng.normal(0, 2, len(people)))
    rows = people.merge(pd.DataFrame({"session": range(n)}), how="cross")
    rows["sleep"] = rng.normal(size=len(rows))
    return rows.assign(rest=rows.rest + _SLOPE * rows.sleep)


def _paired(size: Size, sd: float, rng: np.random.Generator) -> Cohort:
    rows = _visits(_people(size[:1], 1, rng), 2, rng)
    rows = rows.assign(term=rows.session, sd=1 + (sd - 1) * rows.session)
    return Cohort(rows, math.sqrt(1 + sd**2 + 2 * _SLOPE**2), "session", ("sleep",))


def _group_by_visit(size: Size, sd: float, rng: np.random.Generator) -> Cohort:
    rows = _visits(_people(size, sd, rng), 3, rng)
    # Everyone changes, older people more, and one in six misses each later visit.
    later = rows.session > 0
    rows = rows.assign(term=rows.term * later, rest=rows.rest + later * (1 + _SLOPE * rows.age))
    rows = rows[rows.subject % 6 + 1 != rows.session]
    second = rows[rows.session == 1]
    spread = math.sqrt(2 * _pooled(second) ** 2 + 3 * _SLOPE**2)
    return Cohort(rows, spread, "group:session", ("age", "sleep"))


DESIGNS: dict[str, Callable[[Size, float, np.random.Generator], Cohort]] = {
    "Two groups": _two_groups,
    "Two groups 1.5 SD apart in age": _apart_in_age,
    "Three groups": _three_groups,
    "Paired": _paired,
    "Score": _score,
    "Group × visit with missed visits": _group_by_visit,
}


def _errors(n: int, trials: int, skewed: bool, rng: np.random.Generator) -> np.ndarray:
    """Return (recordings, trials × channels) errors of mean 0, SD 1 and skewness 0 or 1.75."""
    z = (rng.normal(size=(n, trials, 1)) + rng.normal(size=(n, trials, CHANNELS))) / math.sqrt(2)
    if skewed:
        z = (np.exp(z / 2 - 1 / 8) - 1) / math.sqrt(math.expm1(1 / 4))
    return z.reshape(n, -1)


def simulate(
    design: str, size: Size, shape: str, cohorts: int = 100, trials: int = 40
) -> dict[str, np.ndarray]:
    """Return each trial's outcomes, for ``cohorts`` draws of people with ``trials`` each."""
    (skewed, sd), rng, outcomes = SHAPES[shape], np.random.default_rng(0), []
    for seed in range(cohorts):
        cohort = DESIGNS[design](size, sd, rng)
        rows, model = cohort.rows, plan(cohort.rows, cohort.by, None, cohort.adjust_for)
        term, rest, sds = (rows[[name]].to_numpy(float) for name in ("term", "rest", "sd"))
        values = rest + sds * _errors(len(rows), trials, skewed, rng)
        absent = _estimate(model, values, np.arange(trials).repeat(CHANNELS), 199, seed)
        present = _estimate(model, values[:, ::CHANNELS] + EFFECT * term, np.arange(trials), 0, 0)
        first = {name: found[::CHANNELS, 0] for name, found in absent.items()}
        true = {name: found[:, 0] for name, found in present.items()}
        reach = stats.t.ppf(0.975, true["df"])
        outcomes.append(
            {
                "false alarms in one test": first["p"] <= 0.05,
                "false alarms in any channel": (
                    absent["p_corrected"].reshape(trials, -1).min(axis=1) <= 0.05
                ),
                "interval holds the effect": (true["ci_low"] < EFFECT) & (true["ci_high"] > EFFECT),
                "interval holds g = 0": np.abs(first["g"]) < reach * first["g_se"],
                "interval holds the true g": (
                    np.abs(true["g"] - EFFECT / cohort.spread) < reach * true["g_se"]
                ),
                "mean estimate of 0.8": true["value"],
            }
        )
    return {name: np.concatenate([each[name] for each in outcomes]) for name in outcomes[0]}


def _row(what: str, outcomes: np.ndarray) -> tuple[Figure, float]:
    """Return a row, and how bad it is."""
    if "false alarms" in what:
        return (row := error_rate(what, outcomes)), row.value
    if "interval" in what:
        return (row := coverage(what, outcomes)), abs(row.value - 95)
    mean, error = float(outcomes.mean()), float(stats.sem(outcomes))
    low, high = (round(EFFECT + side * 4 * error, 3) for side in (-1, 1))
    return Figure(what, mean, "", high, low, f"standard error {error:.3f}"), abs(
        mean - EFFECT
    ) / error


def run() -> list[Figure]:
    """Return a row for each design, shape of the errors and outcome."""
    rows = []
    sizes = ", ".join(f"{a} + {b}" for a, b in SIZES)
    for design, shape in itertools.product(DESIGNS, SHAPES):
        by_size = [simulate(design, size, shape) for size in SIZES]
        for name in by_size[0]:
            each = [_row(f"{design}, {shape}: {name}", outcomes[name]) for outcomes in by_size]
            worst, every = (
                max(each, key=lambda e: e[1])[0],
                ", ".join(f"{r.value:.3g}" for r, _ in each),
            )
            rows.append(replace(worst, note=f"{every} at {sizes}; {worst.note}"))
    return rows
