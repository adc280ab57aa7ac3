"""Finding the moments that might be a fall, and describing them whichever way a trunk sensor is mounted."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from beckon.falls.stream import BEFORE, BLOCK, RATE_HZ, angle, rows
from beckon.imu import GRAVITY, Array
from beckon.imu.vectors import unit

AFTER = 2 * RATE_HZ  # samples after an impact that describe it
IMPACT_FEATURES = 12  # the first features, which describe the impact; the rest describe the descent

_SOFTEST_IMPACT = 1.3 * GRAVITY  # far below the staged falls, because older people fall more softly
_HOLE_AS_IMPACT = 1.6 * GRAVITY  # a hole may hide an impact, so it outranks a small one nearby
_LEAST_TURN = np.radians(20)  # with less change of posture it is a step, a jump or a stumble
_HARD_IMPACT = 5 * GRAVITY  # unless it is this hard: one can land sitting
_FLAT = np.radians(80)  # turning further says nothing more
_WEIGHTLESS, _FREE_FALL_S = 0.15 * GRAVITY, 0.25  # a body stays in touch with the floor; a loose sensor does not


@njit(cache=True)
def find_impact(acc: Array, first: int) -> int:
    """The row of the block at `first` that is the highest peak from 1 s before it to 2 s after; else -1."""
    magnitudes = np.zeros(RATE_HZ + BLOCK + AFTER)
    for i in range(len(magnitudes)):
        row = first - RATE_HZ + i
        if not np.isnan(acc[row, 0]):
            magnitudes[i] = np.sqrt(acc[row, 0] ** 2 + acc[row, 1] ** 2 + acc[row, 2] ** 2)
            if np.isnan(acc[row - 1, 0]) and not np.isnan(acc[first - BEFORE : row, 0]).all():
                magnitudes[i] = max(magnitudes[i], _HOLE_AS_IMPACT)
    best = int(magnitudes[RATE_HZ:-AFTER].argmax())
    if magnitudes[best + RATE_HZ] < _SOFTEST_IMPACT or magnitudes[best : best + RATE_HZ + AFTER].argmax() != RATE_HZ:
        return -1
    return first + best


def postures(window: Array) -> tuple[Array, Array]:
    """The direction of gravity before and after the impact at row `BEFORE`, from whatever data there is."""
    known = np.flatnonzero(~np.isnan(window[:, 0]))
    early = known[known < BEFORE - 1.2 * RATE_HZ][-2 * RATE_HZ :]
    late = known[known >= BEFORE + RATE_HZ]
    before = early if len(early) >= BLOCK else known[:BLOCK]
    after = late if len(late) >= BLOCK else known[-BLOCK // 2 :]
    return unit(window[before].mean(axis=0)), unit(window[after].mean(axis=0))


def describe(window: Array) -> Array | None:
    """The features of the impact at row `BEFORE` of `BEFORE + AFTER`; None if it is plainly no fall.

    They are few and physical: richer ones learn how a laboratory stages its falls.
    """
    before, after = postures(window)
    missing = np.isnan(window[:, 0])
    size = np.where(missing, GRAVITY, np.linalg.norm(window, axis=1))
    turn, peak = float(angle(before, after)), size[rows(-1, 0.5)].max()
    if turn < _LEAST_TURN and peak < (_HARD_IMPACT / 2 if missing[rows(1, 2)].all() else _HARD_IMPACT):
        return None
    acc = _fill(window, missing, before, after)
    speed = np.cumsum(np.linalg.norm(_smooth(acc, 0.1)[rows(-0.8, 0.6)], axis=1) - GRAVITY) / RATE_HZ
    impact = _smooth(acc, 0.06)[rows(-1, 0.5)]
    gravity = unit(_smooth(acc, 0.4)[rows(-1.5, 1.5)])
    of_impact = np.array(
        [
            np.log(peak / GRAVITY),  # the impact: at its sharpest, over 0.1 s, and as a change of direction
            np.log(_smooth(size, 0.1)[rows(-1, 0.5)].max() / GRAVITY + 0.01),
            np.log(np.linalg.norm(impact[5:] - impact[:-5], axis=1).max() / GRAVITY + 0.1),
            np.log((speed - np.minimum.accumulate(speed)).max() + 0.2),  # m/s of descent that it stopped
            min(turn, _FLAT),  # the change of posture, and the most of it within 0.6 s
            np.arccos(np.clip((gravity[30:] * gravity[:-30]).sum(axis=1).min(), -1, 1)),
            np.log(size[rows(-3, -1.2)].std() + 0.3),  # the movement before, and what follows
            np.log(size[rows(1, 2)].std() + 0.3),
            *(missing[rows(a, b)].mean() for a, b in pairwise((-1, -0.2, 0.3, 1, 2))),
        ]
    )
    return np.concatenate([of_impact, _descent(acc, after)])


def _descent(acc: Array, after: Array) -> Array:
    """How the body came down over three seconds. A slide or a faint is mostly over before its impact."""
    gravity = unit(_smooth(acc, 0.4))
    left_to_turn = angle(gravity[[rows(t, t).start for t in (-3.5, -1.5, -0.8, -0.3, 0.3, 1.0)]], after)
    size = np.linalg.norm(_smooth(acc, 0.1), axis=1)
    jolts = np.linalg.norm(acc - _smooth(acc, 0.2), axis=1)
    return np.array(
        [
            *np.minimum(left_to_turn, _FLAT),
            *(np.log(jolts[rows(a, b)].mean() + 0.2) for a, b in pairwise((-1.2, -0.3, 0.3, 1.2, 2))),
            size[rows(-1.2, 0)].min() / GRAVITY,
        ]
    )


def threshold_share(window: Array) -> float:
    """The share of the threshold to ask for: with data missing, a lost fall costs more than a needless question."""
    missing = np.isnan(window[:, 0])
    if missing[rows(-1, 0)].mean() > 0.4 and not missing[: rows(-1, 0).start].all():
        return 0.1  # the impact itself may be hidden
    return 0.6 if missing[rows(0, 1.5)].mean() > 0.4 else 1.0


def fell_freely(window: Array) -> bool:
    """Whether the sensor was weightless on its way down, as one that is dropped is."""
    return bool((np.linalg.norm(window[rows(-1, 0)], axis=1) < _WEIGHTLESS).sum() >= _FREE_FALL_S * RATE_HZ)


def _smooth(values: Array, seconds: float) -> Array:
    return np.asarray(uniform_filter1d(values, round(seconds * RATE_HZ), axis=0))


def _fill(window: Array, missing: NDArray[np.bool_], before: Array, after: Array) -> Array:
    if not missing.any():
        return window
    kept = np.concatenate([[-1], np.flatnonzero(~missing), [len(window)]])
    known = np.vstack([before * GRAVITY, window[kept[1:-1]], after * GRAVITY])
    filled = np.column_stack([np.interp(np.arange(len(window)), kept, axis) for axis in known.T])
    filled[: kept[1]], filled[kept[-2] + 1 :] = known[0], known[-1]
    return filled
