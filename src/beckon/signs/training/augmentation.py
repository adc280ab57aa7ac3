"""Made-up variety for training: other ways to make the same sign, moves between signs, and fidgeting."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from beckon.algorithms.augmentation import remount
from beckon.algorithms.warping import read_at, sine_warp, stretch
from beckon.imu import GRAVITY, Array
from beckon.imu.orientation import minimum_jerk_move
from beckon.signs.segments import AXES, RATE_HZ
from beckon.signs.wrist import upward

# Standard deviations.
_MOUNTING_RAD = np.radians(10)  # how far the watch is turned on the wrist
_TEMPO, _AMPLITUDE = 0.15, 0.1  # of the logarithm
_TIMING = 0.05  # of the word's length
_NOISE = np.array([0.03, 0.01])  # m/s², rad/s
_MOVE_M, _SWING_RAD = 0.12, 0.4  # of a simulated transition between words

# At the start and at the end: the chance of a crop, and its largest share of the word's length.
_CROP_CHANCE, _LARGEST_CROP = (0.4, 0.25), (0.45, 0.25)


def vary(signals: Array, rng: np.random.Generator) -> Array:
    """The same sign at another tempo and strength, cut a little differently, with the sensors a little turned."""
    # One signer's word takes in the move that leads to it, or a further stroke, and another's does not.
    early, late = rng.uniform(0, _LARGEST_CROP) * (rng.random(2) < _CROP_CHANCE) + np.abs(rng.normal(0, _TIMING, 2))
    kept = max(1 - early - late, 0.3)
    slower = np.exp(rng.normal(0, _TEMPO))
    frames = max(int(len(signals) * kept * slower), 12)
    warped = read_at(signals, early + kept * sine_warp(frames, rng.normal(0, [_TIMING, _TIMING / 2])))
    mounting, parts = rng.normal(0, _MOUNTING_RAD, 3), []
    for sensor in np.hsplit(warped, warped.shape[1] // AXES):
        linear = (sensor[:, :3] - GRAVITY * upward(sensor)) * np.exp(rng.normal(0, _AMPLITUDE, 3))
        gyro = sensor[:, 3:] * np.exp(rng.normal(0, _AMPLITUDE, 3)) / slower
        acc = linear + GRAVITY * upward(np.hstack([sensor[:, :3], gyro]))
        parts.append(remount(np.hstack([acc, gyro]), -mounting - rng.normal(0, _MOUNTING_RAD / 3, 3)))
    return np.hstack(parts)


def on_another_device(signals: Array, rng: np.random.Generator) -> Array:
    """The same sign from a slower or a noisier sensor."""
    slow = stretch(stretch(signals, max(int(len(signals) * rng.uniform(0.4, 1)), 4)), len(signals))
    spread = np.tile(np.repeat(_NOISE * np.exp(rng.normal(0, 1, 2)), 3), signals.shape[1] // AXES)
    noise: Array = gaussian_filter1d(rng.normal(0, spread, signals.shape), rng.uniform(0.5, 1.5), axis=0)
    return slow + noise


def non_words(words: Sequence[Array], count: int, rng: np.random.Generator) -> list[Array]:
    """`count` transitions and as many fidgets. A few takes of a word hold too few of the one and none of the other."""
    moves = [
        _transition(words[before], words[after], rng) for before, after in rng.integers(len(words), size=(count, 2))
    ]
    return moves + [_fidget(words[0].shape[1] // AXES, rng) for _ in range(count)]


def _fidget(sensors: int, rng: np.random.Generator) -> Array:
    """Aimless movement of any length, speed and strength, in any posture."""
    frames = int(rng.integers(15, 150))
    smoothness = np.exp(rng.uniform(0.3, 2))  # frames
    strength = np.exp(rng.uniform(-1.5, 1))  # rad/s
    noise = gaussian_filter1d(rng.normal(size=(sensors, frames, AXES)), smoothness, axis=1)
    noise *= strength / noise.std() * np.exp(rng.normal(0, 0.4, AXES)) * np.sqrt(np.hanning(frames))[:, None]
    up, parts = np.tile(rng.normal(size=3), (frames, 1)), []
    for linear, gyro in (np.hsplit(moving, 2) for moving in np.cumsum(noise, axis=0)):  # a finger moves with its hand
        parts += [2 * linear + GRAVITY * upward(np.hstack([up, gyro])), gyro]
    return np.hstack(parts)


def _transition(before: Array, after: Array, rng: np.random.Generator) -> Array:
    """A smooth move from the posture that ends one word to the one that starts another."""
    frames = int(rng.integers(20, 45))
    shift, swing, parts = rng.normal(0, _MOVE_M, 3), rng.normal(0, _SWING_RAD), []
    for first in range(0, before.shape[1], AXES):
        acc, gyro = minimum_jerk_move(
            before[-1, first : first + 3], after[0, first : first + 3], shift, swing, frames, RATE_HZ
        )
        parts += [acc + rng.normal(0, 0.03, acc.shape), gyro + rng.normal(0, 0.01, gyro.shape)]
    return np.hstack(parts)
