"""The default method: fit each member's repetition with a few harmonics, then compare the fits.

A least-squares fit finds the tempo far more finely than an FFT bin, from little more than one repetition.
Phases are taken at the middle of the window, where an error of tempo, or a drifting one, moves them least.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from beckon.imu import GRAVITY, Array
from beckon.sync.comparison import RATE_HZ, Comparison, Mask
from beckon.sync.settings import SyncSettings

Complex = NDArray[np.complex128]

_FASTEST_HZ = 2.0
_STEPS_A_BIN = 8  # the search grid, which a parabola then refines
_HARMONICS = np.array([1.0, 0.75, 0.5, 0.35])  # each counts for less, or half the tempo would fit as well
_ORDERS = np.arange(1, len(_HARMONICS) + 1)
_GYRO_S = 0.7  # weighs rad/s against tilt in rad, as for a repetition of 4.4 s
_LIFT = 6.0  # weighs the change in the size of acceleration, which is small but tells up from down
_RIDGE = 0.05  # keeps a fit to less than one repetition, or to harmonics beyond the sample rate, from running wild
_WEIGHTLESS = 0.2  # g: with a smaller mean, gravity has been removed
_RHYTHMIC = 0.35  # a fit that explains less of the movement has found no repetition
_TWISTS = np.linspace(-np.pi, np.pi, 48, endpoint=False)
_PHASES = np.linspace(-np.pi, np.pi, 360, endpoint=False)
_TURNED_ROUND = np.array([-1.0, -1.0, 1.0])  # half a turn about the watch's face
_USUAL_ANGLE = 0.1  # the preference for watches worn alike, in units of correlation
# The correlation from which two gestures are the same, and the most that it loses when gravity points another way.
# Without a gyroscope, which tells a turn from a lift, the direction of gravity has to say more.
_WITH_GYRO, _WITHOUT_GYRO = (0.72, 0.1), (0.6, 0.35)


class HarmonicMethod:
    def __init__(self, settings: SyncSettings) -> None:
        self.lag_s, self.tempo_tolerance = settings.lag_s or 0.5, settings.tempo_tolerance
        samples = round(settings.window_s * RATE_HZ)
        self._t = (np.arange(samples) - (samples - 1) / 2) / RATE_HZ
        self._grid = np.arange(0.7 / settings.window_s, _FASTEST_HZ, 1 / _STEPS_A_BIN / settings.window_s)
        orthonormal = np.linalg.qr(self._waves(self._grid))[0][:, :, 1:]
        orthonormal *= np.sqrt(np.repeat(_HARMONICS * (_ORDERS * self._grid[:, None] < RATE_HZ / 2), 2, axis=1))[
            :, None
        ]
        self._bases = orthonormal.transpose(1, 2, 0).reshape(samples, -1).astype(np.float32)

    def measure(self, windows: Array) -> Fits:
        has_gyro = np.isfinite(windows[:, :, 3:].sum(axis=(1, 2)))
        acc, gyro = windows[:, :, :3] / GRAVITY, np.nan_to_num(windows[:, :, 3:]) * has_gyro[:, None, None]
        signals = np.concatenate([acc, gyro * _GYRO_S, np.linalg.norm(acc, axis=2, keepdims=True)], axis=2)
        hz, explained = self._tempo(signals[:, :, :6])
        waves = self._waves(hz)
        across = waves.transpose(0, 2, 1)
        fit = np.linalg.solve(across @ waves + _RIDGE * np.eye(len(across[0])), across @ signals)
        swing = np.asarray(fit[:, 1::2] - 1j * fit[:, 2::2], np.complex128)
        swing[:, :, 3:6] /= 2 * np.pi * hz[:, None, None] * _GYRO_S  # an angle, whatever the tempo
        vectors = swing[:, :, :6].reshape(len(hz), -1, 2, 3)
        return Fits(hz, explained, np.asarray(fit[:, 0, :3], np.float64), vectors, swing[:, :, 6] * _LIFT, has_gyro)

    def _waves(self, hz: Array) -> Array:
        """(len(hz), samples, waves): a constant, then the cosine and sine of each harmonic."""
        phase = 2 * np.pi * hz[:, None, None] * self._t[:, None] * _ORDERS
        waves = np.stack([np.cos(phase), np.sin(phase)], axis=3).reshape(len(hz), len(self._t), -1)
        return np.concatenate([np.ones_like(waves[:, :, :1]), waves], axis=2)

    def _tempo(self, signals: Array) -> tuple[Array, Array]:
        """Each member's repetitions a second, and the share of their movement that those explain."""
        centred = (signals - signals.mean(axis=1, keepdims=True)).transpose(0, 2, 1).astype(np.float32)
        parts = (centred.reshape(-1, len(self._t)) @ self._bases).reshape(len(signals), -1, len(self._grid))
        power = np.einsum("mpf,mpf->mf", parts, parts).astype(np.float64)
        best = np.clip(power.argmax(axis=1), 1, len(self._grid) - 2)
        low, peak, high = (power[np.arange(len(best)), best + side] for side in (-1, 0, 1))
        shift = np.clip((high - low) / (2 * np.maximum(2 * peak - low - high, 1e-12)), -1, 1)
        hz = self._grid[best] + shift * (self._grid[1] - self._grid[0])
        return hz, peak / ((centred**2).sum(axis=(1, 2)) + 1e-12)


