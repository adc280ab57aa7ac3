"""A word phase as one vector, whatever its length: random convolution kernels, and a few statistics."""

import numpy as np

from beckon.algorithms.arrays import Array32
from beckon.algorithms.convolution import as_kernels, convolve, pool_positive, random_weights, tap_frames
from beckon.algorithms.warping import stretch
from beckon.imu import GRAVITY, Array
from beckon.signs.segments import AXES, RATE_HZ
from beckon.signs.wrist import track

FRAMES = 32  # a word phase is stretched to this length
STATISTICS = 109  # the last so many features are statistics and the spectrum
DILATIONS = (1, 2, 4)  # frames between a kernel's three taps

_KERNELS = 310  # for each dilation
_TIMED = 40  # of them, pooled over the early and the late half and so telling the order of things
_CHANNELS_PER_KERNEL = 4
_SENSOR_CHANNELS, _FINGER_CHANNELS = 21, 6
_TAPS = tap_frames(FRAMES, DILATIONS, 3)
_PAIRS = np.tril_indices(AXES, -1)
_LATE = (np.arange(FRAMES) + 0.5) / FRAMES
_POOLING = (np.array([1 - _LATE, _LATE]) * 2 / FRAMES).astype(np.float32)

# Above these sizes a channel grows with the logarithm: m/s², rad/s and m/s.
_ACC_SCALE, _GYRO_SCALE, _SPEED_SCALE = 3.0, 1.0, 0.3
# Weights against 1 for the velocity. Posture counts for little, since it varies much between signers.
_READING_WEIGHT, _ROUGHNESS_WEIGHT, _POSTURE_WEIGHT, _STATISTICS_WEIGHT = 0.7, 0.4, 0.6, 0.4

