"""The default method: each word is the barycentre of its examples' features.

The features are whitened by how examples of one word vary, so what differs between signers counts for little.
Words are then ranked by the cosine to their barycentre, which a new signer's oddities lower for all words alike.
"""

from collections.abc import Sequence
from itertools import cycle, islice
from typing import ClassVar

import numpy as np

from beckon.algorithms.arrays import Array32
from beckon.imu import Array
from beckon.signs.methods.features import describe, random_kernels
from beckon.signs.methods.lexicon import Arrays
from beckon.signs.methods.twins import Twins
from beckon.signs.segments import AXES
from beckon.signs.training.augmentation import on_another_device, vary

_ENOUGH_EXAMPLES = 50  # of a word; fewer are made up to this with variations
_MOST_VARIATIONS = 6000  # over the vocabulary, when learning how words vary
_NON_WORD_CLUSTERS = 32  # of k-means, whose centres stand for all that is no word
_NON_WORD_WEIGHT = 0.1  # of their covariance in the whitening, against 1 for that within words
_DEVICE_PAIRS, _DEVICE_WEIGHT = 200, 0.1  # examples and weight, likewise: makes a sensor's rate and noise count less
_NON_WORDS_IN_CENTRE = 2  # as so many words, so that a vocabulary of one word is not its own centre
_SHRINKAGE = 0.15  # share of the mean variance that is added to each direction's
_TWIN_SIMILARITY = 0.85  # cosine between two words above which `twins` rescores them
_TWIN_WEIGHT = 0.5  # that score's share in the gap between their fits
_RANK = 256  # directions whitened one by one; the rest are too small to matter


class Discriminant:
    sharpness: ClassVar[float] = 40.0
    sentence_fit: ClassVar[float] = 0.3

    def __init__(self, arrays: Arrays) -> None:
        self._space, self._twins = _WhitenedSpace(arrays), Twins(arrays)
        self._words, self._non_words = arrays["mean"].astype(np.float32), arrays["non_words"].astype(np.float32)

    @staticmethod
    def learn_shared(words: Sequence[Sequence[Array]], non_words: Sequence[Array]) -> Arrays:
        from sklearn.cluster import KMeans

        rng = np.random.default_rng(0)
        kernels = random_kernels(non_words[0].shape[1] // AXES, rng).astype(np.float16).astype(np.float32)
        wanted = min(_ENOUGH_EXAMPLES, _MOST_VARIATIONS // len(words))
        groups = [_features(_varied(examples, wanted, rng), kernels) for examples in words]
        others = _features(non_words, kernels)
        clusters = KMeans(_NON_WORD_CLUSTERS, n_init=1, max_iter=20, random_state=0).fit(others)
        # What should not tell words apart: their own variation, that of non-words, and a change of device.
        spread = _covariance(np.concatenate([group - group.mean(axis=0) for group in groups]))
        spread += _NON_WORD_WEIGHT * _covariance(others - clusters.cluster_centers_[clusters.labels_])
        some = [examples[int(rng.integers(len(examples)))] for examples in islice(cycle(words), _DEVICE_PAIRS)]
        elsewhere = [on_another_device(signals, rng) for signals in some]
        spread += _DEVICE_WEIGHT * _covariance(_features(elsewhere, kernels) - _features(some, kernels))
        centre = np.mean([group.mean(axis=0) for group in groups] + [others.mean(axis=0)] * _NON_WORDS_IN_CENTRE, 0)
        shared = {"kernels": kernels.astype(np.float16), "centre": centre, **_whitening(spread)}
        return {**shared, "non_words": _WhitenedSpace(shared).direction(clusters.cluster_centers_).astype(np.float16)}

    @staticmethod
    def learn_word(shared: Arrays, examples: Sequence[Array]) -> Arrays:
        space = _WhitenedSpace(shared)
        features = _features(_varied(examples, _ENOUGH_EXAMPLES, np.random.default_rng(0)), space.kernels)
        return {"mean": space.direction(features.mean(axis=0)).astype(np.float16), **Twins.learn_word(features)}

    def compare(self, signals: Array) -> tuple[Array, float]:
        features = describe(signals, self._space.kernels)
        direction = self._space.direction(features)
        fits = (self._words @ direction).astype(np.float64)
        if len(fits) > 1:
            second, first = np.argpartition(fits, -2)[-2:].tolist()
            if self._words[first] @ self._words[second] > _TWIN_SIMILARITY:
                gap = self._twins.log_odds(features, first, second) / self.sharpness
                correction = _TWIN_WEIGHT * (gap - (fits[first] - fits[second]))
                fits[first] += correction / 2
                fits[second] -= correction / 2
        return fits, float((self._non_words @ direction).max())

    def similarities(self, word: int) -> Array:
        return np.asarray(self._words @ self._words[word], dtype=np.float64)


class _WhitenedSpace:
    def __init__(self, arrays: Arrays) -> None:
        self.kernels, self._centre, self._scale, self._axes, self._damping = (
            arrays[name].astype(np.float32, copy=False) for name in ("kernels", "centre", "scale", "axes", "damping")
        )

    def direction(self, features: Array32) -> Array32:
        """Whitened, and of unit length."""
        scaled = (features - self._centre) / self._scale
        white = scaled - (scaled @ self._axes * self._damping) @ self._axes.T
        return np.asarray(white / np.sqrt((white * white).sum(axis=-1, keepdims=True)), dtype=np.float32)


def _varied(examples: Sequence[Array], wanted: int, rng: np.random.Generator) -> list[Array]:
    return [*examples, *(vary(examples[i % len(examples)], rng) for i in range(wanted - len(examples)))]


def _features(examples: Sequence[Array], kernels: Array32) -> Array32:
    return np.array([describe(signals, kernels) for signals in examples])


def _covariance(deviations: Array32) -> Array:
    return np.asarray(deviations.T @ deviations / len(deviations), dtype=np.float64)


def _whitening(covariance: Array) -> Arrays:
    """A scale for each feature, then the main axes and how much of each to take out (shrunk PCA whitening)."""
    variance = np.diag(covariance)
    scale = np.sqrt((variance + variance.mean()) / 2)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    floor = values[:-_RANK].mean() + _SHRINKAGE
    return {
        "scale": scale.astype(np.float32),
        "axes": vectors[:, -_RANK:].astype(np.float16),
        "damping": (1 - np.sqrt(floor / (values[-_RANK:] + _SHRINKAGE))).astype(np.float32),
    }
