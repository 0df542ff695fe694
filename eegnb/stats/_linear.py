"""One coefficient of a linear model with a row a person: estimate, interval and null values.

Standard errors are HC2 (MacKinnon and White 1985) with Satterthwaite's degrees of freedom. Without
covariates that is Welch's test for two groups, and the paired t-test for changes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, stats

#: Above this, a covariate so nearly determines the term of interest that it is refused.
MAX_INFLATION = 10.0
#: A draw that only repeats the data must count as a tie, in spite of rounding.
TIE = 1 - 1e-7
_TINY = 1e-9


def _basis(x: np.ndarray) -> np.ndarray:
    """Return orthonormal columns that span those of ``x``, whatever their units."""
    size = np.linalg.norm(x, axis=0)
    return linalg.orth(x[:, size > 0] / size[size > 0], rcond=_TINY) if size.any() else x[:, :0]


def _without(basis: np.ndarray, y: np.ndarray) -> np.ndarray:
    return y - basis @ (basis.T @ y)


def _leave_in(basis: np.ndarray) -> np.ndarray:
    """Return 1 / (1 − leverage), and 0 for a person whom the model fits exactly."""
    free = 1 - (basis**2).sum(axis=1)
    return 1 / np.where(free > _TINY, free, np.inf)


@dataclass(frozen=True)
class Linear:
    """A design matrix in three parts, with a row a person.

    Attributes
    ----------
    term
        The column whose coefficient is wanted.
    others
        The columns that the design has even without covariates: the constant, other groups.
    covariates
        The columns to adjust for.
    group
        Numbers the sets of people that may have different variances.
    is_score
        Whether ``term`` is a measured number, so that ``g`` is given for one SD of it.
    """

    term: np.ndarray
    others: np.ndarray
    covariates: np.ndarray
    group: np.ndarray
    is_score: bool = False

    def of(self, rows: np.ndarray) -> "Linear":
        """Return the design of some of the people."""
        parts = self.term, self.others, self.covariates, self.group
        term, others, covariates, group = (part[rows] for part in parts)
        return Linear(term, others, covariates, group, self.is_score)

    @cached_property
    def _nuisance(self) -> np.ndarray:
        return _basis(np.hstack([self.others, self.covariates]))

    @cached_property
    def _own(self) -> np.ndarray:
        """The part of the term that nothing else in the model explains."""
        return _without(self._nuisance, self.term)

    @cached_property
    def _full(self) -> np.ndarray:
        return np.column_stack([self._own / np.linalg.norm(self._own), self._nuisance])

    @cached_property
    def _weights(self) -> np.ndarray:
        return self._full[:, 0] ** 2 * _leave_in(self._full)

    @cached_property
    def inflation(self) -> float:
        """How many times the covariates raise the variance of the estimate."""
        alone, left = np.sum(_without(_basis(self.others), self.term) ** 2), np.sum(self._own**2)
        varies = alone > 1e-18 * np.sum(self.term**2)
        return float(alone / left) if varies and left > _TINY * alone else np.inf

    @property
    def has_spare_people(self) -> bool:
        """Whether the model leaves enough people over to estimate its error."""
        return len(self.term) >= self._nuisance.shape[1] + 3

    @property
    def estimable(self) -> bool:
        """Whether the coefficient and its error can both be estimated."""
        if not self.has_spare_people or self.inflation > MAX_INFLATION:
            return False
        # Someone who is fitted exactly and yet moves the estimate has an error that cannot be seen.
        return not np.any((_leave_in(self._full) == 0) & (np.abs(self._full[:, 0]) > 1e-6))

    def varies(self, y: np.ndarray) -> np.ndarray:
        """Say which columns of ``y`` have any error left, beyond rounding."""
        return self._weights @ _without(self._full, y) ** 2 > 1e-24 * np.mean(y**2, axis=0)

    def fit(self, y: np.ndarray) -> dict[str, np.ndarray]:
        """Return the estimates for each column of ``y``, which is (people, columns)."""
        errors, size = _without(self._full, y), np.linalg.norm(self._own)
        value = self._full[:, 0] @ y / size
        # Each person's share in the error of the estimate.
        shares = (self._full[:, 0] * np.sqrt(_leave_in(self._full)) / size)[:, None] * errors
        se, df = np.linalg.norm(shares, axis=0), self._df(errors)
        half = stats.t.ppf(0.975, df) * se
        g, g_se = self._standardised(y, value, shares)
        interval = {"ci_low": value - half, "ci_high": value + half}
        return {
            "value": value,
            **interval,
            "se": se,
            "t": value / se,
            "df": df,
            "g": g,
            "g_se": g_se,
        }

    @cached_property
    def _members(self) -> np.ndarray:
        return (self.group == np.unique(self.group)[:, None]).astype(float)

    def _variances(self, errors: np.ndarray) -> np.ndarray:
        """Return the variance of the errors in each group, as (groups, columns)."""
        squares = _leave_in(self._full)[:, None] * errors**2
        return self._members @ squares / self._members.sum(axis=1, keepdims=True)

    def skew(self, y: np.ndarray) -> np.ndarray:
        """Return the skewness that the errors give the estimate in each column.

        The groups are taken to share a shape, since a small one seldom shows its own long tail.
        """
        errors, n = _without(self._full, y), len(y)
        sd = np.sqrt(self._members.T @ self._variances(errors))
        cubes = np.sum((errors / np.where(sd > 0, sd, np.inf)) ** 3, axis=0)
        shape = cubes / (n * (1 - self._full.shape[1] / n) ** 3)
        parts = self._full[:, :1] * sd
        return shape * np.sum(parts**3, axis=0) / np.sum(parts**2, axis=0) ** 1.5

    def _df(self, errors: np.ndarray) -> np.ndarray:
        """Return Satterthwaite's degrees of freedom, given one variance for each group."""
        members, variances = self._members, self._variances(errors)
        form = _without(self._full, _without(self._full, np.diag(self._weights)).T)
        mean = members @ form.diagonal() @ variances
        return mean**2 / np.sum(variances * (members @ form**2 @ members.T @ variances), axis=0)

    def _standardised(
        self, y: np.ndarray, value: np.ndarray, shares: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return Hedges' g and its standard error, by the delta method.

        The SD is that within groups before any adjustment, as in a paper without covariates: the
        smaller SD that is left after them would inflate g.
        """
        plain = _basis(np.column_stack([self.term, self.others]))
        squares, df = _without(plain, y) ** 2, len(y) - plain.shape[1]
        total, members = squares.sum(axis=0), self._members
        scale = (1 - 3 / (4 * df - 1)) / np.sqrt(total / df)
        typical = members.T @ (members @ squares / members.sum(axis=1, keepdims=True))
        # Each person's share in the relative error of that SD, and of the score's.
        relative = -(squares - typical) * _leave_in(plain)[:, None] / (2 * total)
        if self.is_score:
            spread = (self.term - self.term.mean()) ** 2
            scale = scale * self.term.std(ddof=1)
            relative += ((spread - spread.mean()) / (2 * spread.sum()))[:, None]
        return scale * value, scale * np.linalg.norm(shares + value * relative, axis=0)

    def null(self, y: np.ndarray, draws: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield t for some draws at a time, as (draws, columns), by Freedman and Lane's method.

        A draw is a permutation of the people if it holds integers, and else a sign for each. It is
        applied to what the model without the term leaves of ``y``. Moving the few columns of the
        design instead of the many of ``y`` turns every refit into one product of matrices.
        """
        left, basis, weights = _without(self._nuisance, y), self._full, self._weights
        left = left / np.linalg.norm(left, axis=0)
        squares, (n, k) = left**2, basis.shape
        weighted = weights[:, None] * basis
        # For b = basis' y, the weighted sum of squared errors is weights' y² − b' (partner' y).
        partner = 2 * weighted - basis @ (basis.T @ weighted)
        design = np.vstack([basis.T, partner.T])
        step = max(16, 200_000 // (2 * k * max(n, y.shape[1])))
        for start in range(0, len(draws), step):
            some = draws[start : start + step]
            if draws.dtype.kind == "i":
                moved, total = design.take(some, axis=1), weights[some] @ squares
            else:
                moved, total = design[:, None] * some, weights @ squares
            b, c = (moved.reshape(-1, n) @ left).reshape(2, k, len(some), -1)
            variance = np.maximum(total - np.einsum("kdc,kdc->dc", b, c), 1e-30)
            yield slice(start, start + step), b[0] / np.sqrt(variance)


def unskewed(t: np.ndarray, skew: np.ndarray) -> np.ndarray:
    """Return ``t`` as it would be with symmetric errors, by Hall's (1992) transformation."""
    return t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6


def random_draws(n: int, n_draws: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return random signs and random permutations for ``n`` people, a row a draw."""
    rng = np.random.default_rng(seed)
    signs = rng.choice([-1.0, 1.0], (n_draws, n))
    return signs, rng.permuted(np.tile(np.arange(n), (n_draws, 1)), axis=1)


def restricted(draws: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Return draws for the people ``kept`` that follow those for everybody where they can.

    Whoever is sent to the place of an absent person goes on to where that person was sent. The
    result is uniform again, and channels that lack different people stay correlated.
    """
    if kept.all():
        return draws
    places = draws[:, kept]
    if draws.dtype.kind != "i":
        return places
    draw, person = np.nonzero(~kept[places])
    while len(draw):
        places[draw, person] = onward = draws[draw, places[draw, person]]
        draw, person = draw[~kept[onward]], person[~kept[onward]]
    return (np.cumsum(kept) - 1)[places]
