"""Pairwise rescoring of two words that are nearly the same movement, such as `please` and `sorry`.

Among a thousand features their small difference drowns. Among the plain statistics alone, whitened by how just those
two words vary, more of it shows. `benchmarks.signs ablations` measures the gain.
"""

from functools import lru_cache

import numpy as np

from beckon.algorithms.arrays import Array32
from beckon.imu import Array
from beckon.signs.methods.features import STATISTICS
from beckon.signs.methods.lexicon import Arrays

_RANK = 24  # directions kept of how a word varies
_SHRINKAGE = 0.2  # share of the mean variance that is added to each feature's
_MAX_LOG_ODDS = 6.0  # log odds; another device shifts the statistics, and must not overrule the rest


class Twins:
    def __init__(self, arrays: Arrays) -> None:
        self._means, self._spreads = arrays["statistics_mean"], arrays["statistics_spread"]
        self._boundary = lru_cache(maxsize=256)(self._fit_boundary)

    @staticmethod
    def learn_word(features: Array32) -> Arrays:
        statistics = features[:, -STATISTICS:]
        variances, axes = np.linalg.eigh(np.cov(statistics.T))
        spread = axes[:, -_RANK:] * np.sqrt(np.maximum(variances[-_RANK:], 0))
        return {"statistics_mean": statistics.mean(axis=0), "statistics_spread": spread.astype(np.float16)}

    def log_odds(self, features: Array32, word: int, twin: int) -> float:
        middle, weights = self._boundary(word, twin)
        return float(np.clip((features[-STATISTICS:] - middle) @ weights, -_MAX_LOG_ODDS, _MAX_LOG_ODDS))

    def _fit_boundary(self, word: int, twin: int) -> tuple[Array, Array]:
        spread = np.hstack([self._spreads[word], self._spreads[twin]], dtype=np.float64)
        covariance = spread @ spread.T / 2
        covariance += np.eye(STATISTICS) * (_SHRINKAGE * np.trace(covariance) / STATISTICS + 1e-9)
        first, second = self._means[[word, twin]].astype(np.float64)
        return (first + second) / 2, np.linalg.solve(covariance, first - second).astype(np.float64)
