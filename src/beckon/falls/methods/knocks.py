"""Finding the knocks on a wrist that might be a fall, and describing the seconds around them.

Many watches measure only up to 2 g. So every signal is clipped to that, and what lay beyond is given apart: a network
then cannot tell a fall by the kind of watch. The watch's x lies along the forearm, pointing either way.
"""

from __future__ import annotations

import numpy as np
from numba import njit
from scipy.ndimage import uniform_filter1d

from beckon.falls.stream import BEFORE, BLOCK, RATE_HZ, rows
from beckon.imu import GRAVITY, Array
from beckon.imu.vectors import unit

AFTER = 372  # samples, or 7.4 s: what follows a knock tells most, and recorded falls seldom go on for longer
RANGE = 2 * GRAVITY  # on each axis
MIRRORS = np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [-1, -1, 1]])  # either wrist, and the watch either way round

_SOFTEST_KNOCK = 1.7 * GRAVITY  # the softest recorded fall reaches 2.2 g
_LEAST_JERK = 2.0  # m/s² in 40 ms, averaged over `_SPREAD` samples to either side
_SPREAD = 7
_APART = round(1.5 * RATE_HZ)  # samples: a knock is the hardest within this
# The edges of the stretches that are averaged, in seconds from the knock: fine near it, and coarse far from it.
_EDGES_S = (-4, -3, -2, -1.5, -1.1, -0.8, -0.6, -0.4, -0.2, 0, 0.2, 0.4, 0.7, 1, 1.5, 2, 2.7, 3.5, 4.5, 6)
_EDGES = np.array([BEFORE + round(seconds * RATE_HZ) for seconds in _EDGES_S])


