"""The steps of ``small-world``: each person's networks, and the tests across people."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from eegnb._progress import progress
from eegnb.errors import UnusableRecording
from eegnb.io import Recording
from eegnb.measures.graphs import small_worldness, threshold_graph
from eegnb.measures.networks import COUPLINGS, band_connectivity
from eegnb.pipeline import Task
from eegnb.pipeline.mapping import IDENTITY
from eegnb.pipeline.pool import spread
from eegnb.preprocess import Clean
from eegnb.stats._pairs import covariates_of, paired_g, partial_correlation
from eegnb.stats.correlation import MIN_PEOPLE
from eegnb.stats.estimates import correlation_estimate
from eegnb.stats.verdicts import Estimate
from eegnb.studies.run import Run
from eegnb.studies.small_world.published import STABLE

#: With fewer, the sparsest graphs have next to no edges.
MIN_CHANNELS = 10
_QUANTITIES = ["small_worldness", "clustering", "path_length"]
RANDOM = "random"


def _matrices(clean: Clean, band: Sequence[float], aggregate: str) -> dict[str, np.ndarray]:
    """Return each coupling's median or mean matrix over the segments."""
    if len(clean.channels) < MIN_CHANNELS:
        raise UnusableRecording(
            f"A network needs {MIN_CHANNELS} good channels, but it has {len(clean.channels)}."
        )
    pool = np.mean if aggregate == "mean" else np.median
    pooled = spread(
        lambda name: pool(band_connectivity(clean.data, clean.sfreq, name, band), axis=0),
        COUPLINGS,
    )
    return dict(zip(COUPLINGS, pooled, strict=True))


def _graphs(matrix: np.ndarray, densities: Sequence[float], **rewiring: Any) -> pd.DataFrame:
    """Return a matrix's mean and, for each density in percent, its graph measures."""
    worlds = [small_worldness(threshold_graph(matrix, d / 100), **rewiring) for d in densities]
    return (
        pd.DataFrame(worlds)
        .rename(columns={"value": "small_worldness"})
        .assign(density=densities, n_channels=len(matrix))
        .assign(connectivity=matrix[np.triu_indices(len(matrix), 1)].mean())
    )


def networks_of(
    clean: Clean, *, band: Sequence[float], aggregate: str = "median", **options: Any
) -> pd.DataFrame:
    """Return a row for each coupling and density, and one for each coupling and pair."""
    first, second = np.triu_indices(len(clean.channels), 1)
    # In alphabetical order, so that a pair has one name whatever the order in the file.
    pairs = np.sort(np.array(clean.channels)[np.stack([first, second])], axis=0)
    frames = []
    for name, matrix in _matrices(clean, band, aggregate).items():
        edges = {"first": pairs[0], "second": pairs[1], "connectivity": matrix[first, second]}
        for frame in (_graphs(matrix, **options), pd.DataFrame(edges)):
            frames.append(frame.assign(coupling=name))
    return pd.concat(frames, ignore_index=True).assign(n_segments=len(clean.data))


def _graph_options(run: Run) -> dict[str, Any]:
    names = ("densities", "n_random", "swaps_per_edge", "disconnected", "seed")
    return {name: getattr(run.p, name) for name in names}


def example(run: Run) -> tuple[Recording, dict[str, pd.DataFrame]]:
    """Return the first usable recording, and its matrix of each coupling."""
    recording, clean = run.example()
    return recording, {
        name: pd.DataFrame(matrix, clean.channels, clean.channels)
        for name, matrix in _matrices(clean, run.p.network_band, run.recipe.aggregate).items()
    }


