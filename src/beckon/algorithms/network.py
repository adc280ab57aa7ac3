"""A three-layer neural network: scikit-learn fits it, and plain arrays run it."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.algorithms.arrays import Array, Array32


@dataclass(frozen=True, eq=False)
class NeuralNetwork:
    classes: NDArray[np.int64]  # the class that each output stands for
    mean: Array32  # (features,)
    scale: Array32  # (features,)
    hidden: Array32  # (features + 1, units); the last row is the bias
    output: Array32  # (units + 1, classes); likewise

    def log_probabilities(self, features: Array) -> Array:
        """(n, features) to (n, classes). Rows are worked one by one, so batching changes no bit."""
        return _log_probabilities(np.ascontiguousarray(features), self.mean, self.scale, self.hidden, self.output)

    def arrays(self, name: str) -> dict[str, NDArray[Any]]:
        return {f"{name}.{field.name}": getattr(self, field.name) for field in fields(self)}

    @staticmethod
    def from_arrays(arrays: Mapping[str, NDArray[Any]], name: str) -> NeuralNetwork:
        return NeuralNetwork(**{field.name: arrays[f"{name}.{field.name}"] for field in fields(NeuralNetwork)})


def fit_network(features: NDArray[Any], classes: NDArray[Any], units: int, decay: float, steps: int) -> NeuralNetwork:
    """Back-propagate for about `steps` batches, with weight `decay`; the same data gives the same network."""
    features = features.astype(np.float32)
    mean, scale = features.mean(axis=0), features.std(axis=0) + np.float32(0.01)
    features = (features - mean) / scale
    batch = min(256, len(features))
    epochs = max(2, steps * batch // len(features))
    hidden, output = fit_layers(features, classes, units, alpha=decay, batch_size=batch, max_iter=epochs)
    outputs = np.unique(classes).astype(np.int64)
    if len(outputs) == 2:  # give each class its own logit
        output = np.hstack([np.zeros_like(output), output])
    hidden[np.abs(hidden) < 1e-12] = output[np.abs(output) < 1e-12] = 0  # subnormal numbers are very slow
    return NeuralNetwork(outputs, mean, scale, hidden.astype(np.float32), output.astype(np.float32))


def fit_layers(
    features: NDArray[Any], classes: NDArray[Any], units: int, **options: Any
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The hidden and output weights of scikit-learn's `MLPClassifier` with `options`, each with its bias as last row.

    `features` is (n, features), standardised. Two classes share one output, the log-odds of the second.
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    fitted = MLPClassifier((units,), random_state=0, **options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early is meant
        fitted.fit(features, classes)
    hidden, output = (np.vstack(layer) for layer in zip(fitted.coefs_, fitted.intercepts_, strict=True))
    return hidden, output


@njit(cache=True)
def _log_probabilities(features: Array, mean: Array32, scale: Array32, hidden: Array32, output: Array32) -> Array:
    logs, inputs = np.empty((len(features), output.shape[1])), np.empty(len(mean), np.float32)
    if features.shape[1] != len(mean) or len(scale) != len(mean):
        raise ValueError("the features do not fit the network")
    for row in range(len(features)):
        for i in range(len(mean)):
            inputs[i] = (features[row, i] - mean[i]) / scale[i]
        units = _layer(inputs, hidden)
        for i in range(len(units)):
            units[i] = 0 if units[i] < 0 else units[i]
        logits = _layer(units, output)
        total = logits[0]
        for i in range(1, len(logits)):
            total = np.logaddexp(total, logits[i])
        for i in range(len(logits)):
            logs[row, i] = logits[i] - total
    return logs


@njit(cache=True)
def _layer(inputs: Array32, weights: Array32) -> Array32:
    totals = np.zeros(weights.shape[1], np.float32)
    for i in range(len(weights)):
        value = inputs[i] if i < len(inputs) else np.float32(1)
        for j in range(weights.shape[1]):
            totals[j] += value * weights[i, j]
    return totals
