"""Binary graphs from connectivity: clustering, path length and small-worldness."""

import warnings
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eegnb.errors import EEGWarning, InputError, unknown_name
from eegnb.measures._graph_kernels import Graph, node_clustering, paths, rewirings
from eegnb.measures._signals import NUMBER, Floats, as_signal, check_count

Disconnected = Literal["reachable", "harmonic"]


class SmallWorld(NamedTuple):
    """Small-worldness with its ingredients."""

    value: float
    clustering: float
    path_length: float
    #: The means over the rewired graphs.
    random_clustering: float
    random_path_length: float
    #: The share of pairs of nodes that a path joins: 1 for a connected graph.
    joined: float


def _square(matrix: ArrayLike, name: str) -> Floats:
    values = as_signal(matrix, name, 0)
    if values.ndim != 2 or values.shape[0] != values.shape[1] or len(values) < 2:
        raise InputError(
            f"{name} needs one square matrix of at least two channels, but got shape "
            f"{values.shape}. Take the median over segments first, or pass them one by one."
        )
    values = np.where(np.eye(len(values), dtype=bool), 0, values)
    if not np.isfinite(values).all():
        raise InputError(
            f"{name} got a matrix with NaN or infinity. Drop the rows and columns of bad channels."
        )
    if np.abs(values - values.T).max() > 1e-9 * np.abs(values).max():
        raise InputError(f"{name} needs a symmetric matrix, since its edges have no direction.")
    return values


def _as_graph(graph: ArrayLike, name: str) -> Graph:
    values = _square(graph, name)
    if not ((values == 0) | (values == 1)).all():
        raise InputError(f"{name} needs a graph of 0 and 1. Make one with threshold_graph.")
    return values == 1


def _is_harmonic(disconnected: str) -> bool:
    if disconnected not in ("reachable", "harmonic"):
        raise unknown_name("value of disconnected", str(disconnected), ("reachable", "harmonic"))
    return disconnected == "harmonic"


def threshold_graph(connectivity: ArrayLike, density: float) -> Graph:
    """Keep the strongest connections as the edges of a binary graph.

    Parameters
    ----------
    connectivity
        A symmetric matrix, ``(n_channels, n_channels)``. Its diagonal is passed over.
    density
        The share of all pairs to keep, rounded half up to a number of edges. Among equal values
        the earlier channels win. A value of exactly 0 is no connection, and never an edge.

    Returns
    -------
    ndarray of bool
        ``(n_channels, n_channels)``.
    """
    values = _square(connectivity, "A graph")
    if not isinstance(density, NUMBER) or not 0 < density <= 1:
        raise InputError(f"density must be a share from 0 to 1, such as 0.3, but got {density!r}.")
    rows, columns = np.nonzero(np.triu(values))
    n_edges = int(density * len(values) * (len(values) - 1) / 2 + 0.5 + 1e-9)
    kept = np.argsort(-values[rows, columns], kind="stable")[:n_edges]
    graph = np.zeros(values.shape, bool)
    graph[rows[kept], columns[kept]] = True
    return graph | graph.T


def clustering(graph: ArrayLike) -> Floats:
    """Compute each node's clustering coefficient: the share of its neighbours' pairs with an edge.

    Parameters
    ----------
    graph
        A symmetric matrix of 0 and 1.

    Returns
    -------
    ndarray
        ``(n_nodes,)``; 0 for a node with fewer than two neighbours. The mean is the graph's C.
    """
    return node_clustering(_as_graph(graph, "Clustering"))


def path_length(graph: ArrayLike, *, disconnected: Disconnected = "reachable") -> float:
    """Compute the characteristic path length L: the mean number of edges between two nodes.

    Parameters
    ----------
    graph
        A symmetric matrix of 0 and 1.
    disconnected
        ``"reachable"`` averages over the pairs that a path joins. ``"harmonic"`` takes the
        harmonic mean over all pairs, in which the others count as infinitely far apart.

    Returns
    -------
    float
        NaN for a graph without edges.
    """
    return paths(_as_graph(graph, "Path length"), _is_harmonic(disconnected))[0]


def small_worldness(
    graph: ArrayLike,
    *,
    n_random: int = 20,
    swaps_per_edge: int = 10,
    disconnected: Disconnected = "reachable",
    seed: int = 0,
) -> SmallWorld:
    """Compute small-worldness, ``(C / C_random) / (L / L_random)``.

    Parameters
    ----------
    graph
        A symmetric matrix of 0 and 1, as from `threshold_graph`.
    n_random
        How many rewired graphs give ``C_random`` and ``L_random``. In each, every node keeps its
        number of edges.
    swaps_per_edge
        How thoroughly each is rewired.
    disconnected
        As for `path_length`; it applies to the rewired graphs too.
    seed
        Seed of the rewiring.

    Returns
    -------
    SmallWorld
        Its ``value`` is about 1 for a random graph and higher for a small world. It is NaN, with
        a warning, if no rewired graph holds a triangle.

    References
    ----------
    Humphries and Gurney (2008), PLoS ONE 3, e0002051.
    Maslov and Sneppen (2002), Science 296, 910–913.

    Examples
    --------
    >>> apart = np.abs(np.subtract.outer(range(30), range(30)))
    >>> small_worldness(threshold_graph(1 / (1 + apart), 0.2)).value > 1
    True
    """
    edges, harmonic = _as_graph(graph, "Small-worldness"), _is_harmonic(disconnected)
    random = rewirings(
        edges,
        check_count(n_random, "n_random", 1),
        check_count(swaps_per_edge, "swaps_per_edge", 1),
        check_count(seed, "seed", 0) % 2**32,
    )
    own, (length, joined) = float(node_clustering(edges).mean()), paths(edges, harmonic)
    random_c = float(np.mean([node_clustering(one) for one in random]))
    random_l = float(np.mean([paths(one, harmonic)[0] for one in random]))
    if random_c == 0:
        message = (
            "Small-worldness is NaN: the graph is too sparse, so its randomly rewired copies have "
            "no triangles. Use a higher density."
        )
        warnings.warn(message, EEGWarning, stacklevel=2)
    value = own / random_c * random_l / length if random_c else np.nan
    return SmallWorld(value, own, length, random_c, random_l, joined)
