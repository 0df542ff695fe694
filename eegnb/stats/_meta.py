"""One estimate from those of several cohorts, by random-effects meta-analysis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from eegnb.stats.verdicts import Estimate

_Z = float(special.ndtri(0.975))


@dataclass(frozen=True)
class Pooled:
    """The mean effect over labs, and how far the labs differ.

    Attributes
    ----------
    weights
        Each cohort's share in the mean.
    tau, i2, p
        The standard deviation of the labs' true effects, the share of the variation that is not
        chance, and the p-value of Cochran's test that there is no such variation.
    """

    estimate: Estimate
    weights: tuple[float, ...]
    tau: float
    i2: float
    p: float


def pool(estimates: Sequence[Estimate]) -> Pooled:
    """Combine the estimates of two or more cohorts.

    The variance between labs is Paule and Mandel's. The interval is the widest of three, since
    each fails somewhere with a few cohorts. The usual normal one takes that variance as known.
    Hartung and Knapp's t interval allows for its error, but is too narrow if one cohort is much
    the largest. The jackknife's is not, but both shrink to nothing when cohorts agree by chance.
    """
    from statsmodels.stats.meta_analysis import combine_effects

    values, errors = np.array(
        [(e.value if e.unbounded is None else e.unbounded, e.se) for e in estimates]
    ).T
    # statsmodels stops its search at an absolute tolerance, so the numbers must be near 1.
    unit, df = float(np.median(errors)), len(values) - 1
    with np.errstate(divide="ignore", invalid="ignore"):
        fit = combine_effects(values / unit, (errors / unit) ** 2, method_re="iterated")
    weights, value = fit.weights_rel_re, unit * float(fit.mean_effect_re)
    pulls = weights * (values - value) / (1 - weights)
    se = max(unit * fit.sd_eff_w_re_hksj, math.sqrt(df * np.mean(pulls**2)))
    half = float(max(special.stdtrit(df, 0.975) * se, _Z * unit * fit.sd_eff_w_re))
    # As a normal error, so that every part of a verdict sees the whole width of the interval.
    mean = Estimate(value, half / _Z, sum(e.n for e in estimates))
    q = max(float(fit.q), 0.0)
    return Pooled(
        mean,
        tuple(map(float, weights)),
        unit * math.sqrt(max(fit.tau2, 0)),
        1 - df / max(q, df),
        float(stats.chi2.sf(q, df)),
    )
