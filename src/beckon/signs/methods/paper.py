"""The paper's method: the change-point fingerprint, pruning by cheap features, and ranking by DTW."""

from collections.abc import Sequence
from math import ceil
from typing import ClassVar

import numpy as np

from beckon.algorithms import dtw
from beckon.algorithms.arrays import Array32
from beckon.algorithms.warping import stretch
from beckon.imu import Array
from beckon.signs.methods.lexicon import Arrays, Indices
from beckon.signs.segments import AXES, Segment
from beckon.signs.wrist import upward

FRAMES = 50  # a word phase is stretched to this length
BAND = 10  # frames of warping

_UNITS = np.array([4.0] * 3 + [2.0] * 3 + [0.5] * 3)  # m/s², rad/s and tilt that count alike
_MOST_AVERAGED = 40  # examples in one barycentre
_NON_WORD_CLUSTERS = 16  # of k-means
_PEAK_SLACK = 3  # peaks more or fewer than any example had
_LENGTH_SLACK = 1.7  # times longer or shorter
_CHANCE = 0.45  # the similarity that warping finds between unrelated movements
_FINGERPRINT_BAND = 5  # frames of warping
_FINGERPRINT_PERCENTILE = 99  # of the examples' distances, which is the limit of a match


class Fingerprint:
    """The shapes of the motion around the change points where words start and where they end."""

    def __init__(self, arrays: Arrays) -> None:
        self._shapes, self._limits = dtw.pack(arrays["fingerprint"]), arrays["fingerprint_limits"]

    @staticmethod
    def learn(words: Sequence[Segment]) -> Arrays:
        starts_and_ends = _shape(np.array([word.pauses for word in words])).swapaxes(0, 1)
        shapes, limits = [], []
        for examples in starts_and_ends:
            shapes.append(dtw.barycentre(_thinned(examples), _FINGERPRINT_BAND))
            distances = dtw.distances(shapes[-1], dtw.pack(examples), _FINGERPRINT_BAND)
            limits.append(max(np.percentile(distances, _FINGERPRINT_PERCENTILE), 1.0))
        return {"fingerprint": np.array(shapes), "fingerprint_limits": np.array(limits)}

    def __call__(self, motion: Array) -> bool:
        return bool((dtw.distances(_shape(motion), self._shapes, _FINGERPRINT_BAND) <= self._limits).any())


class Templates:
    """One DTW barycentre for each word, and some for transitions."""

    sharpness: ClassVar[float] = 15.0
    sentence_fit: ClassVar[float] = 0.55

    def __init__(self, arrays: Arrays) -> None:
        self._centre, self._peaks, self._frames = arrays["centre"], arrays["peaks"], arrays["frames"]
        self._words, self._non_words = (
            dtw.pack(scaled(arrays[name]) - self._centre) for name in ("barycentre", "non_words")
        )

    @staticmethod
    def learn_shared(words: Sequence[Sequence[Array]], non_words: Sequence[Array]) -> Arrays:
        from sklearn.cluster import KMeans

        others = np.array([channels(signals) for signals in non_words])
        clusters = KMeans(_NON_WORD_CLUSTERS, n_init=1, random_state=0).fit(scaled(others).reshape(len(others), -1))
        centre = np.mean([scaled(channels(signals)).mean(axis=0) for examples in words for signals in examples], axis=0)
        means = [others[clusters.labels_ == cluster].mean(axis=0) for cluster in np.unique(clusters.labels_)]
        return {"centre": centre, "non_words": np.array(means, dtype=np.float32)}

    @staticmethod
    def learn_word(shared: Arrays, examples: Sequence[Array]) -> Arrays:
        series = _thinned(np.array([channels(signals) for signals in examples]))
        peaks, frames = [count_peaks(signals) for signals in examples], [len(signals) for signals in examples]
        return {
            "barycentre": (dtw.barycentre(scaled(series), BAND) * _units(series)).astype(np.float32),
            "peaks": np.array([min(peaks), max(peaks)]),
            "frames": np.array([min(frames), np.median(frames), max(frames)]),
        }

    def compare(self, signals: Array) -> tuple[Array, float]:
        fits, likely = np.full(len(self._peaks), -np.inf), self._prune(signals)
        series = scaled(channels(signals)) - self._centre
        fits[likely] = similarity(series, self._words[..., likely])
        return fits, float(similarity(series, self._non_words).max())

    def similarities(self, word: int) -> Array:
        return similarity(self._words[..., word].astype(np.float64), self._words)

    def _prune(self, signals: Array) -> Indices:
        peaks, frames = count_peaks(signals), len(signals)
        likely = (self._peaks[:, 0] - _PEAK_SLACK <= peaks) & (peaks <= self._peaks[:, 1] + _PEAK_SLACK)
        likely &= (self._frames[:, 0] / _LENGTH_SLACK <= frames) & (frames <= self._frames[:, 2] * _LENGTH_SLACK)
        return np.flatnonzero(likely)


def channels(signals: Array) -> Array:
    """(FRAMES, 9 per sensor): acc, gyro, and the orientation as the upward direction."""
    sensors = np.hsplit(signals, signals.shape[1] // AXES)
    return stretch(np.hstack([part for sensor in sensors for part in (sensor, upward(sensor))]), FRAMES)


def scaled(series: Array) -> Array:
    return series / _units(series)


def similarity(series: Array, packed: Array32) -> Array:
    """The normalised DTW metric: 1 for equal series, about 0 for unrelated ones."""
    sizes = (series**2).sum() + np.einsum("fck,fck->k", packed, packed) + 1e-9
    return np.asarray(1 - dtw.distances(series, packed, BAND) ** 2 / sizes / (1 - _CHANCE), dtype=np.float64)


def count_peaks(signals: Array) -> int:
    """How often the watch's turning rises through half of its fastest."""
    turning = np.linalg.norm(signals[:, 3:AXES], axis=1)
    return int((np.diff((turning > turning.max() / 2).astype(int), prepend=0) > 0).sum())


def _units(series: Array) -> Array:
    return np.tile(_UNITS, series.shape[-1] // len(_UNITS))


def _shape(motion: Array) -> Array:
    return np.asarray(motion / (motion.max(axis=-1, keepdims=True) + 1e-9))[..., None]


def _thinned(examples: Array) -> Array:
    return examples[:: ceil(len(examples) / _MOST_AVERAGED)]
