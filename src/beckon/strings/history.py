"""The arm's recent postures, from which repetitions are cut and measured."""

from typing import NamedTuple

import numpy as np
from numba import njit

from beckon.algorithms.quaternions import to_matrix
from beckon.imu import Array
from beckon.strings.body import MIRROR
from beckon.strings.tracking import RATE_HZ, Orientations

_EVERY = 5  # frames to a posture
POSTURE_HZ = RATE_HZ / _EVERY
_KEPT = round(60 * POSTURE_HZ)  # longer than any repetition
_LEAD_IN_S = 0.3  # a match begins when the hand has already moved a step
_LEAST_SWING_RAD = np.radians(10)  # an arm that swings less stays where it is, and only the hand turns

# A posture's unit vectors, in the torso's frame and as a right arm would have them.
UPPER_ARM, FOREARM, BACK_OF_HAND, UP = range(4)


class Effort(NamedTuple):
    range_deg: float
    peak_speed_deg_s: float


class ArmHistory:
    def __init__(self, side: str) -> None:
        self._mirror = MIRROR if side == "left" else np.ones(3)
        self.reset()

    def reset(self) -> None:
        self.t, self.postures = np.empty(0), np.empty((0, 4, 3))
        self._skipped = 0

    def add(self, frames: Orientations) -> range:
        """Returns the rows of the new postures."""
        rows = slice(self._skipped, None, _EVERY)
        self._skipped = (self._skipped - len(frames.t)) % _EVERY
        if not len(t := frames.t[rows]):
            return range(0)
        postures = _postures(to_matrix(frames.quats[rows]), self._mirror)
        self.t = np.concatenate([self.t[-_KEPT:], t])
        self.postures = np.concatenate([self.postures[-_KEPT:], postures])
        return range(len(self.t) - len(t), len(self.t))

    def between(self, start: float, end: float) -> tuple[Array, Array]:
        """The times and postures of a match."""
        rows = slice(*self.t.searchsorted([start - _LEAD_IN_S, end], "right"))
        return self.t[rows], self.postures[rows]

    def effort(self, start: float, end: float) -> Effort:
        """Of the segment that swings furthest from where it began."""
        t, postures = self.between(start, end)
        vectors = postures[:, :UP]
        if len(vectors) < 3:
            return Effort(0.0, 0.0)
        ranges = _angle(vectors, vectors[0]).max(axis=0)
        swings = ranges[:BACK_OF_HAND]
        moved = int((swings if swings.max() > _LEAST_SWING_RAD else ranges).argmax())
        speeds = _angle(vectors[2:, moved], vectors[:-2, moved]) / (t[2:] - t[:-2])  # two steps halve the jitter
        return Effort(float(np.degrees(ranges[moved])), float(np.degrees(speeds.max())))


@njit(cache=True)
def _postures(axes: Array, mirror: Array) -> Array:
    """From the (n, 4, 3, 3) axes of the torso, upper arm, forearm and hand."""
    postures = np.zeros((len(axes), 4, 3))
    for row, axis, world in np.ndindex((len(axes), 3, 3)):
        torso = axes[row, 0, world, axis] * mirror[axis]
        postures[row, UPPER_ARM, axis] += torso * axes[row, 1, world, 0]
        postures[row, FOREARM, axis] += torso * axes[row, 2, world, 0]
        postures[row, BACK_OF_HAND, axis] += torso * axes[row, 3, world, 2]
        postures[row, UP, axis] += torso * (world == 2)
    return postures


def _angle(a: Array, b: Array) -> Array:
    """Rad between unit vectors."""
    return np.asarray(np.arccos(np.clip((a * b).sum(axis=-1), -1, 1)))
