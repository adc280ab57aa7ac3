"""Copies of a volunteer's movement as other people would make it, the frail above all.

There are too few recordings of patients to learn from. So healthy walks are slowed, shrunk, unbalanced, and broken
into short bouts with turns. The ranges are wider than the gait of the patients that docs/activity.md describes.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from beckon.activity.labels import GAITS, STAIRS, TRANSITIONS
from beckon.activity.training.examples import Stretch
from beckon.activity.windows import RATE_HZ
from beckon.algorithms.augmentation import log_uniform, miscalibrate, remount, scale_movement
from beckon.imu import GRAVITY, Array
from beckon.imu.vectors import unit

Classes = NDArray[np.int64]

# A copy's duration and its acceleration, against the original's.
_SLOWER, _AMPLITUDE = (0.8, 1.5), (0.7, 1.3)
_FRAIL_SLOWER, _FRAIL_AMPLITUDE = (0.85, 3.6), (0.45, 1.5)  # down to 30 steps a minute
_SLOWEST_TRANSITION = 2.2  # slower copies of a transition would outlast what the grammar allows
_SLOWEST_STAIRS = 1.7  # slower and fainter than this, stairs cannot be told from walking

_STRIDE_S = 1.1  # of a volunteer
_LIMP = 0.8  # at most: the share by which one leg's step is stronger, and the other's weaker
_LURCH_RAD = 0.16  # at most: the trunk's swing with each stride, about each axis
_HEEL_STRIKE = 1.5  # m/s² at most: a foot lands sharply however slow the step
_LEAN_RAD, _LEAN_S = 0.1, 1.5  # at most: the standard deviation of the trunk's wandering, and its time scale
_TURN_RAD_PER_S = 1.2  # at most: the standard deviation of the rate of turning
_BOUT_S, _HALT_S = (2.0, 9.0), (1.5, 4.0)
_TREMBLE = 0.7  # at most: noise such as a loose strap or a tremor adds, as a share of the movement
_OFFSET_M = 0.08  # standard deviation of the sensor's place: the small of the back is not the hip


def vary(stretch: Stretch, random: np.random.Generator) -> tuple[Array, Classes]:
    """The same movement by another able person."""
    return _retime(stretch, log_uniform(_SLOWER, random), log_uniform(_AMPLITUDE, random))


def enfeeble(stretch: Stretch, labels: Sequence[str], random: np.random.Generator) -> tuple[Array, Classes]:
    """The same movement by a frail person. What they could not have done loses its label."""
    slower = log_uniform(_FRAIL_SLOWER, random)
    motion, classes = _retime(stretch, slower, log_uniform(_FRAIL_AMPLITUDE, random))
    names = np.array([*labels, ""])[classes]
    if "walking" in labels and np.isin(names, GAITS).any():
        is_walking = (names == "walking") | (np.isin(names, STAIRS) & (slower > _SLOWEST_STAIRS))
        classes[is_walking] = labels.index("walking")
        stepping = _bouts(len(motion), random) if random.random() < 0.5 else np.ones(len(motion))
        halted = next((labels.index(name) for name in ("standing", "resting") if name in labels), -1)
        classes[is_walking & (stepping < 0.5)] = halted
        motion[is_walking] = _hobble(motion, stepping, _STRIDE_S * slower, random)[is_walking]
        names[is_walking] = "walking"
    classes[np.isin(names, (*STAIRS, "running", "standing"))] = -1  # slowed, standing would sway like sitting
    classes[np.isin(names, list(TRANSITIONS)) & (slower > _SLOWEST_TRANSITION)] = -1
    return motion, classes


def on_another_device(motion: Array, random: np.random.Generator, with_gyro: bool) -> Array:
    acc = miscalibrate(motion[:, :3], 0.01, 0.08, random) + random.normal(0, random.uniform(0, 0.03), (len(motion), 3))
    gyro = miscalibrate(motion[:, 3:], 0.0, 0.01, random) if with_gyro else np.full_like(acc, np.nan)
    motion = np.hstack([acc, gyro])
    for hole in random.integers(0, len(motion), len(motion) // 500):  # lost packets, every 20 s
        motion[hole : hole + random.integers(1, int(RATE_HZ))] = np.nan
    return motion


def _gravity(acc: Array, seconds: float) -> Array:
    return GRAVITY * unit(uniform_filter1d(acc, int(seconds * RATE_HZ), axis=0))


def _retime(stretch: Stretch, slower: float, amplitude: float) -> tuple[Array, Classes]:
    rows = np.arange(0, len(stretch.motion) - 1, 1 / slower)
    motion = np.column_stack([np.interp(rows, np.arange(len(channel)), channel) for channel in stretch.motion.T])
    acc = scale_movement(motion[:, :3], _gravity(motion[:, :3], max(slower, 1)), amplitude / slower)
    return np.hstack([acc, motion[:, 3:] / slower]), stretch.classes[np.rint(rows).astype(int)]


def _bouts(count: int, random: np.random.Generator) -> Array:
    """(count,) from 1 while stepping to 0 in a halt."""
    pairs = int(count / RATE_HZ / (_BOUT_S[0] + _HALT_S[0])) + 1
    seconds = np.column_stack([random.uniform(*_BOUT_S, pairs), random.uniform(*_HALT_S, pairs)]).ravel()
    stepping = np.repeat(np.tile([1.0, 0.0], pairs), np.ceil(seconds * RATE_HZ).astype(int))[:count]
    return np.asarray(gaussian_filter1d(stepping, 0.15 * RATE_HZ))


def _wander(count: int, columns: int, seconds: float, random: np.random.Generator) -> Array:
    """(count, columns) of smooth noise, with a standard deviation of 1."""
    noise = gaussian_filter1d(random.normal(size=(count, columns)), seconds * RATE_HZ, axis=0)
    return np.asarray(noise / noise.std())


def _hobble(motion: Array, stepping: Array, stride_s: float, random: np.random.Generator) -> Array:
    """A walk with a limp, a lurch, turns and halts."""
    count, gravity = len(motion), _gravity(motion[:, :3], 2 * stride_s)
    up, stepping = gravity / GRAVITY, stepping[:, None] + 0.03  # nobody stands quite still
    pace = 1 + 0.1 * _wander(count, 1, stride_s, random)
    phase = 2 * np.pi * np.cumsum(pace, axis=0) / RATE_HZ / stride_s
    strength = stepping * (1 + random.uniform(0, _LIMP) * np.sin(phase)) * np.exp(0.25 * _wander(count, 1, 0.5, random))

    moving = motion[:, :3] - gravity
    vertical = up * (moving * up).sum(axis=1, keepdims=True)
    moving = vertical * log_uniform((0.6, 1.4), random) + (moving - vertical) * log_uniform((0.5, 1.6), random)
    spin_up = np.gradient(np.nan_to_num(motion[:, 3:]), axis=0) * RATE_HZ
    moving += np.cross(spin_up, random.normal(0, _OFFSET_M, 3))
    moving += (
        random.normal(size=(count, 3)) * np.linalg.norm(moving, axis=1, keepdims=True) * random.uniform(0, _TREMBLE)
    )

    for foot in (0.0, random.uniform(0.3, 0.7)):  # the share of a stride at which it lands
        since_s = (phase / (2 * np.pi) + foot) % 1 * stride_s
        ringing = np.exp(-since_s / random.uniform(0.08, 0.3)) * np.cos(2 * np.pi * random.uniform(2, 6) * since_s)
        moving += (up + random.normal(0, 0.5, 3)) * ringing * random.uniform(0, _HEEL_STRIKE)

    swings = (np.sin(n * phase + random.uniform(0, 2 * np.pi, 3)) / n**1.5 for n in (1, 2))
    lurch = sum(swings) * random.uniform(0, _LURCH_RAD, 3) * stepping * min(stride_s / 2.5, 1)
    tilt = lurch + random.uniform(0, _LEAN_RAD) * _wander(count, 3, _LEAN_S, random)
    turning = up * stepping * random.uniform(0, _TURN_RAD_PER_S) * _wander(count, 1, 0.7, random)
    gyro = motion[:, 3:] * strength + np.gradient(tilt, axis=0) * RATE_HZ + turning
    return remount(np.hstack([gravity + moving * strength, gyro])[:, None], tilt)[:, 0]
