"""Test a whole specification curve at once (Simonsohn, Simmons and Nelson 2020)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from eegnb.errors import InputError
from eegnb.measures.registry import on_log_scale
from eegnb.stats._columns import KEY
from eegnb.stats._design import plan
from eegnb.stats._linear import TIE, random_draws, restricted
from eegnb.stats.classify import permutation_p


def _between(values: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return rank-biserial r and Mann–Whitney's z, as ``(labellings, specifications)``."""
    known = np.isfinite(values)
    n = known.sum(axis=0)
    ranks = np.nan_to_num(stats.rankdata(values, axis=0, nan_policy="omit") - (n + 1) / 2)
    cases = labels @ known.astype(float)
    # A shuffle may leave one side empty where people are missing; it then shows no effect.
    pairs, total = np.maximum(cases * (n - cases), 1), labels @ ranks
    variance = pairs * (ranks**2).sum(axis=0) / np.maximum(n * (n - 1), 1)
    return 2 * total / pairs, total / np.sqrt(np.maximum(variance, 1e-12))


def _within(differences: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the matched-pairs rank-biserial r and Wilcoxon's z, likewise."""
    sizes = np.where(differences == 0, np.nan, np.abs(differences))
    signed = np.nan_to_num(stats.rankdata(sizes, axis=0, nan_policy="omit") * np.sign(differences))
    total = signs @ signed
    norm = np.sqrt(np.maximum((signed**2).sum(axis=0), 1e-12))
    return total / np.maximum(np.abs(signed).sum(axis=0), 1), total / norm


def joint_test(
    values: ArrayLike,
    is_case: ArrayLike | None = None,
    *,
    alpha: float = 0.05,
    n_permutations: int = 9999,
    seed: int = 0,
) -> pd.DataFrame:
    """Test the hypothesis that there is no difference under any specification.

    Each shuffle of the people's labels applies to all specifications, which keeps their dependence.

    Parameters
    ----------
    values
        ``(people, specifications)``, NaN where a person is left out.
    is_case
        Each person's side. With None, ``values`` are paired differences, whose signs are flipped.
    alpha
        The level at which a single specification counts as significant.
    n_permutations, seed
        How many shuffles, and which.

    Returns
    -------
    pandas.DataFrame
        ``statistic``, ``value`` and two-sided ``p`` for the mean z, the median rank-biserial r,
        and the share of specifications that are significant in the commoner direction (by the
        normal approximation).
    """
    x, rng = np.asarray(values, float), np.random.default_rng(seed)
    if x.ndim != 2 or not x.size:
        raise InputError(
            "The joint test needs values with people as rows and specifications as columns."
        )
    if is_case is None:
        signs = rng.choice([-1.0, 1.0], (n_permutations, len(x)))
        effect, z = _within(x, np.vstack([np.ones(len(x)), signs]))
    else:
        labels = np.asarray(is_case, bool).astype(float)
        if labels.shape != x.shape[:1] or labels.min() == labels.max():
            raise InputError(
                "The joint test needs a label for each person, and people on both sides of the "
                "comparison."
            )
        shuffled = rng.permuted(np.tile(labels, (n_permutations, 1)), axis=1)
        effect, z = _between(x, np.vstack([labels, shuffled]))
    limit = stats.norm.isf(alpha / 2)
    curves = {
        "mean z": z.mean(axis=1),
        "median rank-biserial r": np.median(effect, axis=1),
        "share significant": np.maximum((z > limit).mean(axis=1), (z < -limit).mean(axis=1)),
    }
    rows = [
        (name, found[0], float(permutation_p(abs(found[0]), np.abs(found[1:]))))
        for name, found in curves.items()
    ]
    return pd.DataFrame(rows, columns=["statistic", "value", "p"])


def joint_model_test(
    specifications: Sequence[tuple[pd.DataFrame, Sequence[str]]],
    people: pd.DataFrame,
    by: str,
    sides: tuple[str, str],
    *,
    alpha: float = 0.05,
    n_permutations: int = 9999,
    seed: int = 0,
) -> pd.DataFrame:
    """Do what `joint_test` does for specifications with covariates, by `eegnb.compare`'s model.

    Parameters
    ----------
    specifications
        For each, a tidy table with one value a recording, and the covariates to adjust for.
    people
        A row a recording, as ``Cohort.table``.
    by, sides
        The column to compare by, and its two values, the reference first.
    alpha, n_permutations, seed
        As in `joint_test`.

    Returns
    -------
    pandas.DataFrame
        ``statistic``, ``value`` and two-sided ``p`` for the mean t, the median t, and the share of
        specifications that are significant in the commoner direction (by the t distribution).
    """
    key = [name for name in KEY if name in people]
    designs = {own: plan(people, by, sides, own) for own in {tuple(s[1]) for s in specifications}}
    flips, shuffles = random_draws(people.subject.nunique(), n_permutations, seed)
    paired = next(iter(designs.values())).kind == "paired"
    ways = [flips] if paired else [flips, shuffles]
    found, limits = [], []
    for table, adjust_for in specifications:
        x = people[key].merge(table, how="left")[["value"]].to_numpy(float)
        if on_log_scale(table.measure.iloc[0]) and np.nanmin(x) > 0:
            x = np.log(x)
        design = designs[tuple(adjust_for)]
        (contrast,) = design.contrasts
        for model, kept, _, y in contrast.blocks(design.rows(x, contrast.after, contrast.before)):
            fitted = model.fit(y)
            limits.append(stats.t.isf(alpha / 2, fitted["df"][0]))
            nulls = ([t[:, 0] for _, t in model.null(y, restricted(way, kept))] for way in ways)
            found.append([np.concatenate([fitted["t"], *null]) for null in nulls])
    t = np.stack(found, axis=-1)  # (ways, the data and then the draws, specifications)
    curves = {
        "mean t": t.mean(axis=-1),
        "median t": np.median(t, axis=-1),
        "share significant": np.maximum((t > limits).mean(axis=-1), (-t > limits).mean(axis=-1)),
    }
    rows = [
        (name, own[0, 0], max(float(permutation_p(TIE * x[0], x[1:])) for x in np.abs(own)))
        for name, own in curves.items()
    ]
    return pd.DataFrame(rows, columns=["statistic", "value", "p"])
