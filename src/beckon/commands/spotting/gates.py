"""Three ways to tell, frame by frame, how much a signal looks like gesturing. All are causal."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view

from beckon.commands.channels import RATE_HZ, Channels
from beckon.commands.parts import Part
from beckon.commands.spotting.cutting import LAG
from beckon.imu import Array

MEMORY = 50  # frames: no gate looks further back

Gate = Callable[[Array], Array]  # (frames, channels) to (frames,)

_SMOOTHING = 5  # frames: a mean over 0.2 s cancels a 5 Hz tremor
_CHANGE = 3  # frames over which a change of acceleration is taken
_CHANGE_WEIGHT = 0.5  # rad/s per m/s² of that change


def load_gate(name: str, part: Part, channels: Channels) -> Gate:
    if name == "network":
        return partial(network_output, part)
    return partial(absolute_acceleration, channels.gravity) if name == "peaks" else activity


@njit(cache=True)
def activity(signal: Array) -> Array:
    """The default: angular speed joined with the change of acceleration, in rad/s. Blind to gravity and bias."""
    raw, level = np.zeros(len(signal)), np.zeros(len(signal))
    for frame in range(len(signal)):
        squares = 0.0
        for c in range(signal.shape[1]):
            total = 0.0
            for other in range(frame - _SMOOTHING + 1, frame + 1):
                value = signal[max(other, 0), c]
                total += value if c >= 3 else _CHANGE_WEIGHT * (value - signal[max(other - _CHANGE, 0), c])
            squares += (total / _SMOOTHING) ** 2
        raw[frame] = np.sqrt(squares)
        level[frame] = (raw[frame] + raw[max(frame - 1, 0)] + raw[max(frame - 2, 0)]) / 3
    return level


def window_features(signal: Array) -> Array:
    """Zhu and Sheng's network input: each channel's mean and variance (as its logarithm) over 0.36 s."""
    windows = _windows(signal, 2 * LAG + 1)
    return np.hstack([windows.mean(axis=2), np.log(windows.var(axis=2) + 0.01)])


def network_output(part: Part, signal: Array) -> Array:
    """Zhu and Sheng's three-layer network: the probability of a gesture."""
    hidden = np.tanh(window_features(signal) @ part.arrays["gate_hidden"] + part.arrays["gate_hidden_bias"])
    output: Array = hidden @ part.arrays["gate_output"] + part.arrays["gate_output_bias"]
    return 0.5 + 0.5 * np.tanh(output[:, 0] / 2)


def absolute_acceleration(gravity: bool, signal: Array) -> Array:
    """Hunt, Kumar and Kumbhoje's peak signal, in m/s²: its peaks are expanded until it falls quiet."""
    acc = signal[:, :3]
    if gravity:
        acc = acc - _windows(acc, 2 * LAG + 1).mean(axis=2)
    taps = _smoothing_taps()
    level: Array = _windows(np.linalg.norm(acc, axis=1), len(taps)) @ taps[::-1]
    return level


@cache
def _smoothing_taps() -> Array:
    """That paper's Butterworth filter and then its EWMA, as one impulse response that a stream can apply."""
    from scipy.signal import butter, lfilter

    from beckon.commands.methods import phone

    impulse = np.eye(MEMORY // 2, 1)
    return phone.ewma(lfilter(*butter(phone.ORDER, phone.CUTOFF_HZ, fs=RATE_HZ), impulse, axis=0))[:, 0]


def _windows(values: Array, length: int) -> Array:
    """The `length` frames up to each frame, along a new last axis."""
    return sliding_window_view(np.concatenate([values[[0] * (length - 1)], values]), length, axis=0)
