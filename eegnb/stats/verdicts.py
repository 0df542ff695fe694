"""Whether an estimate agrees with a published claim. Every verdict of eegnb is made here."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scipy import special, stats

Verdict = Literal["simulated", "confounded", "agrees", "did not replicate", "inconclusive"]
#: The power for which an inconclusive result names a number of people.
POWER = 0.8
_Z = float(stats.norm.ppf(0.975))
_MOST_PEOPLE = 10**6


class Scale(NamedTuple):
    """The statistic that a reader sees, and how to get it from the number that is judged."""

    name: str
    shown: Callable[[float], float] = float
    form: str = ".2f"

    def text(self, value: float) -> str:
        """Write a judged number as the reader's statistic."""
        return format(self.shown(value), self.form).replace("-", "−")


def _as_share(value: float) -> float:
    return min(max(value, 0.0), 1.0)


HEDGES_G = Scale("Hedges' g")
#: Judged as Fisher's z.
CORRELATION = Scale("r", math.tanh)
BALANCED_ACCURACY = Scale("balanced accuracy", _as_share, ".0%")


@dataclass(frozen=True)
class Claim:
    """One thing that a source found, as a number that another cohort can be held against.

    Attributes
    ----------
    key
        A short name that never changes, and is unique in its study.
    text
        The claim as a clause, such as "pMP is higher in depression".
    measure
        The measures that it rests on, joined by "+". They decide which confounds reach it.
    scale
        The statistic. All the numbers here are on its judged scale.
    value, se
        The source's estimate and its standard error.
    basis
        A sentence on how those two follow from what the source prints.
    null
        The value if there is no effect, such as 0.5 for an accuracy.
    margin
        Only for a level, or a claim of no difference: how far from ``value`` still agrees.
    by
        What the claim contrasts: "group", "session" or "condition"; "" for a claim about one
        group of people, which no confound by group reaches.
    implied
        Whether the source prints too little, so that ``value`` is the smallest effect it implies.
    """

    key: str
    text: str
    measure: str
    scale: Scale
    value: float
    se: float
    basis: str
    null: float = 0.0
    margin: float | None = None
    by: str = "group"
    implied: bool = False

    def __post_init__(self) -> None:
        if not self.se >= 0 or (self.margin is None and self.value == self.null):
            raise ValueError(f"The claim {self.key} needs an error, and a direction or a margin.")

    @property
    def interval(self) -> tuple[float, float]:
        """The source's own 95% interval."""
        return self.value - _Z * self.se, self.value + _Z * self.se


