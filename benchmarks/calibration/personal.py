"""One person's later visit against their own references."""

import numpy as np
import pandas as pd

from benchmarks._harness import Figure
from benchmarks.calibration._rates import error_rate, share
from benchmarks.calibration._verdicts import claim_rows
from eegnb.stats._repeats import deviation_estimate
from eegnb.stats.personal import compare_to_baseline
from eegnb.studies.baseline.published import CLAIMS


def last_visits(references: int, shift: float, trials: int) -> pd.DataFrame:
    """Test a log-normal power, raised by ``shift`` SDs at the last visit; a channel is a trial."""
    x = np.random.default_rng(references).normal(size=(references + 1, trials))
    x[-1] += shift
    visit, trial = np.indices(x.shape).reshape(2, -1)
    table = pd.DataFrame({"session": visit.astype(str), "channel": trial})
    table = table.assign(subject="a", measure="alpha_power", value=np.exp(0.5 * x.ravel()))
    return compare_to_baseline(table, references).query("not reference")


def rows(references: int, trials: int) -> list[Figure]:
    """Return the rows for one number of references."""
    what, claim = f"Personal range of a power, {references} references", CLAIMS[0]
    same, raised = (last_visits(references, shift, trials) for shift in (0, claim.value))
    present, absent = ([deviation_estimate(t, references) for t in x["t"]] for x in (raised, same))
    return [
        error_rate(f"{what}: unchanged, outside the range", same["p"] < 0.05),
        error_rate(f"{what}: unchanged, p < 0.05/6", same["p"] < 0.05 / 6, 5 / 6),
        share(f"{what}: the same on the raw scale, for comparison", same["p_raw"] < 0.05 / 6),
        share(f"{what}: negative lower limit", same["low"] < 0, at_most=0),
        *claim_rows(f"Deviation from {references} references", claim, present, absent),
    ]


def run(trials: int = 5000) -> list[Figure]:
    """Return every row."""
    return [row for references in (3, 12, 33) for row in rows(references, trials)]
