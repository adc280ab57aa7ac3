"""The default method: fit each member's repetition with a few harmonics, then compare the fits.

A least-squares fit finds the tempo far more finely than an FFT bin, from little more than one repetition.
Phases are taken at the middle of the window, where an error of tempo, or a drifting one, moves them least.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from beckon.algorithms.quaternions import from_rotation_vector, to_matrix
from beckon.imu import GRAVITY, Array
from beckon.sync import latest
from beckon.sync.comparison import RATE_HZ, SAME_GESTURE, Comparison, Mask, SyncMethod
from beckon.sync.settings import SyncSettings

Complex = NDArray[np.complex128]

# The range and resolution of the searches, and limits that follow from the physics.
_MAX_TEMPO_HZ = 2.0
_SHORTEST_S = 2.0  # of movement, for a first status: about half a repetition
_MIN_REPETITIONS = 0.7  # in a window, which sets the slowest tempo that is searched
_GRID_OVERSAMPLING = 8  # tempos tried for each FFT bin; parabolic interpolation refines the best
_YAW_GRID = np.linspace(-np.pi, np.pi, 48, endpoint=False)  # rad: rotations about the vertical that are tried
_PHASE_GRID = np.linspace(-np.pi, np.pi, 360, endpoint=False)  # rad of a repetition: lags that are tried
_MIN_GRAVITY_G = 0.2  # with a smaller mean acceleration, the sensor has removed gravity
_HALF_TURN_ABOUT_Z = np.array([-1.0, -1.0, 1.0])  # the axes' signs for a watch that is worn the other way round

# Weights and thresholds, chosen on the re-timed recordings that benchmarks/sync.py scores. Unitless unless stated.
_HARMONIC_WEIGHTS = np.array([1.0, 0.75, 0.5, 0.35])  # falling, or half the tempo would fit as well as the tempo
_GYRO_SCALE_S = 0.7  # makes rad/s comparable with tilt in rad, as for a repetition of 2π * 0.7 = 4.4 s
_MAGNITUDE_WEIGHT = 6.0  # of the change in the acceleration's magnitude, which is small but tells up from down
# With a gyroscope, acceleration counts less, and half at this tempo. In a quick movement it depends on the length of
# the arm, and the rotation does not. Chosen on the recordings of people and a robot.
_HALF_ACC_HZ = 0.3
_RIDGE_PENALTY = 0.05  # regularises a fit to less than one repetition, or to harmonics above the Nyquist frequency
_MIN_EXPLAINED_VARIANCE = 0.35  # a fit that explains a smaller share of the movement has found no repetition
_ZERO_YAW_BONUS = 0.1  # added to the correlation: a prior that watches are worn alike
# The correlation from which two gestures are the same, and the most that it loses when gravity points another way.
# Without a gyroscope, which tells a turn from a lift, the direction of gravity has to count for more.
_MIN_CORRELATION_WITH_GYRO, _TILT_PENALTY_WITH_GYRO = 0.72, 0.1
_MIN_CORRELATION_WITHOUT_GYRO, _TILT_PENALTY_WITHOUT_GYRO = 0.6, 0.35

_ORDERS = np.arange(1, len(_HARMONIC_WEIGHTS) + 1)


class HarmonicMethod:
    def __init__(self, settings: SyncSettings) -> None:
        self.lag_s, self.tempo_tolerance = settings.lag_s or 0.5, settings.tempo_tolerance  # the paper's 0.5 s
        self.hold_s, self.shortest_s = 0.0, _SHORTEST_S

    def measure(self, windows: Array) -> HarmonicFits:
        has_gyro = np.isfinite(windows[:, :, 3:].sum(axis=(1, 2)))
        acc, gyro = windows[:, :, :3] / GRAVITY, np.nan_to_num(windows[:, :, 3:]) * has_gyro[:, None, None]
        signals = np.concatenate([acc, gyro * _GYRO_SCALE_S, np.linalg.norm(acc, axis=2, keepdims=True)], axis=2)
        hz, explained = _tempo(signals[:, :, :6])
        design = _design_matrix(hz, windows.shape[1])
        transposed = design.transpose(0, 2, 1)
        normal_matrix = transposed @ design + _RIDGE_PENALTY * np.eye(design.shape[2])
        coefficients = np.linalg.solve(normal_matrix, transposed @ signals)  # (members, terms, channels)
        phasors = np.asarray(coefficients[:, 1::2] - 1j * coefficients[:, 2::2], np.complex128)
        phasors[:, :, 3:6] /= 2 * np.pi * hz[:, None, None] * _GYRO_SCALE_S  # an angle, whatever the tempo
        return HarmonicFits(
            method=self,
            signals=signals,
            hz=hz,
            explained=explained,
            gravity=np.asarray(coefficients[:, 0, :3], np.float64),
            vectors=phasors[:, :, :6].reshape(len(hz), -1, 2, 3),
            magnitude=phasors[:, :, 6],
            has_gyro=has_gyro,
        )


def _design_matrix(hz: Array, samples: int) -> Array:
    """(len(hz), samples, terms): a constant, then the cosine and sine of each harmonic."""
    t = (np.arange(samples) - (samples - 1) / 2) / RATE_HZ  # s from the middle of the window
    phase = 2 * np.pi * hz[:, None, None] * t[:, None] * _ORDERS
    waves = np.stack([np.cos(phase), np.sin(phase)], axis=3).reshape(len(hz), samples, -1)
    return np.concatenate([np.ones_like(waves[:, :, :1]), waves], axis=2)


@lru_cache(maxsize=16)
def _tempo_bases(samples: int) -> tuple[Array, NDArray[np.float32]]:
    """The tempos that are tried (Hz), and their orthonormal bases. Projecting on those gives every fit's power."""
    bin_hz = RATE_HZ / samples
    grid_hz = np.arange(_MIN_REPETITIONS * bin_hz, _MAX_TEMPO_HZ, bin_hz / _GRID_OVERSAMPLING)
    orthonormal = np.linalg.qr(_design_matrix(grid_hz, samples))[0][:, :, 1:]  # without the constant
    below_nyquist = _ORDERS * grid_hz[:, None] < RATE_HZ / 2
    weights = np.repeat(_HARMONIC_WEIGHTS * below_nyquist, 2, axis=1)  # the same for a cosine and its sine
    orthonormal *= np.sqrt(weights)[:, None]
    return grid_hz, orthonormal.transpose(1, 2, 0).reshape(samples, -1).astype(np.float32)


