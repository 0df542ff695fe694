import numpy as np
import pytest

from eegnb.errors import InputError
from eegnb.stats.neural import NETWORKS, Training, build_network, predict_spectra
from eegnb.stats.trials import balanced_accuracy
from eegnb.stats.validation import row_folds

pytestmark = pytest.mark.learning
SHORT = Training(epochs=8, batch_size=8)


@pytest.fixture
def torch():
    import torch

    return torch


def spectra(n=40, gain=8.0):
    labels = np.arange(n) % 2 == 1
    power = np.random.default_rng(0).exponential(size=(n, 2, 8, 8))
    power[labels, :, 2:6] *= gain
    return power, labels


@pytest.mark.parametrize(
    ("name", "layers", "widths"),
    [
        (
            "convolutional",
            "Conv2d ReLU MaxPool2d " * 3 + "Flatten Dropout Linear",
            [64, 64, 128, 1],
        ),
        ("dense ReLU", "Flatten " + "Linear ReLU Dropout " * 2 + "Linear", [128, 128, 1]),
        ("dense tanh", "Flatten " + "Linear Tanh " * 2 + "Linear", [64, 64, 1]),
    ],
)
def test_the_layers_are_the_published_ones(torch, name, layers, widths):
    network = build_network(name, (3, 20, 11))
    assert [type(layer).__name__ for layer in network] == layers.split()
    assert [len(layer.weight) for layer in network if hasattr(layer, "weight")] == widths
    assert network(torch.zeros(5, 3, 20, 11)).shape == (5, 1)


@pytest.mark.parametrize("network", NETWORKS)
def test_each_network_learns_and_shuffled_labels_give_chance(network):
    power, labels = spectra()

    def accuracy(y):
        fold = row_folds(y, 2)[0]
        return balanced_accuracy(
            y[fold[1]], predict_spectra(power, y, fold, network, training=SHORT)
        )

    assert accuracy(labels) > 0.9
    scores = [accuracy(np.random.default_rng(seed).permutation(labels)) for seed in range(10)]
    assert np.mean(scores) == pytest.approx(0.5, abs=0.1)


def test_held_out_trials_reach_the_model_only_when_it_stops_on_them():
    power, labels = spectra(80, gain=1.3)
    fold = row_folds(labels, 2)[0]
    flipped, changed = labels.copy(), power.copy()
    flipped[fold[1]] ^= True
    changed[fold[1][0]] *= 1000

    def predict(x, y, **options):
        return predict_spectra(x, y, fold, "dense tanh", training=SHORT, **options)[1:].tolist()

    assert predict(power, labels) == predict(changed, flipped)
    assert predict(power, labels, stop_on_test=True) != predict(power, flipped, stop_on_test=True)


def test_training_leaves_the_global_random_state_alone(torch):
    power, labels = spectra()
    before = torch.get_rng_state()
    predict_spectra(power, labels, row_folds(labels)[0], "dense ReLU", training=Training(epochs=1))
    assert torch.equal(before, torch.get_rng_state())


def test_bad_input_is_explained():
    power, labels = spectra()
    fold = row_folds(labels)[0]
    for x, network, message in (
        (power[..., :7], "convolutional", "at least 8 frequencies and 8 times"),
        (np.log(power), "dense tanh", "without a logarithm"),
        (power[:, 0], "dense tanh", "shape"),
        (power, "dense", "Unknown network"),
    ):
        with pytest.raises(InputError, match=message):
            predict_spectra(x, labels, fold, network)
