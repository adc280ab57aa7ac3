"""From a classifier's scores to probabilities, by Platt scaling on examples that it was not fitted to."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beckon.imu import Array

# Scores are roughly log-odds already. With three examples a gesture, Gaussian priors keep the fit near that.
_LOG_SLOPE_SPREAD = 0.3  # standard deviation of the slope's logarithm
_OFFSET_SPREAD = 1.0  # standard deviation, in log-odds


class PlattScaling(NamedTuple):
    slope: float = 1.0
    offset: float = 0.0

    def probabilities(self, scores: Array) -> Array:
        """Both are (n, gestures + 1), and the last column is "no gesture"."""
        logits = self.slope * (scores - scores[:, -1:])
        logits[:, :-1] += self.offset
        odds: Array = np.exp(logits - logits.max(axis=1, keepdims=True))
        odds /= odds.sum(axis=1, keepdims=True)
        return odds


def calibrate(scores: Array, truth: NDArray[Any], weights: Array) -> PlattScaling:
    from scipy.optimize import minimize

    def cost(point: Array) -> float:
        right = PlattScaling(np.exp(point[0]), point[1]).probabilities(scores)[np.arange(len(truth)), truth]
        prior = (point[0] / _LOG_SLOPE_SPREAD) ** 2 + (point[1] / _OFFSET_SPREAD) ** 2
        return float(prior / 2 - weights @ np.log(right + 1e-4))  # the floor forgives a wrong label

    best = minimize(cost, np.zeros(2), method="L-BFGS-B", bounds=[(-4, 4), (-20, 20)]).x
    return PlattScaling(float(np.exp(best[0])), float(best[1]))
