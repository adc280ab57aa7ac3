"""Signs from a sensor that may be worn in any way: rolled about the arm, on either side, and either end first.

The roll is read from gravity in each word. Which side and end it is, is learned from how well each reading fits.
"""

import numpy as np

from beckon.algorithms.augmentation import remount
from beckon.imu import Array
from beckon.signs.methods.lexicon import Ranker, Ranking
from beckon.signs.segments import AXES, Segment

# The signs of a levelled sensor's channels: as taught, on the other arm, end for end, and both.
SIDES = np.array([[1, 1, 1, 1, 1, 1], [1, 1, -1, -1, -1, 1], [-1, 1, -1, -1, 1, -1], [-1, 1, 1, 1, -1, -1]], float)

_CLEAR_EDGES = 0.5  # only a candidate with less motion beside it is read from every side
_CHANCE_FIT = 0.15  # what an armband's words reach from a wrong side, on signers left out
_MEMORY = 0.9  # share of the evidence that outlasts each trial, so that a sensor can be put on anew
_SURE_LEAD, _TRIAL_EVERY = 0.3, 10  # with this lead in fit, only one clear candidate in so many is a trial


def roll(sensor: Array) -> complex:
    """Gravity's mean direction about x, the arm. It is short when the arm is upright, and then says little."""
    return complex(sensor[:, 1].mean(), sensor[:, 2].mean())


def levelled(signals: Array) -> Array:
    """As if each sensor were rolled until gravity lay, on average, along its y axis."""
    sensors = np.hsplit(signals, signals.shape[1] // AXES)
    return np.hstack([remount(sensor, np.array([np.angle(roll(sensor)), 0, 0])) for sensor in sensors])


def from_side(signals: Array, side: int) -> Array:
    turned: Array = signals * np.tile(SIDES[side], signals.shape[1] // AXES)
    return turned


class SideFinder:
    """Ranks each candidate as seen from the side that has fitted best of late."""

    def __init__(self) -> None:
        self._evidence, self._clear = np.zeros(len(SIDES)), 0

    def rank(self, segment: Segment, ranker: Ranker) -> Ranking | None:
        signals = levelled(segment.signals)
        if not self._is_trial(segment):
            return ranker.rank(from_side(signals, int(self._evidence.argmax())))
        rankings = [ranker.rank(from_side(signals, side)) for side in range(len(SIDES))]
        support = np.array([max(ranking.fit - _CHANCE_FIT, 0) if ranking else 0 for ranking in rankings])
        if support.any():
            self._evidence = _MEMORY * self._evidence + support
        return rankings[int(self._evidence.argmax())]

    def _is_trial(self, segment: Segment) -> bool:
        if max(segment.edges) > _CLEAR_EDGES:
            return False
        self._clear += 1
        second, first = np.sort(self._evidence)[-2:]
        return bool(first - second < _SURE_LEAD) or self._clear % _TRIAL_EVERY == 0
