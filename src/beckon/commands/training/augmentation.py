"""The same movement as another day or another body might make it, keeping to the physics."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from beckon.algorithms.warping import read_at, sine_warp
from beckon.commands.movements import FRAMES, Movements

_LOG_SLOWING = (-0.2, 0.45)  # from 0.8 to 1.6 times as long: residents are slower than the volunteers were
_WARP = 0.13  # spread of the local tempo
_EDGE = 0.025  # spread of either cut, as a share of the length
_LOG_AMPLITUDE = 0.15  # spread of the acceleration's size
_WIDER_SHARE = 0.45  # of the variants
_STRAP_SLIP_RAD = (0.3, 0.12, 0.12)  # a strap slips mostly round the forearm
_TREMOR_SHARE = 0.25  # of the variants
_TREMOR_HZ = (4.0, 6.0)  # the band of a parkinsonian tremor
_TREMOR_SIZE = (0.8, 0.8, 0.8, 0.5, 0.25, 0.25)  # m/s² and rad/s

_PLACE = np.linspace(0, 1, FRAMES)


def vary(movements: Movements, rng: np.random.Generator) -> Movements:
    """One random variant of each movement."""
    return _add_tremor(slip(_retime(movements, rng), _STRAP_SLIP_RAD, rng), rng)


def slip(movements: Movements, spread_rad: tuple[float, float, float], rng: np.random.Generator) -> Movements:
    """With the sensor turned a little on the arm."""
    count, _, width = movements.values.shape
    turns = Rotation.from_rotvec(rng.normal(0, spread_rad, (count, 3))).as_matrix()
    vectors = movements.values.reshape(count, FRAMES * width // 3, 3) @ turns
    return replace(movements, values=vectors.reshape(count, FRAMES, width))


def _retime(movements: Movements, rng: np.random.Generator) -> Movements:
    """At k times the speed, angular velocity is k times as large, acceleration k² times, and gravity the same."""
    count = len(movements)
    warp = sine_warp(FRAMES, rng.normal(0, _WARP, (count, 3)) / (np.pi * np.arange(1, 4)))
    early, late = rng.normal(0, _EDGE, (2, count, 1))
    warp = early + warp * (1 + late - early)
    slowing = np.exp(rng.uniform(*_LOG_SLOWING, count))
    speed = (np.gradient(warp, _PLACE, axis=1) / slowing[:, None])[..., None]
    amplitude = np.exp(rng.normal(0, _LOG_AMPLITUDE, (count, 1, 1)))
    values, gravity = read_at(movements.values, warp), read_at(movements.gravity(), warp)
    # Some slow movements are wider as well, and feel as strong as a quick one.
    wider = np.where(rng.random(count) < _WIDER_SHARE, slowing, 1.0)[:, None, None]
    acc = gravity + (values[..., :3] - gravity) * (speed * wider ** (rng.random((count, 1, 1)) < 0.7)) ** 2 * amplitude
    values = np.concatenate([acc, values[..., 3:] * speed * wider], axis=2)
    return Movements(values, movements.seconds * slowing, movements.channels)


def _add_tremor(movements: Movements, rng: np.random.Generator) -> Movements:
    count, _, width = movements.values.shape
    cycles = (rng.uniform(*_TREMOR_HZ, count) * movements.seconds)[:, None, None]
    size = rng.normal(0, _TREMOR_SIZE[:width], (count, 1, width)) * (rng.random((count, 1, 1)) < _TREMOR_SHARE)
    wave = np.sin(2 * np.pi * (cycles * _PLACE[:, None] + rng.random((count, 1, width))))
    return replace(movements, values=movements.values + size * wave * np.sinc(cycles / FRAMES))