def networks(run: Run) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each person's graph measures by coupling and density, and the pairs' connectivity."""
    p = run.p
    low, high = p.network_band
    lengths = {
        "reachable": "the mean over the pairs that a path joins",
        "harmonic": "the harmonic mean over all pairs",
    }
    run.did(
        f"Segments were filtered to {low:g}–{high:g} Hz (Butterworth). MSC and the absolute ImC "
        "(Hann windows of 2.56 s, half overlapping) and SL were computed for every pair of "
        f"channels, and the {run.recipe.aggregate} taken over segments. The strongest "
        f"{', '.join(f'{d:g}' for d in p.densities)}% of pairs made binary graphs. "
        f"Small-worldness is clustering over path length ({lengths[p.disconnected]}), each "
        f"divided by its mean in {p.n_random} degree-preserving rewirings of {p.swaps_per_edge} "
        "swaps per edge."
    )
    options = {"band": p.network_band, "aggregate": run.recipe.aggregate, **_graph_options(run)}
    table = run.map(Task("networks", networks_of, options=options))
    is_edge = table.density.isna()
    edges = table.loc[is_edge, [*IDENTITY, "coupling", "first", "second", "connectivity"]]
    graphs = table[~is_edge].drop(columns=["first", "second"]).reset_index(drop=True)
    for name in ("connectivity", *_QUANTITIES):
        graphs[name] = run.adjust(_tidy(graphs, name)).value
    return graphs, edges


def _tidy(graphs: pd.DataFrame, quantity: str) -> pd.DataFrame:
    names = [f"{quantity}_{row.coupling}_{row.density:g}" for row in graphs.itertuples()]
    return graphs[IDENTITY].assign(
        channel="all", measure=names, value=graphs[quantity], unit="", n_segments=graphs.n_segments
    )


def tidy(graphs: pd.DataFrame) -> pd.DataFrame:
    """Return the tidy table, with names such as ``connectivity_msc`` and ``clustering_sl_30``."""
    once = graphs[graphs.density == graphs.density.min()]
    means = _tidy(once, "connectivity").assign(measure="connectivity_" + once.coupling)
    return pd.concat([means, *(_tidy(graphs, name) for name in _QUANTITIES)], ignore_index=True)


def group_matrices(edges: pd.DataFrame) -> dict[str, dict[str, pd.DataFrame]]:
    """Return the median matrix over people, by group and coupling."""
    matrices: dict[str, dict[str, pd.DataFrame]] = {}
    for (group, coupling), own in edges.groupby(["group", "coupling"], sort=False):
        upper = own.groupby(["first", "second"]).connectivity.median().unstack()
        names = upper.index.union(upper.columns)
        upper = upper.reindex(index=names, columns=names).fillna(0)
        matrices.setdefault(group, {})[coupling] = upper + upper.T
    return matrices


def random_networks(run: Run, graphs: pd.DataFrame) -> pd.DataFrame:
    """Put an Erdős–Rényi network of the same size in each person's place."""
    run.did(
        "As a control, each person's matrix was replaced by independent uniform weights, whose "
        "strongest pairs form Erdős–Rényi graphs."
    )
    people = graphs.drop_duplicates(IDENTITY)
    rng, frames = np.random.default_rng(run.p.seed), []
    with progress("Random networks", len(people)) as advance:
        for _, person in people.iterrows():
            weights = np.triu(rng.random((int(person.n_channels),) * 2), 1)
            frame = _graphs(weights + weights.T, **_graph_options(run))
            frames.append(frame.assign(coupling=RANDOM, **person[IDENTITY]))
            advance()
    return pd.concat(frames, ignore_index=True)


def _unadjusted(run: Run, graphs: pd.DataFrame) -> pd.DataFrame:
    """Undo the adjustment over the whole cohort, whose slopes need not hold within a group."""
    if not run.recipe.adjust_for:
        return graphs
    graphs = graphs.assign(n_segments=0)
    names = ("connectivity", "small_worldness")
    return graphs.assign(**{name: run.unadjusted(_tidy(graphs, name)).value for name in names})


def _pearson(run: Run, rows: pd.DataFrame) -> Estimate:
    """Correlate the two values of one group's people, given the run's covariates."""
    rows = rows.dropna(subset=["connectivity", "small_worldness"])
    covariates = covariates_of(rows, run.cohort.table, run.recipe.adjust_for)
    r, used = partial_correlation(rows.connectivity, rows.small_worldness, covariates)
    return correlation_estimate(
        r if len(rows) >= MIN_PEOPLE else np.nan, len(rows), covariates=used
    )


def _as_row(estimate: Estimate) -> dict[str, float]:
    r, (low, high) = np.tanh(estimate.value), np.tanh(estimate.interval)
    df = estimate.n - estimate.lost + 1 if estimate.usable else np.nan
    p = 2 * stats.t.sf(abs(r) * np.sqrt(df / (1 - r**2)), df)
    return {"n": estimate.n, "r": r, "ci_low": low, "ci_high": high, "p": p, "df": df}


