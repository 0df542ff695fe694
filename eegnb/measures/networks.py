"""From the channels of a segment to the graph measures of their network."""

import functools
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from eegnb.errors import unknown_name
from eegnb.measures import graphs
from eegnb.measures._butterworth import butterworth
from eegnb.measures._signals import Floats, as_signal
from eegnb.measures._spectra import Band, check_band
from eegnb.measures.coherence import imc, msc
from eegnb.measures.power import WINDOW_SECONDS, window_samples
from eegnb.measures.registry import Measure, register, shared_step
from eegnb.measures.synchronisation import synchronisation_likelihood

Coupling = Literal["msc", "imc", "sl"]
COUPLINGS: tuple[Coupling, ...] = ("msc", "sl", "imc")
ALPHA = (8.0, 12.0)


def band_connectivity(x: ArrayLike, sfreq: float, coupling: Coupling, band: Band = ALPHA) -> Floats:
    """Filter ``(..., n_channels, n)`` to a band, and return the matrices of one coupling."""
    if coupling not in COUPLINGS:
        raise unknown_name("coupling", str(coupling), COUPLINGS)
    window = window_samples(WINDOW_SECONDS, sfreq)
    band = check_band(band, sfreq, "A network")
    signal = as_signal(x, "A network", window)
    # Rounding in the filter would turn a flat channel into noise; exact zeros stay flat.
    narrow = butterworth(signal - signal[..., :1], sfreq, band)
    if coupling != "sl":
        return (msc if coupling == "msc" else imc)(narrow, sfreq, band=band, window=window)
    # Päeske et al. print this window for their settings; the usual formula would give 60.
    printed = band == ALPHA and sfreq == 200
    return synchronisation_likelihood(narrow, sfreq, band=band, w1=50 if printed else None)


@shared_step
def _graph(
    x: Floats, sfreq: float, coupling: Coupling, band: Band, density: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the graph of the usable channels, and which those are."""
    matrix = band_connectivity(x, sfreq, coupling, band)
    good = np.isfinite(matrix).sum(axis=-1) > 0
    if good.sum() < 2:
        return np.zeros((2, 2), bool), np.zeros_like(good)
    return graphs.threshold_graph(matrix[np.ix_(good, good)], density), good


def _clustering(
    x: ArrayLike,
    sfreq: float,
    *,
    coupling: Coupling = "msc",
    band: Band = ALPHA,
    density: float = 0.3,
) -> Floats:
    graph, good = _graph(np.asanyarray(x), sfreq, coupling, band, density)
    values = np.full(len(good), np.nan)
    if good.any():
        values[good] = graphs.clustering(graph)
    return values


def _path_length(
    x: ArrayLike,
    sfreq: float,
    *,
    coupling: Coupling = "msc",
    band: Band = ALPHA,
    density: float = 0.3,
    disconnected: graphs.Disconnected = "reachable",
) -> float:
    graph, _ = _graph(np.asanyarray(x), sfreq, coupling, band, density)
    return graphs.path_length(graph, disconnected=disconnected)


def _small_worldness(
    x: ArrayLike,
    sfreq: float,
    *,
    coupling: Coupling = "msc",
    band: Band = ALPHA,
    density: float = 0.3,
    disconnected: graphs.Disconnected = "reachable",
    n_random: int = 20,
    swaps_per_edge: int = 10,
    seed: int = 0,
) -> float:
    graph, _ = _graph(np.asanyarray(x), sfreq, coupling, band, density)
    return graphs.small_worldness(
        graph,
        n_random=n_random,
        swaps_per_edge=swaps_per_edge,
        disconnected=disconnected,
        seed=seed,
    ).value


_entry: Callable[..., Any] = functools.partial(
    Measure, band=ALPHA, reference="Päeske et al. 2020, Front Physiol 11, 910"
)
register(
    _entry(
        "clustering",
        "Clustering",
        "",
        _clustering,
        "In the network of the most coherent pairs of channels in the alpha band: how many of a "
        "channel's partners are partners of each other too, from 0 to 1.",
        signal="channels",
    ),
    _entry(
        "path_length",
        "Path length",
        "",
        _path_length,
        "In the network of the most coherent pairs of channels in the alpha band: how many steps "
        "lead from one channel to another, on average. One value for the whole head.",
        signal="network",
    ),
    _entry(
        "small_worldness",
        "Small-worldness",
        "",
        _small_worldness,
        "How much more clustered the alpha network is than a random one, for its path length. "
        "Random networks give 1. One value for the whole head.",
        signal="network",
    ),
)
