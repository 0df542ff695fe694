"""The steps of ``hilbert-huang``: classifiers under the source's protocol and a sound one."""

import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eegnb._progress import check_cancelled
from eegnb.errors import UnsuitableCohort
from eegnb.measures._signals import Floats
from eegnb.measures.hilbert import FIXED_EDGES
from eegnb.stats._extra import is_installed
from eegnb.stats._shares import FEWEST, gap_estimate, share_estimate
from eegnb.stats.neural import NETWORKS, Training, predict_spectra
from eegnb.stats.trials import (
    Search,
    balanced_accuracy,
    blocked_folds,
    predict_trials,
    rank_features,
)
from eegnb.stats.validation import Fold, row_folds
from eegnb.studies.hilbert_huang import _features as features
from eegnb.studies.hilbert_huang._features import CELL_CENTRES
from eegnb.studies.hilbert_huang._person import N_MODES, People, Trials
from eegnb.studies.hilbert_huang._rhythms import (
    EDGES,
    alpha_map,
    bands,
    channel_importance,
    rhythms,
    search_of,
)
from eegnb.studies.hilbert_huang.published import FIXED, FOREST, OTHER_SETS, PROPOSED

__all__ = [
    "CELL_CENTRES",
    "EDGES",
    "People",
    "alpha_map",
    "bands",
    "channel_importance",
    "classify",
    "rhythms",
    "spectra",
    "train_networks",
]

Rows = NDArray[np.intp]
Bools = NDArray[np.bool_]

SOURCE, SOUND = "source's", "sound"
SHUFFLED, DRIFT = "Control: shuffled labels", "Control: early against late"
COLUMNS = ["features", "model", "protocol", "accuracy", "n_tested"]


@dataclass(frozen=True)
class Splitting:
    """How the two protocols split a person's trials."""

    n_folds: int
    gap: int
    random_folds: int
    seed: int

    def folds(self, trials: Trials, rows: Rows, labels: Bools) -> dict[str, list[Fold]]:
        """Return each protocol's folds of ``rows``, as indices into them."""
        runs, positions = trials.runs[rows], trials.positions[rows]
        # No more folds than trials of a class, so that each fold tests both.
        n_random = min(self.random_folds, int(np.bincount(labels).min()))
        return {
            SOUND: blocked_folds(labels, runs, positions, self.n_folds, gap=self.gap),
            SOURCE: row_folds(labels, n_random, seed=self.seed),
        }


def _splitting(people: People) -> Splitting:
    p = people.run.p
    return Splitting(p.n_folds, p.gap, p.random_folds, p.seed)


def _score(labels: Bools, folds: Sequence[Fold], predicted: Sequence[Bools]) -> tuple[float, int]:
    tested = np.concatenate([test for _, test in folds])
    return balanced_accuracy(labels[tested], np.concatenate(predicted)), len(tested)


def _evaluate(
    name: str,
    features_given: Callable[[Rows], Floats],
    labels: Bools,
    folds: dict[str, list[Fold]],
    models: Sequence[str],
    search: Search,
) -> list[tuple[str, str, str, float, int]]:
    """Score both protocols. ``features_given(rows)`` may learn from those rows, as bands do."""
    everything = features_given(np.arange(len(labels)))
    leaked = rank_features(everything, labels, search)
    lines = []
    for protocol, own in folds.items():
        predictions = []
        for fold in own:
            check_cancelled()
            x, ranking = (
                (everything, leaked) if protocol == SOURCE else (features_given(fold[0]), None)
            )
            predictions.append(
                predict_trials(x, labels, fold, models, search=search, ranking=ranking)
            )
        for model in models:
            score = _score(labels, own, [found[model] for found in predictions])
            lines.append((name, model, protocol, *score))
    return lines


def _flat(values: Floats) -> Floats:
    return values.reshape(len(values), -1)


def _regardless(values: Floats) -> Callable[[Rows], Floats]:
    """Wrap features that learn nothing from other trials."""
    return lambda _: _flat(values)


def _fr_and_aa(trials: Trials, edges: Sequence[float] | Floats) -> Floats:
    return _flat(np.stack(trials.spectrum.band_features(edges), axis=-1))