@njit(cache=True)
def find_knock(acc: Array, first: int) -> int:
    """The row of the block at `first` at which the wrist is jolted hardest for 1.5 s around; else -1."""
    loud = np.zeros(BLOCK, np.bool_)  # within half a block of a hard sample
    for row in range(-BLOCK // 2, BLOCK + BLOCK // 2):
        if _clipped_distance(acc, first + row, -1) > _SOFTEST_KNOCK:
            loud[max(row - BLOCK // 2, 0) : row + BLOCK // 2 + 1] = True
    if not loud.any():
        return -1
    jerk = np.zeros(BLOCK + 2 * _APART)
    for i in range(-_SPREAD, len(jerk) + _SPREAD):
        change = _clipped_distance(acc, first - _APART + i, first - _APART + i - 2)
        for near in range(max(i - _SPREAD, 0), min(i + _SPREAD + 1, len(jerk))):
            jerk[near] += 0.0 if np.isnan(change) else change / (2 * _SPREAD + 1)
    best = int(jerk[_APART:-_APART].argmax())
    is_knock = (
        loud[best] and jerk[best + _APART] > _LEAST_JERK and jerk[best : best + 2 * _APART + 1].argmax() == _APART
    )
    return first + best if is_knock else -1


@njit(cache=True)
def _clipped_distance(acc: Array, row: int, other: int) -> float:
    """Between two rows as a 2 g watch reads them, or from zero if `other` is -1; NaN if either is missing."""
    total = 0.0
    for axis in range(3):
        a, b = acc[row, axis], 0.0 if other < 0 else acc[other, axis]
        if np.isnan(a) or np.isnan(b):
            return np.nan
        total += (max(min(a, RANGE), -RANGE) - max(min(b, RANGE), -RANGE)) ** 2
    return float(np.sqrt(total))


def complete(window: Array) -> Array:
    """A window with its holes closed up, and its ends made up by mirroring. Stillness is never made up."""
    if not np.isnan(window[:, 0]).any():
        return window
    return np.concatenate([_completed(window[BEFORE - 1 :: -1])[::-1], _completed(window[BEFORE:])])


def _completed(side: Array) -> Array:
    """`side` runs away from the knock. Its first second, which holds the knock, is not repeated if there is more."""
    known = side[~np.isnan(side[:, 0])]
    if not len(known):
        return np.tile([0.0, 0.0, GRAVITY], (len(side), 1))
    own = max(min(RATE_HZ, len(known) - BLOCK // 2), 0)
    return np.concatenate([known[:own], np.pad(known[own:], ((0, len(side) - len(known)), (0, 0)), "symmetric")])


def _signals(windows: Array) -> tuple[Array, Array, Array]:
    """The clipped and smoothed acceleration in g, its size, and its jerk, which is its change in 40 ms."""
    acc = uniform_filter1d(np.clip(windows, -RANGE, RANGE) / GRAVITY, 3, axis=1)
    jerk = np.linalg.norm(acc - np.concatenate([acc[:, :2], acc[:, :-2]], axis=1), axis=2)
    return acc, np.linalg.norm(acc, axis=2), jerk


def channels(windows: Array) -> Array:
    """What the convolutional network reads, (n, frames, 6) at 25 Hz and of about unit size, from complete windows."""
    acc, size, jerk = _signals(windows)
    log_jerk = 1 + np.log(uniform_filter1d(jerk, 3, axis=1) + 0.03) / 2
    beyond_range = 2 * np.log(np.maximum(np.linalg.norm(windows, axis=2) / (2.5 * GRAVITY), 1))
    stacked = np.dstack([acc, 2 * (size - 1), log_jerk, beyond_range])
    return np.asarray((stacked[:, ::2] + stacked[:, 1::2]) / 2)


def describe(windows: Array) -> Array:
    """What the small network reads, (n, features). It is the same for each of `MIRRORS`."""
    acc, size, jerk = _signals(windows)
    before, after = unit(acc[:, rows(-3, -1)].mean(axis=1)), unit(acc[:, rows(1, 3)].mean(axis=1))
    up = unit(uniform_filter1d(acc, 21, axis=1))
    turning = np.linalg.norm(up - np.concatenate([up[:, :5], up[:, :-5]], axis=1), axis=2)
    postures = unit(_means(acc))
    from_before, from_after = (np.arccos(np.clip(postures @ own[..., None], -1, 1))[..., 0] for own in (before, after))
    forearm, face = postures[:, ::2, 0], postures[:, ::2, 2]  # the sines of their elevations
    profiles = [_means(size), _log(_means(jerk)), _log(_means(turning)), from_before, np.sqrt(from_after + 0.02)]
    profiles += [np.abs(forearm), forearm * before[:, :1], np.abs(face), face]

    speed = np.cumsum(size[:, rows(-1.2, 0.6)] - 1, axis=1) * GRAVITY / RATE_HZ  # m/s, upward
    restlessness = uniform_filter1d(jerk, RATE_HZ, axis=1)
    knock = windows[:, rows(-1, 1)]
    extremes = [
        size[:, rows(-1, 0.2)].min(axis=1),  # the drop, the knock, and the descent that it stopped
        size[:, rows(-0.4, 0.4)].max(axis=1),
        _log(jerk[:, rows(-0.4, 0.4)].max(axis=1)),
        (size[:, rows(-1, 1)] < 0.6).mean(axis=1),
        (size[:, rows(-1, 1)] > 1.7).mean(axis=1),
        speed.min(axis=1),
        (speed - np.minimum.accumulate(speed, axis=1)).max(axis=1),
        (np.maximum.accumulate(speed, axis=1) - speed).max(axis=1),
        *(_log(restlessness[:, rows(*span)].min(axis=1)) for span in ((-4, -1), (1, 4), (1, 8))),  # the stillest second
        *(_log(jerk[:, rows(*span)].max(axis=1)) for span in ((-4, -1.5), (1.5, 8))),  # other knocks
        np.log(np.maximum(np.abs(knock).max(axis=(1, 2)) / RANGE, 1)),  # what lay beyond the range
        np.log1p(np.maximum(np.abs(knock) - RANGE, 0).sum(axis=(1, 2)) / GRAVITY),
    ]
    return np.column_stack([*profiles, *extremes])


def _means(values: Array) -> Array:
    """Over each stretch between `_EDGES`, along the second axis."""
    lengths = np.diff(_EDGES, append=BEFORE + AFTER)
    return np.asarray(np.add.reduceat(values, _EDGES, axis=1) / lengths.reshape(-1, *[1] * (values.ndim - 2)))


def _log(values: Array) -> Array:
    """The floor lies above any watch's noise, which would otherwise tell the make."""
    return np.asarray(np.log(values + 0.025))