def _tempo(signals: Array) -> tuple[Array, Array]:
    """Each member's repetitions a second, and the share of their movement's variance that those explain."""
    grid, bases = _tempo_bases(signals.shape[1])
    centred = (signals - signals.mean(axis=1, keepdims=True)).transpose(0, 2, 1).astype(np.float32)
    projections = (centred.reshape(-1, len(bases)) @ bases).reshape(len(signals), -1, len(grid))
    power = np.einsum("mpf,mpf->mf", projections, projections).astype(np.float64)  # (members, tempos)
    best = np.clip(power.argmax(axis=1), 1, len(grid) - 2)
    below, peak, above = (power[np.arange(len(best)), best + side] for side in (-1, 0, 1))
    curvature = np.maximum(2 * peak - below - above, 1e-12)
    vertex = np.clip((above - below) / (2 * curvature), -1, 1)  # of the parabola through the three, in grid steps
    return grid[best] + vertex * (grid[1] - grid[0]), peak / ((centred**2).sum(axis=(1, 2)) + 1e-12)


@dataclass(frozen=True, eq=False)
class HarmonicFits:
    """Each member's harmonics, as phasors (complex amplitudes) at the middle of the window, in the sensor's frame."""

    method: SyncMethod
    signals: Array  # (members, samples, 7): what was fitted
    hz: Array  # (members,)
    explained: Array  # (members,): the share of the variance
    gravity: Array  # (members, 3) g: the mean acceleration; nearly zero if the sensor removes gravity
    vectors: Complex  # (members, harmonics, 2, 3): acceleration in g, and rotation in rad
    magnitude: Complex  # (members, harmonics): of the acceleration
    has_gyro: Mask

    def against(self, reference: int) -> Comparison:
        """Align each watch's gravity with the reference's; find the yaw that correlates best, then the lag."""
        rotations, up, tilt_cosine = _align_gravity(self.gravity, reference)
        both_have_gyro = self.has_gyro & self.has_gyro[reference]
        weights = self._weights(reference, both_have_gyro)
        by_vector, by_magnitude = weights[:, None, :2, None], weights[:, 2:]
        spectra = _cross_spectra(
            self.vectors * by_vector @ rotations.transpose(0, 2, 1)[:, None],
            self.magnitude * by_magnitude,
            self.vectors[reference] * by_vector,
            self.magnitude[reference] * by_magnitude,
            up,
        )
        yaw_prior = _ZERO_YAW_BONUS * np.maximum(tilt_cosine, 0)[:, None] * np.cos(_YAW_GRID)
        best_yaw = (np.abs(spectra).sum(axis=1) + yaw_prior).argmax(axis=1)
        spectrum = spectra[np.arange(len(best_yaw)), :, best_yaw]
        correlation_by_phase = (spectrum @ np.exp(1j * np.outer(_ORDERS, _PHASE_GRID))).real

        correlation = correlation_by_phase.max(axis=1) - _tilt_penalty(tilt_cosine, both_have_gyro)
        threshold = np.where(both_have_gyro, _MIN_CORRELATION_WITH_GYRO, _MIN_CORRELATION_WITHOUT_GYRO)
        # Both scores are SAME_GESTURE at their thresholds, and the worse of the two decides.
        shape_score = SAME_GESTURE + (1 - SAME_GESTURE) * (correlation - threshold) / (1 - threshold)
        rhythm_score = SAME_GESTURE * self.explained / _MIN_EXPLAINED_VARIANCE
        similarity = np.clip(np.minimum(shape_score, rhythm_score), 0, 1)
        period_s = 1 / self.hz[reference]
        lag_s = _PHASE_GRID[correlation_by_phase.argmax(axis=1)] / 2 / np.pi * period_s
        return Comparison(similarity, self.hz * period_s, lag_s, period_s, _yaw(up, _YAW_GRID[best_yaw]) @ rotations)

    def latest(self, reference: int, whole: Comparison) -> Comparison:
        mean = self.signals[:, -round(whole.period_s * RATE_HZ) :].mean(axis=1)
        rotations, up, tilt_cosine = _align_gravity(mean[:, :3], reference)
        has_repeated = self.hz * self.signals.shape[1] >= RATE_HZ  # a fit explains any part of one repetition
        steadiness = latest.steadiness(self.explained, reference) * has_repeated
        if whole.rotations is not None:  # a window that holds one movement knows better how the watch is worn
            is_known = (steadiness > 0) & (whole.similarity >= SAME_GESTURE)
            rotations[is_known] = whole.rotations[is_known]
        centred = self.signals - mean[:, None]
        centred[:, :, 3:6] *= whole.period_s / (2 * np.pi * _GYRO_SCALE_S)  # an angle, as in the fits
        both_have_gyro = self.has_gyro & self.has_gyro[reference]
        weights = np.repeat(self._weights(reference, both_have_gyro), [3, 3, 1], axis=1)
        groups = [rows for rows in map(np.flatnonzero, (both_have_gyro, ~both_have_gyro)) if len(rows)]
        found = [
            latest.correlate(
                centred[rows] * weights[rows[0]],
                centred[reference] * weights[rows[0]],
                rotations[rows],
                up,
                whole.period_s,
            )
            for rows in groups
        ]
        correlations = np.concatenate(found)[np.concatenate(groups).argsort()]
        correlations -= _tilt_penalty(tilt_cosine, both_have_gyro)[:, None]
        return latest.revise(whole, correlations, steadiness, self.method)

    def _weights(self, reference: int, both_have_gyro: Mask) -> Array:
        """(members, 3): of the acceleration, the rotation and the acceleration's magnitude."""
        acc = 1 / (1 + (self.hz[reference] / _HALF_ACC_HZ) ** 2)
        with_gyro = [acc, 1.0, acc * _MAGNITUDE_WEIGHT]
        return np.where(both_have_gyro[:, None], with_gyro, [1.0, 0.0, _MAGNITUDE_WEIGHT])