def _classifiers(
    trials: Trials, models: Sequence[str], splitting: Splitting, search: Search
) -> pd.DataFrame:
    def proposed(name: str, rows: Rows, labels: Bools, models: Sequence[str]) -> list[tuple]:
        def given(known: Rows) -> Floats:
            return _fr_and_aa(trials, trials.bands(rows[known]))[rows]

        return _evaluate(name, given, labels, splitting.folds(trials, rows, labels), models, search)

    everyone, labels = np.arange(len(trials.labels)), trials.labels
    lines = proposed(PROPOSED, everyone, labels, models)
    folds = splitting.folds(trials, everyone, labels)
    for name, values in {
        FIXED: _fr_and_aa(trials, FIXED_EDGES),
        "Set 1: mode statistics": features.mode_statistics(trials.modes[..., :N_MODES, :]),
        "Set 2: IF and IA statistics": features.contour_statistics(trials.spectrum),
        "Set 3: db4 statistics": features.wavelet_statistics(trials.data),
        "Morlet PSD": features.morlet_power(trials.data, trials.sfreq, 1),
    }.items():
        lines += _evaluate(name, _regardless(values), labels, folds, [FOREST], search)

    # Seeded by the person too, or everyone would share one shuffle and its luck.
    person = zlib.crc32(trials.subject.encode())
    shuffled = np.random.default_rng([search.seed, person]).permutation(labels)
    controls = [(SHUFFLED, everyone, shuffled)]
    for rows in (everyone[~labels], everyone[labels]):
        controls.append((DRIFT, rows, np.arange(len(rows)) >= len(rows) // 2))
    for name, rows, made_up in controls:
        with suppress(UnsuitableCohort):  # half of a short run is too few trials to split
            lines += proposed(name, rows, made_up, [FOREST])
    by_method = pd.DataFrame(lines, columns=COLUMNS).groupby(COLUMNS[:3], sort=False)
    return by_method.agg({"accuracy": "mean", "n_tested": "sum"}).reset_index()


def classify(people: People) -> pd.DataFrame:
    """Return each person's balanced accuracy for each feature set, classifier and protocol."""
    p = people.run.p
    models = [FOREST, "SVM", *["XGBoost"] * is_installed("xgboost")]
    people.run.did(
        f"For each person, classifiers ({', '.join(models)}) told the conditions apart from the "
        f"{' or '.join(map(str, p.n_kept))} features ranked highest by a forest of {p.n_trees} "
        "trees, tuned by an inner 3-fold search and scored by balanced accuracy. The sound "
        f"protocol held out {p.n_folds} stretches of time in turn, left a gap of {p.gap} beside "
        "them, and found bands, ranking and scaling in the training trials; the source's protocol "
        f"found bands and ranking in all trials, and split them at random into {p.random_folds} "
        "folds."
    )
    options = {"models": models, "splitting": _splitting(people), "search": search_of(people.run)}
    scores = people.map("Classifying", _classifiers, **options)
    sound = scores[(scores.protocol == SOUND) & (scores.model == FOREST)]
    wide = sound.pivot(index="subject", columns="features", values=["accuracy", "n_tested"])
    own, trials = wide["accuracy", PROPOSED], wide["n_tested", PROPOSED]
    gain = own - wide["accuracy"][OTHER_SETS].mean(axis=1)
    few = f"That needs at least {FEWEST} people." * (len(wide) < FEWEST)
    people.estimate("classifies", few or share_estimate(own, trials))
    people.estimate("beats_others", few or gap_estimate(gain, trials))
    return scores


def spectra(trials: Trials, n_times: int) -> dict[str, Floats]:
    """Return what the networks see, each ``(trials, channels, frequencies, times)``."""
    return {
        "Hilbert spectrum": trials.spectrum.power(features.CELL_EDGES, n_times),
        "Morlet spectrum": features.morlet_power(trials.data, trials.sfreq, n_times),
    }


def _networks(
    trials: Trials, n_times: int, n_used: int | None, splitting: Splitting, training: Training
) -> pd.DataFrame:
    labels, lines = trials.labels, []
    folds = splitting.folds(trials, np.arange(len(labels)), labels)
    for name, power in spectra(trials, n_times).items():
        for network in NETWORKS:
            for protocol, every in folds.items():
                own, leak = every[:n_used], protocol == SOURCE
                predicted = [
                    predict_spectra(power, labels, f, network, training=training, stop_on_test=leak)
                    for f in own
                ]
                lines.append((name, network, protocol, *_score(labels, own, predicted)))
    return pd.DataFrame(lines, columns=COLUMNS)


def train_networks(people: People) -> pd.DataFrame:
    """Return the same table for the networks; it is empty without torch, or with no epochs."""
    p = people.run.p
    if not p.epochs or not is_installed("torch"):
        return pd.DataFrame(columns=[*COLUMNS, "subject"]).astype(
            {"accuracy": float, "n_tested": int}
        )
    used = p.network_folds or "all"
    people.run.did(
        f"Three networks were trained on Hilbert and on Morlet spectra (20 frequencies × "
        f"{p.n_times} times a channel) for up to {p.epochs} epochs (patience {p.patience}, Adam at "
        f"{p.learning_rate:g}), on {used} of each protocol's folds. The sound protocol chose the "
        "epoch on training trials set aside, the source's on the held-out trials."
    )
    training = Training(p.epochs, p.patience, p.learning_rate, seed=p.seed)
    options = {"n_times": p.n_times, "n_used": p.network_folds, "splitting": _splitting(people)}
    return people.map("Training networks", _networks, training=training, **options)