# The spectrum is a short-time Fourier transform with a Hann window, written as one matrix of cosines and sines.
_WINDOW, _HOP = 24, 4  # frames
_HZ = np.tile(np.arange(1.5, 25, 1.5), 2)
_PHASES = 2 * np.pi * np.outer(_HZ, np.arange(_WINDOW)) / RATE_HZ + np.repeat([0, np.pi / 2], len(_HZ) // 2)[:, None]
_FOURIER = np.cos(_PHASES) * np.hanning(_WINDOW + 2)[1:-1] / _WINDOW
# Band edges in Hz. The 10 Hz low-pass is only of second order, so the bands above it are weakened and not emptied.
# `benchmarks.signs ablations` measures what those three bands gain.
_BANDS = np.eye(6)[np.digitize(_HZ, [4, 7, 10, 15, 20])].T
_POWER_FLOOR = 1e-7  # (m/s²)² or (rad/s)²: keeps the logarithm finite
_SPECTRUM_WEIGHT = 0.5  # of the log power, against 1 for the other statistics


def random_kernels(sensors: int, rng: np.random.Generator) -> Array32:
    """(dilations, 3 taps × channels + 1, kernels); the last row is the bias."""
    channels = _SENSOR_CHANNELS * sensors + _FINGER_CHANNELS * (sensors - 1)
    reads = rng.random((len(DILATIONS), channels, _KERNELS)).argsort(axis=1) < _CHANNELS_PER_KERNEL
    zero_mean = np.zeros((len(DILATIONS), _KERNELS), bool)
    zero_mean[0, ::2] = True  # half of the shortest kernels
    flat = as_kernels(random_weights(reads, 3, rng), zero_mean)
    flat /= np.linalg.norm(flat, axis=1, keepdims=True)
    return np.concatenate([flat, rng.normal(0, 0.5, (len(DILATIONS), 1, _KERNELS))], axis=1).astype(np.float32)


def describe(signals: Array, kernels: Array32) -> Array32:
    """The features of (n, 6 per sensor) low-passed frames."""
    channels, statistics = _prepare(signals)
    response = convolve(channels[None], _TAPS, kernels[:, :-1])[:, 0]
    response += kernels[:, -1:]
    halves = pool_positive(response, _POOLING)
    whole = (halves[:, 0, _TIMED:] + halves[:, 1, _TIMED:]) / 2
    return np.concatenate(
        [np.sqrt(halves[..., :_TIMED]).ravel(), np.sqrt(whole).ravel(), statistics, _spectrum(signals)]
    )


def _spectrum(signals: Array) -> Array32:
    """The watch's power by band and axis. A fist on the chest and a flat hand differ in little else."""
    watch = signals[:, :AXES]
    starts = np.arange(0, max(len(watch) - _WINDOW, 0) + 1, _HOP)
    windows = watch[np.minimum(np.arange(_WINDOW)[:, None] + starts, len(watch) - 1)].reshape(_WINDOW, -1)
    power = ((_FOURIER @ (windows - windows.mean(axis=0))) ** 2).reshape(len(_FOURIER), -1, AXES).mean(axis=1)
    return np.asarray(_SPECTRUM_WEIGHT * np.log(_BANDS @ power + _POWER_FLOOR).ravel(), dtype=np.float32)


def _compress(vectors: Array, scale: float) -> Array:
    """Keep each row's direction and take about the logarithm of its length: signers differ most in amplitude."""
    length = np.sqrt((vectors**2).sum(axis=1)).reshape(-1, 1) + 1e-9
    compressed: Array = vectors * (np.arcsinh(length / scale) / length)
    return compressed


def _roughness(signals: Array) -> Array:
    """How the fine shaking is shared among the axes, frame by frame. Contact and hand shape show in it."""
    bend = np.abs(signals[2:] - 2 * signals[1:-1] + signals[:-2])
    smooth = (bend[:-4] + 2 * bend[1:-3] + 3 * bend[2:-2] + 2 * bend[3:-1] + bend[4:]) / 9
    level = np.log(stretch(smooth, FRAMES) + 0.02)
    centred: Array = level - level.mean()
    return centred


def _standardised(values: Array, floor: float) -> tuple[Array, Array]:
    centred = values - values.sum(axis=0) / len(values)
    spread = np.sqrt((centred**2).sum(axis=0) / len(values)) + floor
    return centred / spread, np.log(spread)


def _statistics(signals: Array) -> Array:
    """The spread of each axis and of its first two differences, and how the axes move together."""
    change = signals[1:] - signals[:-1]
    level, level_spread = _standardised(signals[1:], 0.02)
    slope, slope_spread = _standardised(change, 0.005)
    together = np.array([level.T @ level, level.T @ slope, slope.T @ slope])[:, _PAIRS[0], _PAIRS[1]]
    bend_spread = _standardised(change[1:] - change[:-1], 0.003)[1]
    return np.concatenate((level_spread, slope_spread, bend_spread, together.ravel() / len(level)))


def _sensor(signals: Array) -> tuple[Array, Array]:
    """One sensor's channels and its upward direction, each over FRAMES."""
    turns, up, velocity = track(signals)
    own_velocity = np.einsum("ni,nij->nj", velocity, turns)
    evenly = stretch(np.concatenate([up @ turns, own_velocity, signals], axis=1), FRAMES)
    upward, speed, readings = evenly[:, :3], evenly[:, 3:6], evenly[:, 6:]
    rising = (speed * upward).sum(axis=1)
    level_speed = np.sqrt(np.maximum((speed**2).sum(axis=1) - rising**2, 0.0))
    acc, gyro = readings[:, :3] - GRAVITY * upward, readings[:, 3:]
    yaw_rate = (gyro * upward).sum(axis=1)
    channels = [
        _READING_WEIGHT * _compress(acc, _ACC_SCALE),
        _READING_WEIGHT * _compress(gyro, _GYRO_SCALE),
        _compress(speed, _SPEED_SCALE),
        np.arcsinh(rising / _SPEED_SCALE),
        np.arcsinh(level_speed / _SPEED_SCALE),
        _READING_WEIGHT * np.arcsinh(yaw_rate / _GYRO_SCALE),
        _ROUGHNESS_WEIGHT * _roughness(signals),
        _POSTURE_WEIGHT * upward,
    ]
    return np.column_stack(channels), upward


def _postures(upward: Array) -> Array:
    """At the start, on average and at the end."""
    postures: Array = np.concatenate((upward[0], upward.sum(axis=0) / FRAMES, upward[-1]))
    return 3 * postures


def _prepare(signals: Array) -> tuple[Array32, Array32]:
    watch = signals[:, :AXES]
    channels, upward = _sensor(watch)
    statistics = np.concatenate((_statistics(watch), _postures(upward), [np.log(len(signals))]))
    if signals.shape[1] > AXES:
        ring, ring_upward = _sensor(signals[:, AXES:])
        finger_turning = _compress(stretch(signals[:, AXES + 3 :] - watch[:, 3:], FRAMES), _GYRO_SCALE)
        channels = np.hstack((channels, ring, 2 * (ring_upward - upward), _READING_WEIGHT * finger_turning))
        statistics = np.concatenate((statistics, _postures(ring_upward)))
    return channels.astype(np.float32), (_STATISTICS_WEIGHT * statistics).astype(np.float32)
