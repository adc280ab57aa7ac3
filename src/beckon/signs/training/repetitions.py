"""Finding the repetitions in takes of one sign, among the moves that lead to it and back."""

from collections.abc import Sequence

import numpy as np

from beckon.algorithms import dtw
from beckon.algorithms.repetitions import best_without_overlap
from beckon.imu import Array
from beckon.signs.methods.paper import channels, scaled, similarity
from beckon.signs.segments import AXES, Segment

_LEAST_SIMILARITY = 0.3  # between repetitions, where 1 is equal and 0 unrelated
_MOST_SEEDS = 60  # segments tried as the medoid, strongest first


def find_repetitions(takes: Sequence[Sequence[Segment]]) -> list[list[Segment]]:
    """Of each take's candidates, those of the strongest family: alike, vigorous, and set off by pauses."""
    segments = [segment for take in takes for segment in take]
    if not segments:
        return [[] for _ in takes]
    series = np.array([scaled(channels(segment.signals[:, :AXES])) for segment in segments])
    series -= series.mean(axis=(0, 1))
    packed, weights = dtw.pack(series), np.array([_weight(segment) for segment in segments])
    lengths = np.log([len(segment.motion) for segment in segments])
    borders = np.cumsum([len(take) for take in takes])[:-1]
    families = []
    for seed in np.argsort(-weights)[:_MOST_SEEDS]:
        alike = similarity(series[seed], packed) - np.abs(lengths - lengths[seed]) / 2
        alike[seed] = np.sort(alike)[-2:][
            0
        ]  # being like itself says nothing, so it counts as its nearest neighbour does
        gains = np.split(weights * np.where(alike > _LEAST_SIMILARITY, alike, 0), borders)
        families.append([_best_apart(take, gain) for take, gain in zip(takes, gains, strict=True)])
    family = max(families, key=lambda picks: sum(gain for gain, _ in picks))
    if not any(chosen for _, chosen in family):  # a single performance
        return [[segment for segment in take if segment is segments[weights.argmax()]] for take in takes]
    return [chosen for _, chosen in family]


def _weight(segment: Segment) -> float:
    """Squared motion favours the sign over the gentler moves; the divisor, one repetition over two joined."""
    return float((segment.motion**2).sum() / len(segment.motion) ** 0.3 * max(1 - max(segment.edges), 0.05))


def _best_apart(segments: Sequence[Segment], gains: Array) -> tuple[float, list[Segment]]:
    """The segments of the greatest total gain that do not overlap."""
    gain, chosen = best_without_overlap([(segment.start, segment.end) for segment in segments], gains)
    return gain, [segments[i] for i in chosen]
