import numpy as np
import pytest

from beckon.algorithms.network import NeuralNetwork, fit_network


@pytest.mark.parametrize("count", [2, 3])
def test_a_stored_network_gives_the_probability_of_each_class(count):
    classes = 5 * np.repeat(np.arange(count), 50)
    features = np.random.default_rng(0).normal(classes[:, None], 0.3, (len(classes), 4))
    fitted = fit_network(features, classes, units=16, decay=0.01, steps=300)
    network = NeuralNetwork.from_arrays(fitted.arrays("some"), "some")
    probabilities = np.exp(network.log_probabilities(features))
    assert probabilities.sum(axis=1) == pytest.approx(1, abs=1e-5)
    assert network.classes[probabilities.argmax(axis=1)].tolist() == classes.tolist()