@dataclass(frozen=True)
class Estimate:
    """What a cohort gives for a claim, on the claim's judged scale.

    Attributes
    ----------
    value, se, n
        The estimate, its standard error, and the number of people in all.
    df
        The degrees of freedom of the standard error.
    limits
        The 95% interval, where it is better than ``value`` ± t · ``se``.
    p
        The two-sided p-value against no effect, where a test is better than the interval.
    planning_se
        The standard error from which to work out power, where ``se`` depends on the estimate.
    lost
        Standard errors fall as 1 / √(n − ``lost``). It is 3 for Fisher's z.
    unbounded
        Where ``value`` was raised to a bound, the value before that. A mean of several needs it.
    dispersion
        For a mean share p, the variance between people as a part of p · (1 − p). The error of a
        share depends on its level, so power is worked out from this at the published level.
    """

    value: float
    se: float
    n: int
    df: float = math.inf
    limits: tuple[float, float] | None = None
    p: float | None = None
    planning_se: float | None = None
    lost: int = 0
    unbounded: float | None = None
    dispersion: float | None = None

    @property
    def usable(self) -> bool:
        """Whether there is a number to judge."""
        return math.isfinite(self.value) and math.isfinite(self.se) and self.se > 0

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval."""
        half = _quantile(0.975, self.df) * self.se
        return self.limits or (self.value - half, self.value + half)

    @property
    def interval_90(self) -> tuple[float, float]:
        """The 90% interval, as lopsided as the 95% one."""
        share = _quantile(0.95, self.df) / _quantile(0.975, self.df)
        low, high = (self.value + share * (end - self.value) for end in self.interval)
        return low, high


@dataclass(frozen=True)
class Judgement:
    """A claim, the estimate and the verdict.

    Attributes
    ----------
    verdict
        The one word to report.
    by_numbers
        What the verdict would be if the data were real and no confound reached the claim.
    smaller
        Whether an effect that agrees is clearly smaller than the published one.
    confound
        The confounds that reach the claim.
    """

    claim: Claim
    estimate: Estimate | None
    verdict: Verdict
    by_numbers: Verdict
    smaller: bool = False
    confound: str = ""

    @property
    def people_needed(self) -> int | None:
        """For an inconclusive result, the people in all that give 80% power."""
        if self.by_numbers != "inconclusive" or self.estimate is None:
            return None
        return people_needed(self.claim, self.estimate)


def _quantile(share: float, df: float) -> float:
    return float(special.ndtri(share) if math.isinf(df) else special.stdtrit(df, share))


def judge(
    claim: Claim, estimate: Estimate | None, *, simulated: bool = False, confound: str = ""
) -> Judgement:
    """Give the verdict on a claim. The first of these that applies decides.

    ``simulated``: the data is. ``confounded``: a confound reaches the claim. ``agrees``: an effect
    is significant in the published direction, or a level's 90% interval lies within the margin.
    ``did not replicate``: an effect falls short of the source's 95% prediction interval, or a
    level lies outside both that and the margin. ``inconclusive``: none of these.

    Parameters
    ----------
    claim
        What the source found.
    estimate
        What the cohort gives; None if it gives nothing.
    simulated
        Whether the data is simulated.
    confound
        The confounds that reach the claim, or "".

    Returns
    -------
    Judgement
    """
    if estimate is not None and not estimate.usable:
        estimate = None
    by_numbers: Verdict = "inconclusive"
    smaller = False
    if estimate is not None:
        gap = estimate.value - claim.value
        reach = _quantile(0.975, _joint_df(claim, estimate)) * math.hypot(estimate.se, claim.se)
        if claim.margin is None:
            direction = math.copysign(1, claim.value - claim.null)
            misses = direction * gap < -reach
            low, high = estimate.interval
            significant = not low <= claim.null <= high if estimate.p is None else estimate.p < 0.05
            agrees = significant and direction * (estimate.value - claim.null) > 0
            smaller = agrees and misses
        else:
            misses = abs(gap) > max(reach, claim.margin)
            agrees = all(abs(end - claim.value) <= claim.margin for end in estimate.interval_90)
        by_numbers = "agrees" if agrees else "did not replicate" if misses else "inconclusive"
    verdict: Verdict = "simulated" if simulated else "confounded" if confound else by_numbers
    return Judgement(claim, estimate, verdict, by_numbers, bool(smaller), confound)


def _joint_df(claim: Claim, estimate: Estimate) -> float:
    """Return Satterthwaite's degrees of freedom for the gap between the two estimates.

    With many people the quantile is the 1.96 of the prediction interval. With a handful, whose
    standard error is itself a guess, 1.96 would reject a true claim too often.
    """
    return estimate.df * (1 + (claim.se / estimate.se) ** 2) ** 2


def _power_of_share(level: float, margin: float, part: float, df: float) -> float:
    """Return how often Wilson's 90% interval lies within the margin, if the level is true."""
    ends = []
    for side in (-1, 1):
        edge = _as_share(level + side * margin)
        ends.append(
            _as_share(edge - side * _quantile(0.95, df) * math.sqrt(part * edge * (1 - edge)))
        )
    # A beta distribution has the skew of a mean share near 0 or 100%.
    size = max(1 / part - 1, 1)
    low, high = special.betainc(level * size, (1 - level) * size, ends)
    return float(high - low)


def people_needed(claim: Claim, estimate: Estimate, share: float = 1.0) -> int | None:
    """Return the people with whom a true claim agrees in 80% of cohorts like this one.

    Parameters
    ----------
    claim, estimate
        As for `judge`. The new cohort has the same design and spread as the estimate's.
    share
        Plan for an effect of this share of the published one.

    Returns
    -------
    int or None
        The people in all groups together; None if a million would not do.
    """
    unit = (estimate.planning_se or estimate.se) * math.sqrt(max(estimate.n - estimate.lost, 1))

    def power(n: int) -> float:
        se = unit / math.sqrt(n - estimate.lost)
        df = min(max(estimate.df * (n - 1) / max(estimate.n - 1, 1), 1), 1e4)
        if claim.margin is not None and estimate.dispersion and 0 < claim.value < 1:
            return _power_of_share(claim.value, claim.margin, estimate.dispersion / n, df)
        if claim.margin is not None:
            return 2 * float(special.stdtr(df, claim.margin / se - _quantile(0.95, df))) - 1
        shift = share * abs(claim.value - claim.null) / se
        reached = float(stats.nct.sf(_quantile(0.975, df), df, shift))
        return reached if math.isfinite(reached) else 1.0

    low, high = estimate.lost + 3, _MOST_PEOPLE
    if power(high) < POWER:
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if power(middle) >= POWER else (middle, high)
    return high
