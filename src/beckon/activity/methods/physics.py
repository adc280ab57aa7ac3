"""What a trunk's movement shows or rules out, whatever a network says. Nothing here is learned.

Gait at any pace is a movement that repeats with each stride and jolts the body vertically, while the trunk keeps its
height. No posture or transition does that, and a slow stride is too long for one window to show it.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import sqrt

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.activity.labels import POSTURES, STAIRS, TRANSITIONS
from beckon.activity.methods.features import mean_acc
from beckon.activity.windows import HOP, LENGTH, RATE_HZ
from beckon.algorithms.repetitions import repeats_itself
from beckon.imu import GRAVITY, Array

_STRIDE = (round(0.6 * RATE_HZ), round(5.0 * RATE_HZ))  # samples: from a run to 24 steps a minute
_COMPARED = round(3.2 * RATE_HZ)  # the newest samples, which are centred on a window's instant
_SMOOTHING = 4  # samples: these means keep a step's bounce, and cancel the 5 to 8 Hz tremble of a freeze
_KEPT = _COMPARED + _STRIDE[1] + _SMOOTHING

# Each rule is a ramp from where it begins to hold to where it holds fully.
_REPEATING = (0.35, 0.6)  # correlation of the newest samples with those a stride earlier
_BOUNCE_OF_STEPS = (0.08, 0.16)  # m/s² RMS: rocking in a chair stays below, and a shuffle is above
_LEVEL = (0.25, 0.15)  # m/s RMS of vertical speed: rising from a chair again and again is faster
_BOUNCE_FOR_RUNNING = (3.5, 2.5)  # m/s² RMS: a run has a flight phase; trembling on the spot does not
_BOUNCE_FOR_STAIRS = (0.9, 0.5)  # m/s² RMS: each stair lifts or drops the body by a hand's length
_UNEVEN_FOR_STAIRS = (0.5, 0.25)  # correlation, as above: a flight's steps are alike, and pottering about is not

# Costs a window, in log-probability.
_RULED_OUT = 5.0  # more than a network can give
_UNLIKELY = 1.2  # little enough that a flight goes on round a landing


class Physics:
    def __init__(self, labels: Sequence[str]) -> None:
        stays = np.isin(labels, [*POSTURES, *TRANSITIONS]) * ("walking" in labels)
        self._payers = np.array([stays, np.isin(labels, ["running"]), np.isin(labels, STAIRS)], float)
        self.begin()

    def begin(self) -> None:
        """Start a run of windows."""
        self._acc: Array = np.empty((0, 3))

    def costs(self, windows: Array) -> Array:
        """(windows, labels), from the next (windows, LENGTH, 6) of the trunk's motion."""
        before = self._acc if len(self._acc) else windows[0, : LENGTH - HOP, :3]
        acc = np.concatenate([before, windows[:, -HOP:, :3].reshape(-1, 3)])
        self._acc = acc[-_KEPT:]
        return np.asarray(_rule_costs(_measure(acc, len(windows))) @ self._payers)


@njit(cache=True)
def _rule_costs(measures: Array) -> Array:
    """(windows, 3): of staying in place, of running and of stairs."""
    costs = np.empty((len(measures), 3))
    for window in range(len(measures)):
        correlation, bounce, lesser_bounce, speed = measures[window]
        stepping = _ramp(correlation, *_REPEATING) * _ramp(lesser_bounce, *_BOUNCE_OF_STEPS) * _ramp(speed, *_LEVEL)
        uneven = _UNLIKELY * _ramp(correlation, *_UNEVEN_FOR_STAIRS)
        costs[window, 0], costs[window, 1] = _RULED_OUT * stepping, _RULED_OUT * _ramp(bounce, *_BOUNCE_FOR_RUNNING)
        costs[window, 2] = uneven + _RULED_OUT * _ramp(bounce, *_BOUNCE_FOR_STAIRS)
    return costs


@njit(cache=True)
def is_credible(windows: Array) -> NDArray[np.bool_]:
    """Whether each window ends in readings that a body could give. It takes seconds to be sure of a faulty sensor."""
    credible = np.empty(len(windows), np.bool_)
    for index in range(len(windows)):
        x, y, z = mean_acc(windows[index], LENGTH - HOP, LENGTH)
        credible[index] = abs(sqrt(x * x + y * y + z * z) - GRAVITY) < 1.5 * GRAVITY
        for axis in range(3):
            newest = windows[index, LENGTH - HOP :, axis]
            credible[index] &= max(newest) - min(newest) > 1e-6
    return credible


@njit(cache=True)
def _ramp(value: float, begins: float, whole: float) -> float:
    return min(max((value - begins) / (whole - begins), 0.0), 1.0)


@njit(cache=True)
def _measure(acc: Array, windows: int) -> Array:
    """For each of the last windows: the stride's correlation, and three RMS values.

    They are of vertical acceleration, of that on the quieter side of the window's instant, and of vertical speed.
    """
    smooth, size = np.zeros((len(acc), 3)), np.empty(len(acc))
    for row in range(len(acc)):
        for axis in range(3):
            for back in range(_SMOOTHING):
                smooth[row, axis] += acc[max(row - back, 0), axis] / _SMOOTHING
        size[row] = sqrt(smooth[row, 0] ** 2 + smooth[row, 1] ** 2 + smooth[row, 2] ** 2)
    out, speed = np.zeros((windows, 4)), np.empty(_COMPARED)
    for window in range(windows):
        end = len(acc) - (windows - 1 - window) * HOP
        newest = size[end - _COMPARED : end]
        gravity, rising = newest.mean(), 0.0
        for row in range(_COMPARED):
            rising += (newest[row] - gravity) / RATE_HZ
            speed[row] = rising
        lesser_bounce = min(newest[: _COMPARED // 2].std(), newest[_COMPARED // 2 :].std())
        out[window, 1], out[window, 2], out[window, 3] = newest.std(), lesser_bounce, speed.std()
        if lesser_bounce > _BOUNCE_OF_STEPS[0]:  # most of a day is spent at rest
            out[window, 0] = repeats_itself(smooth[:end], _COMPARED, _STRIDE[0], _STRIDE[1])
    return out
