"""The same movement as another day or another body might make it, keeping to the physics."""

from dataclasses import replace

import numpy as np

from beckon.algorithms.augmentation import remount, scale_movement
from beckon.algorithms.warping import read_at, sine_warp
from beckon.commands.movements import FRAMES, Movements

_LOG_SLOWING = (-0.2, 0.45)  # from 0.8 to 1.6 times as long: residents are slower than the volunteers were
_WARP = 0.13  # standard deviation of the local tempo, as a share of the mean tempo
_EDGE = 0.025  # standard deviation of either cut, as a share of the length
_LOG_AMPLITUDE = 0.15  # standard deviation of the logarithm of the acceleration's size
_WIDER_SHARE = 0.45  # of the variants, which turn as fast as the original and so further
_WIDER_ACC_SHARE = 0.7  # of those, which also accelerate as hard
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
    return replace(movements, values=remount(movements.values, rng.normal(0, spread_rad, (len(movements), 3))))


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
    wider_acc = np.where(rng.random((count, 1, 1)) < _WIDER_ACC_SHARE, wider, 1.0)
    acc = scale_movement(values[..., :3], gravity, (speed * wider_acc) ** 2 * amplitude)
    values = np.concatenate([acc, values[..., 3:] * speed * wider], axis=2)
    return Movements(values, movements.seconds * slowing, movements.channels)


def _add_tremor(movements: Movements, rng: np.random.Generator) -> Movements:
    count, _, width = movements.values.shape
    cycles = (rng.uniform(*_TREMOR_HZ, count) * movements.seconds)[:, None, None]
    size = rng.normal(0, _TREMOR_SIZE[:width], (count, 1, width)) * (rng.random((count, 1, 1)) < _TREMOR_SHARE)
    wave = np.sin(2 * np.pi * (cycles * _PLACE[:, None] + rng.random((count, 1, width))))
    attenuation = np.sinc(cycles / FRAMES)  # of a real tremor, by the averaging into frames
    return replace(movements, values=movements.values + size * wave * attenuation)