def _stable(run: Run, graphs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each person and coupling, with the mean over the claims' densities."""
    rows = _unadjusted(run, graphs[graphs.density.between(*STABLE)])
    people = rows.groupby([*rows.columns.intersection(IDENTITY), "coupling"], sort=False)
    means = people[["connectivity", "small_worldness"]].mean()
    # Small-worldness changes with the density, so a mean over fewer densities would not compare.
    return means[people.small_worldness.count() == rows.density.nunique()].reset_index()


def overall_correlations(run: Run, graphs: pd.DataFrame) -> dict[tuple[str, str], Estimate]:
    """Return one correlation for each group and coupling, over the densities of the claims."""
    by_group = _stable(run, graphs).groupby(["group", "coupling"], sort=False)
    return {key: _pearson(run, own) for key, own in by_group}


def overall_differences(run: Run, graphs: pd.DataFrame) -> dict[tuple[str, str, str], Estimate]:
    """Return Hedges' g for each group and two couplings, over the densities of the claims."""
    found: dict[tuple[str, str, str], Estimate] = {}
    for group, own in _stable(run, graphs).groupby("group", sort=False):
        wide = own.pivot(index="subject", columns="coupling", values="small_worldness")
        for first, second in itertools.combinations(COUPLINGS, 2):
            both = wide.reindex(columns=[first, second]).dropna()
            if len(both) >= MIN_PEOPLE:
                found[group, first, second] = paired_g(both[first], both[second])
    return found


def healthy_group(run: Run) -> str | None:
    """Return the group that the claims are about. A cohort without groups counts as healthy."""
    return run.cohort.control if run.cohort.groups else ""


def _claim(run: Run, key: str, estimate: Estimate | None) -> None:
    low, high = STABLE
    run.did(
        f"The claims were tested in the healthy people, on each person's mean small-worldness over "
        f"the densities from {low} to {high}%. Couplings were compared by Hedges' g in units of "
        "their pooled standard deviation, with a jackknife interval over people."
    )
    if estimate is not None and estimate.usable:
        run.estimate(key, estimate)
    elif healthy_group(run) is None:
        run.estimate(
            key, "The source's people were healthy. Name such a group with the parameter control."
        )
    elif not any(low <= density <= high for density in run.p.densities):
        run.estimate(key, f"Give densities a value from {low} to {high}.")
    else:
        run.estimate(key, "Too few healthy people have a value, or their values do not vary.")


def correlate(run: Run, graphs: pd.DataFrame) -> pd.DataFrame:
    """Correlate mean connectivity with small-worldness, by group, coupling and density."""
    n_tests = len(COUPLINGS) * len(run.p.densities)
    run.did(
        "Within each group, mean connectivity was correlated with small-worldness by Pearson's r, "
        f"Bonferroni-corrected for {n_tests} tests (α = {run.p.alpha:g})."
    )
    if names := run.recipe.adjust_for:
        run.did(
            f"The correlations are partial, given {', '.join(names)} within the group. Couplings "
            "were compared within people, which needs no adjustment."
        )
    if not (graphs.coupling == RANDOM).all():
        overall = overall_correlations(run, graphs)
        for coupling in COUPLINGS:
            _claim(run, f"{coupling}_negative", overall.get((healthy_group(run) or "", coupling)))
    keys = ["group", "coupling", "density"]
    table = pd.DataFrame(
        dict(zip(keys, key, strict=True)) | _as_row(_pearson(run, own))
        for key, own in _unadjusted(run, graphs).groupby(keys, sort=False)
    )
    df = table.pop("df")
    t = stats.t.isf(run.p.alpha / n_tests / 2, df)
    corrected = (table.p * n_tests).clip(upper=1)
    return table.assign(
        p_corrected=corrected,
        significant=corrected < run.p.alpha,
        critical_r=t / np.sqrt(t**2 + df),
    )


def compare_couplings(run: Run, graphs: pd.DataFrame) -> pd.DataFrame:
    """Compare the small-worldness of each two couplings, by group and density."""
    run.did(
        "Small-worldness was compared between couplings by rank-sum tests with "
        "Bonferroni's correction, and by signed-rank tests, which pair the values by person."
    )
    overall = overall_differences(run, graphs)
    for coupling in ("msc", "sl"):
        _claim(
            run, f"{coupling}_above_imc", overall.get((healthy_group(run) or "", coupling, "imc"))
        )
    rows = []
    for (group, density), own in _unadjusted(run, graphs).groupby(["group", "density"], sort=False):
        wide = own.pivot(index="subject", columns="coupling", values="small_worldness")
        for first, second in itertools.combinations(COUPLINGS, 2):
            x, y = wide[[first, second]].dropna().to_numpy().T
            row = {"group": group, "density": density, "first": first, "second": second}
            row |= {"n": len(x), "difference": np.nan, "p": np.nan, "p_paired": np.nan}
            if len(x) >= MIN_PEOPLE:
                row |= {"difference": np.median(x - y), "p": stats.mannwhitneyu(x, y).pvalue}
                row |= {"p_paired": stats.wilcoxon(x, y).pvalue if (x != y).any() else 1.0}
            rows.append(row)
    table, n_tests = pd.DataFrame(rows), len(COUPLINGS) * len(run.p.densities)
    for name in ("p", "p_paired"):
        table[f"{name}_corrected"] = (table[name] * n_tests).clip(upper=1)
    return table.assign(significant=table.p_corrected < run.p.alpha)
