"""The verdict on a bare yes or no, which `eegnb.stats.verdicts.judge` replaces."""

from eegnb.studies.claims import confound
from eegnb.studies.run import Run


def verdict(run: Run, agrees: bool, measure: str = "") -> str:
    """Word an outcome against its source. Without an estimate, a "no" decides nothing."""
    if run.simulated:
        return "simulated: no evidence"
    if confound(run, measure):
        return "confounded"
    return "agrees" if agrees else "inconclusive"