def _tilt_penalty(tilt_cosine: Array, both_have_gyro: Mask) -> Array:
    most = np.where(both_have_gyro, _TILT_PENALTY_WITH_GYRO, _TILT_PENALTY_WITHOUT_GYRO)
    return np.asarray(most * np.minimum(1 - tilt_cosine, 1))


def _align_gravity(gravity: Array, reference: int) -> tuple[Array, Array, Array]:
    """The rotations into the reference's frame, its up, and the cosine of each member's tilt from that."""
    norm = np.linalg.norm(gravity, axis=1)
    up, gravity_removed = gravity / (norm[:, None] + 1e-9), norm < _MIN_GRAVITY_G
    if gravity_removed[reference]:  # with no vertical to go by, watches are taken to be worn alike
        up[:] = [0, 0, 1]
    else:
        up[gravity_removed] = up[reference]
    # A watch is worn the other way round if half a turn would raise the cosine of its tilt by more than 1.
    is_reversed = (up * _HALF_TURN_ABOUT_Z - up) @ up[reference] > 1
    signs = np.where(is_reversed[:, None], _HALF_TURN_ABOUT_Z, 1.0)
    up *= signs
    return _shortest_rotations(up, up[reference]) * signs[:, None], up[reference], up @ up[reference]


def _yaw(up: Array, angles: Array) -> Array:
    """(members, 3, 3): rotations about `up`."""
    return to_matrix(from_rotation_vector(angles[:, None] * up))


