"""`eegnb.compare` on a large table, against a statsmodels fit for each permutation."""

import time

import numpy as np
import pandas as pd
import statsmodels.api as sm

import eegnb

from ._harness import Figure, Row, largest_difference, one_core, race

PEOPLE, CHANNELS, MEASURES, PERMUTATIONS = 100, 64, 30, 5000


def run() -> list[Row | Figure]:
    """Time the whole table, without and with bad channels."""
    rng = np.random.default_rng(0)
    people = pd.DataFrame({"subject": range(PEOPLE), "age": rng.normal(40, 10, PEOPLE)})
    people = people.assign(group=np.repeat(["control", "MDD"], PEOPLE // 2))
    people = people.assign(sex=rng.choice(["f", "m"], PEOPLE))
    names = [people.subject, [f"m{i}" for i in range(MEASURES)], [f"E{i}" for i in range(CHANNELS)]]
    table = pd.MultiIndex.from_product(names, names=["subject", "measure", "channel"]).to_frame(
        False
    )
    values = rng.normal(size=(PEOPLE, MEASURES, CHANNELS))
    gaps = np.where(rng.random((PEOPLE, 1, CHANNELS)) < 0.03, np.nan, values)

    def timed(x: np.ndarray) -> tuple[float, pd.DataFrame]:
        given, start = table.assign(value=x.ravel()), time.process_time()
        with one_core():
            result = eegnb.compare(given, people, adjust_for=["age", "sex"])
        return time.process_time() - start, result

    (seconds, result), (with_gaps, _) = timed(values), timed(gaps)
    x = sm.add_constant(np.column_stack([people.group == "MDD", people.age, people.sex == "m"]))
    (one,), (theirs,) = race([lambda: sm.OLS(values[:, 0, 0], x).fit(cov_type="HC2")])
    gap = largest_difference([result.value[0], result.se[0]], [theirs.params[1], theirs.bse[1]])
    what = f"compare: {PEOPLE} people, {CHANNELS} channels, {MEASURES} measures"
    every = one * CHANNELS * MEASURES * (PERMUTATIONS + 1)
    note = f"{PERMUTATIONS:,} permutations, two covariates; theirs is scaled up from one fit"
    return [
        Row(what, "statsmodels OLS", None, seconds, every, gap, note=note),
        Figure(f"{what}, 3% of the channels bad", with_gaps / seconds, "× as long", at_most=4),
    ]
