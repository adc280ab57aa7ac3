"""A simulated right wrist that signs the starter's words.

It plays the DTW barycentres of the paper-method starter model, joined by smooth moves. So recognising it shows that
the software works, and says nothing of its accuracy. Averaging smooths away what tells `sorry` from `please`, so
the simulated `sorry` is now and then misread.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Array, Samples
from beckon.imu.orientation import minimum_jerk_move
from beckon.models import load_model, starter_path

RATE_HZ = 50.0

_HANGING = np.array([-0.978, -0.208, 0.0])  # up, as the sensor of a hanging arm sees it
_NOISE = np.repeat([0.04, 0.01], 3)  # m/s², rad/s
_TEMPO_SPREAD, _STRENGTH_SPREAD = 0.04, 0.03
_MOVE_M = 0.05  # spread of the wrist's move between words

# In frames.
_LIFT, _TRANSITION, _PAUSE, _FADE = 90, 45, 12, 4
_REST_BEFORE, _REST_AFTER = 50, 130


def vocabulary() -> tuple[str, ...]:
    return tuple(_barycentres())


def sign(words: Sequence[str], rng: np.random.Generator) -> Samples:
    """One sentence at 50 Hz from t = 0. The arm hangs before it, and after it for long enough to close it."""
    return sign_labelled(words, rng)[0]


def sign_labelled(words: Sequence[str], rng: np.random.Generator) -> tuple[Samples, list[tuple[float, float, str]]]:
    """The same, with each word's start, end and label."""
    spans: list[tuple[float, float, str]] = []
    parts, up = [_held(_HANGING, _REST_BEFORE)], _HANGING
    for word in words:
        frames, first_up, last_up = _perform(word, rng)
        parts += [_move(up, first_up, _TRANSITION if spans else _LIFT, rng), _held(first_up, _PAUSE)]
        start = sum(map(len, parts)) / RATE_HZ
        spans.append((start, start + len(frames) / RATE_HZ, word))
        parts, up = [*parts, frames, _held(last_up, _PAUSE)], last_up
    values = rng.normal(np.vstack([*parts, _move(up, _HANGING, _LIFT, rng), _held(_HANGING, _REST_AFTER)]), _NOISE)
    return Samples(np.arange(len(values)) / RATE_HZ, acc=values[:, :3], gyro=values[:, 3:]), spans


def with_tremor(samples: Samples, rng: np.random.Generator, hz: float = 5.0, wander: float = 0.0) -> Samples:
    """Add a sine of 1 m/s² and 0.5 rad/s to every axis, each in its own phase.

    At a `wander` of 1, its frequency strays by 0.3 Hz and its strength by a fifth (standard deviations) within seconds.
    """
    t = samples.t
    knots = np.arange(t[0], t[-1] + 4, 2.0)
    stray = wander * CubicSpline(knots, rng.normal(0, [0.3, 0.2], (len(knots), 2)))(t)
    phase = 2 * np.pi * np.cumsum((hz + stray[:, 0]) * np.diff(t, prepend=t[0]))
    shaking = (1 + stray[:, 1:]) * np.sin(phase[:, None] + rng.uniform(0, 2 * np.pi, 6))
    values = samples.stack(["acc", "gyro"]) + shaking * np.repeat([1.0, 0.5], 3)
    return replace(samples, acc=values[:, :3], gyro=values[:, 3:])


@cache
def _barycentres() -> dict[str, tuple[Array, float]]:
    """Each word's acc, gyro and upward direction, and its usual length in frames."""
    model = load_model(starter_path("signs", "paper"))
    shapes, lengths = model.arrays["words.watch.barycentre"], model.arrays["words.watch.frames"][:, 1]
    return dict(zip(model.labels, zip(shapes.astype(np.float64), lengths, strict=True), strict=True))


def _perform(word: str, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    if word not in _barycentres():
        raise BeckonError(f"The simulator cannot sign '{word}'. Choose from: {', '.join(vocabulary())}.")
    shape, length = _barycentres()[word]
    along = np.linspace(0, 1, round(length * rng.normal(1, _TEMPO_SPREAD)))
    frames = CubicSpline(np.linspace(0, 1, len(shape)), shape)(along)
    up = frames[:, 6:] / np.linalg.norm(frames[:, 6:], axis=1, keepdims=True)
    at_rest = np.hstack([GRAVITY * up, np.zeros_like(up)])
    fade = np.minimum(np.minimum(along, 1 - along) * len(along) / _FADE, 1)[:, None]
    return at_rest + (frames[:, :6] - at_rest) * fade * rng.normal(1, _STRENGTH_SPREAD), up[0], up[-1]


def _held(up: Array, frames: int) -> Array:
    return np.tile([*(GRAVITY * up), 0, 0, 0], (frames, 1))


def _move(before: Array, after: Array, frames: int, rng: np.random.Generator) -> Array:
    return np.hstack(minimum_jerk_move(before, after, rng.normal(0, _MOVE_M, 3), 0.0, frames, RATE_HZ))