@dataclass(frozen=True, eq=False)
class Fits:
    """Each member's harmonics, as complex amplitudes at the middle of the window."""

    hz: Array
    explained: Array
    gravity: Array  # (members, 3) g: the mean acceleration; nearly zero if the sensor removes gravity
    vectors: Complex  # (members, harmonics, 2, 3): acceleration in g, and turning in rad
    lift: Complex  # (members, harmonics)
    has_gyro: Mask

    def against(self, reference: int) -> Comparison:
        """Level each watch with the reference's by gravity; find the best twist about the vertical, then the lag."""
        levelled, up, same_posture = self._level(reference)
        gyro = self.has_gyro & self.has_gyro[reference]
        shared = np.column_stack([np.ones(len(gyro)), gyro])[:, None, :, None]
        theirs = self.vectors * shared @ levelled.transpose(0, 2, 1)[:, None]
        products = _correlate(theirs, self.lift, self.vectors[reference] * shared, self.lift[reference], up)
        usual = _USUAL_ANGLE * np.maximum(same_posture, 0)[:, None] * np.cos(_TWISTS)
        twist = (np.abs(products).sum(axis=1) + usual).argmax(axis=1)
        by_phase = (products[np.arange(len(twist)), :, twist] @ np.exp(1j * np.outer(_ORDERS, _PHASES))).real
        same, posture_cost = np.where(gyro[:, None], _WITH_GYRO, _WITHOUT_GYRO).T
        alike = by_phase.max(axis=1) - posture_cost * np.minimum(1 - same_posture, 1)
        likeness = np.minimum(0.5 + (alike - same) / (1 - same) / 2, self.explained / _RHYTHMIC / 2)
        period = 1 / self.hz[reference]
        lag_s = _PHASES[by_phase.argmax(axis=1)] / 2 / np.pi * period
        return Comparison(np.clip(likeness, 0, 1), self.hz * period, lag_s, period)

    def _level(self, reference: int) -> tuple[Array, Array, Array]:
        """The rotations into the reference's frame, its up, and the cosine of each member's tilt from that."""
        size = np.linalg.norm(self.gravity, axis=1)
        up, weightless = self.gravity / (size[:, None] + 1e-9), size < _WEIGHTLESS
        up[weightless | weightless[reference]] = [0, 0, 1] if weightless[reference] else up[reference]
        turned = (up * _TURNED_ROUND - up) @ up[reference] > 1  # gravity says that the watch is worn the other way
        axes = np.where(turned[:, None], _TURNED_ROUND, 1.0)
        up *= axes
        return _onto(up, up[reference]) * axes[:, None], up[reference], up @ up[reference]


def _correlate(theirs: Complex, their_lift: Complex, ours: Complex, our_lift: Complex, up: Array) -> Complex:
    """(members, harmonics, twists): each harmonic's share of the correlation, with `theirs` twisted about `up`."""
    vertical = ((theirs @ up) * (ours @ up).conj()).sum(axis=2)
    level = (theirs * ours.conj()).sum(axis=(2, 3)) - vertical
    crossed = (np.cross(up, theirs) * ours.conj()).sum(axis=(2, 3))
    fixed = vertical + their_lift * our_lift.conj()
    products = fixed[..., None] + level[..., None] * np.cos(_TWISTS) + crossed[..., None] * np.sin(_TWISTS)
    return np.asarray(products / (_size(theirs, their_lift) * _size(ours, our_lift) + 1e-12)[:, None, None])


def _size(vectors: Complex, lift: Complex) -> Array:
    return np.asarray(np.sqrt((np.abs(vectors) ** 2).sum(axis=(1, 2, 3)) + (np.abs(lift) ** 2).sum(axis=-1)))


def _onto(ups: Array, target: Array) -> Array:
    """(members, 3, 3): the smallest rotations that take each unit vector onto `target`, as two reflections."""
    halfway = ups + target
    halfway[np.linalg.norm(halfway, axis=1) < 1e-6] = np.cross(target, np.eye(3)[np.abs(target).argmin()])
    halfway /= np.linalg.norm(halfway, axis=1, keepdims=True)
    return np.asarray(
        (np.eye(3) - 2 * np.outer(target, target)) @ (np.eye(3) - 2 * halfway[:, :, None] * halfway[:, None])
    )