def _cross_spectra(
    vectors: Complex, magnitude: Complex, reference_vectors: Complex, reference_magnitude: Complex, up: Array
) -> Complex:
    """(members, harmonics, yaws): the normalised cross-spectrum with the reference, `vectors` rotated about `up`.

    By Rodrigues' formula it is a constant term, plus one in the yaw's cosine and one in its sine.
    """
    vertical = ((vectors @ up) * (reference_vectors @ up).conj()).sum(axis=2)
    constant = vertical + magnitude * reference_magnitude.conj()
    cosine = (vectors * reference_vectors.conj()).sum(axis=(2, 3)) - vertical
    sine = (np.cross(up, vectors) * reference_vectors.conj()).sum(axis=(2, 3))
    spectra = constant[..., None] + cosine[..., None] * np.cos(_YAW_GRID) + sine[..., None] * np.sin(_YAW_GRID)
    norms = _norm(vectors, magnitude) * _norm(reference_vectors, reference_magnitude)
    return np.asarray(spectra / (norms + 1e-12)[:, None, None])


def _norm(vectors: Complex, magnitude: Complex) -> Array:
    return np.asarray(np.sqrt((np.abs(vectors) ** 2).sum(axis=(1, 2, 3)) + (np.abs(magnitude) ** 2).sum(axis=-1)))


def _shortest_rotations(vectors: Array, target: Array) -> Array:
    """(members, 3, 3): the smallest rotations that take each unit vector onto `target`.

    Each is two Householder reflections, which serves a whole class at once; SciPy aligns one pair in a call.
    """
    halfway = vectors + target
    opposite = np.linalg.norm(halfway, axis=1) < 1e-6
    halfway[opposite] = np.cross(target, np.eye(3)[np.abs(target).argmin()])  # any perpendicular will do
    halfway /= np.linalg.norm(halfway, axis=1, keepdims=True)
    onto_opposite = np.eye(3) - 2 * halfway[:, :, None] * halfway[:, None]
    onto_target = np.eye(3) - 2 * np.outer(target, target)
    return np.asarray(onto_target @ onto_opposite)
