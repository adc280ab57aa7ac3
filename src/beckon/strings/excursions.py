"""Excursions: the forearm swings away from a stop and comes back to it, however far it went.

A string is as long as its movement, so a template misses a repetition that is much smaller than its examples. An
excursion is described without its size.
"""

from math import acos, sqrt
from typing import NamedTuple

import numpy as np
from numba import njit

from beckon.imu import Array
from beckon.strings.history import FOREARM, POSTURE_HZ, UP, UPPER_ARM

# Round figures.
_LONGEST = round(20 * POSTURE_HZ)  # postures: a slow lift with a long hold
_HOME = 0.35  # share of the range within which the arm is back where it began
_LEFT = 0.05  # share of the range: beyond this the arm has set out
_ARRIVED_RAD = np.radians(1.0)  # an arm that gets no further than this from the apex in a posture has arrived
_LOOK_BACK = round(1.0 * POSTURE_HZ)  # postures in which a stroke that began before `_HOME` would show
_FIRST_PART_RAD = np.radians(60)  # the direction is taken within this, which a small repetition shares with a full one

# For each feature that `_features` gives: whether it rests on the sensors agreeing on north.
NEEDS_NORTH = np.repeat([False, True, False], [3, 9, 4])
HEIGHT, RISE, BY_SHOULDER = 12, 13, 14  # the places of three of them


class Excursion(NamedTuple):
    start: float
    end: float
    range_rad: float
    features: Array
    inverse: Array  # the features as seen from the apex: what this is if it is only the rest between two repetitions
    elbow_rad: float  # how much the elbow bends or straightens


def ending_at(t: Array, postures: Array, last: int, since: float, least_rad: float) -> Excursion | None:
    """The excursion that begins after the time `since` and from which the arm has just arrived at row `last`."""
    oldest = max(last - _LONGEST, int(t.searchsorted(since)))
    first = _cut(postures[oldest : last + 1, FOREARM], least_rad)
    if first < 0:
        return None
    own = postures[oldest + first : last + 1]
    return Excursion(float(t[oldest + first]), float(t[last]), *describe(own))


@njit(cache=True)
def _cut(forearm: Array, least_rad: float) -> int:
    """The row of the start, looking back from the last; -1 if no excursion ends there."""
    last = len(forearm) - 1
    if last < 4 or _angle(forearm[last - 1], forearm[last - 3]) < _ARRIVED_RAD:  # at rest, which is most of the time
        return -1
    away = _angles(forearm, forearm[last])
    apex = row = last
    while row >= 0 and (away[apex] < least_rad or away[row] > _HOME * away[apex]):
        if away[row] > away[apex]:
            apex = row
        row -= 1
    if row < 0:
        return -1
    reach, from_apex = away[apex], _angles(forearm, forearm[apex])
    is_arriving = from_apex[last] - from_apex[last - 1] > _ARRIVED_RAD
    has_arrived_before = from_apex[last - 1] - from_apex[last - 3] < _ARRIVED_RAD
    furthest = from_apex[max(row - _LOOK_BACK, 0) : row + 1].max()
    if is_arriving or has_arrived_before or furthest > (1 + _HOME) * reach:  # the last: a pause on the way down
        return -1
    while row > 0 and from_apex[row] < furthest - _LEFT * reach:
        row -= 1
    return row


@njit(cache=True)
def _dot(a: Array, b: Array) -> float:
    return float(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


@njit(cache=True)
def _angle(a: Array, b: Array) -> float:
    return acos(min(max(_dot(a, b), -1.0), 1.0))


@njit(cache=True)
def _angles(vectors: Array, to: Array) -> Array:
    return np.array([_angle(vector, to) for vector in vectors])


@njit(cache=True)
def describe(postures: Array) -> tuple[float, Array, Array, float]:
    """The range, the features, their inverse, and the elbow's range."""
    away = _angles(postures[:, FOREARM], postures[0, FOREARM])
    apex = away.argmax()
    inverse = _features(np.concatenate((postures[apex:], postures[:apex])))
    bends = [_angle(posture[UPPER_ARM], posture[FOREARM]) for posture in postures]
    return away[apex], _features(postures), inverse, max(bends) - min(bends)


@njit(cache=True)
def _features(postures: Array) -> Array:
    """Where the arm begins, and which way it goes. Each is about 1 at most."""
    home, forearm = postures[0], postures[:, FOREARM]
    away = _angles(forearm, forearm[0])
    out = postures[(away >= min(away.max(), _FIRST_PART_RAD)).argmax()]
    swing, lift = out[FOREARM] - home[FOREARM], out[UPPER_ARM] - home[UPPER_ARM]
    size = sqrt(_dot(swing, swing)) + 1e-9
    heading = swing - _dot(swing, home[FOREARM]) * home[FOREARM]
    heading /= sqrt(_dot(heading, heading)) + 1e-9
    # Sensors often disagree on north, but not on the vertical.
    height = _dot(home[FOREARM], home[UP])
    rise = (_dot(out[FOREARM], out[UP]) - height) / size
    by_shoulder = min(sqrt(_dot(lift, lift)) / size, 1.0)
    path = sum([_angle(forearm[row], forearm[row - 2]) for row in range(2, len(forearm), 2)])
    scalars = np.array([height, rise, by_shoulder, path / (2 * away.max() + 1e-9)])
    return np.concatenate((home[UP], home[UPPER_ARM], home[FOREARM], heading, scalars))
