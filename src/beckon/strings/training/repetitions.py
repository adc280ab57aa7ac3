"""Finding the repetitions in a take of one gesture: like excursions of the hand from a place that it returns to."""

from itertools import pairwise

import numpy as np

from beckon.algorithms.repetitions import largest_family
from beckon.imu import Array
from beckon.strings.paths import HandPath

_HOME, _AWAY = 0.3, 0.55  # shares of the hand's usual reach: nearer it has returned, and further it has left
_LEAST_REACH_M = 0.1
_REST_S = 0.25  # a step this slow began at a place where the hand stayed
_MOST_LOOPS = 3  # through home in one repetition; a figure of eight has two
_ALIKE = 0.3  # the mean distance between two repetitions, over their reach
_MOST_HOMES = 8  # resting places tried as home, beside the first point
_REPETITION_BONUS, _MOST_REWARDED = 0.1, 8  # share of the score for each repetition, and for how many
_LONE_WEIGHT = 0.3  # of a single span's score
_POINTS = 24  # a path is resampled to this many for comparing


def find_repetitions(path: HandPath) -> list[HandPath]:
    """With or without pauses between them. The way to the starting place and back from it is left out."""
    if len(path) < 2:
        return []
    points = np.vstack([path.places[0] - path.vectors[0], path.places])
    rests = np.flatnonzero((path.end - path.start > _REST_S) | (path.displacements == 0))
    options = []
    rest_starts = rests[np.diff(rests, prepend=-2) > 1]
    for home in points[[0, *rest_starts[:_MOST_HOMES]]]:
        returns = _returns(points, home)
        for loops in range(1, _MOST_LOOPS + 1):
            options.append(_alike(points, list(pairwise(returns[::loops]))))
    return [path[first:last] for first, last in max(options, key=_score)]


def _score(spans: list[tuple[int, int]]) -> float:
    """The steps covered, with a bonus for more repetitions. A lone span may be the whole take, and counts least."""
    weight = 1 + _REPETITION_BONUS * min(len(spans), _MOST_REWARDED) if len(spans) > 1 else _LONE_WEIGHT
    return weight * sum(last - first for first, last in spans)


def _returns(points: Array, home: Array) -> list[int]:
    """The point nearest to home at each visit."""
    distance = np.linalg.norm(points - home, axis=1)
    reach = np.percentile(distance, 85)
    if reach < _LEAST_REACH_M:
        return []
    visits = np.split(np.arange(len(points)), np.flatnonzero(np.diff(distance > _AWAY * reach)) + 1)
    return [int(visit[distance[visit].argmin()]) for visit in visits if distance[visit].min() < _HOME * reach]


def _alike(points: Array, spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The most spans that are like one of them."""
    if not spans:
        return []
    shapes = np.array([_evenly(points[first : last + 1]) for first, last in spans])
    reach = np.linalg.norm(shapes - shapes[:, :1], axis=-1).max(axis=1)
    near = np.linalg.norm(shapes[:, None] - shapes, axis=-1).mean(axis=-1) < _ALIKE * reach[:, None]
    _, family = largest_family(near.astype(float))
    return [spans[i] for i in family]


def _evenly(points: Array) -> Array:
    covered = np.concatenate([[0], np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()])
    return np.array([np.interp(np.linspace(0, covered[-1], _POINTS), covered, axis) for axis in points.T]).T
