"""Hunt, Kumar and Kumbhoje's preparation of a gesture: trimming, three filters, and statistics over slices."""

import numpy as np
from scipy.signal import butter, filtfilt, lfilter

from beckon.algorithms.warping import stretch_by_mean
from beckon.commands.channels import RATE_HZ
from beckon.commands.movements import Movements
from beckon.imu import Array

SLICES, SLICE_FRAMES = 8, 8  # each slice shares half of its frames with the next
PREPARED_FRAMES = (SLICES + 1) * SLICE_FRAMES // 2

# The paper counts in samples at 60 Hz. These are the same times and frequencies.
ORDER, CUTOFF_HZ = 2, 3.0
_TRIM_BLOCK_S, _TRIM_BELOW = 20 / 60, 0.3  # m/s²
_EWMA_SPAN_S = 10 / 60
_FFT_CUTOFF_HZ = 1.5

_LOW_PASS = butter(ORDER, CUTOFF_HZ, fs=RATE_HZ)


def prepare(movements: Movements) -> Array:
    """(n, PREPARED_FRAMES, channels + 1): trimmed and filtered, with the absolute acceleration last."""
    prepared = []
    for signal in movements.signals():
        signal = trim(signal, movements.channels.gravity)
        signal = np.column_stack([signal, np.linalg.norm(signal[:, :3], axis=1)])
        prepared.append(stretch_by_mean(fft_filter(ewma(butterworth(signal))), PREPARED_FRAMES))
    return np.array(prepared)


def trim(signal: Array, gravity: bool) -> Array:
    """Drop blocks from both ends while their mean acceleration is small. With gravity, its change is what counts."""
    block = round(_TRIM_BLOCK_S * RATE_HZ)

    def resting(acc: Array) -> bool:
        return bool(np.linalg.norm(acc - gravity * acc.mean(axis=0), axis=1).mean() < _TRIM_BELOW)

    while len(signal) >= 2 * block and resting(signal[:block, :3]):
        signal = signal[block:]
    while len(signal) >= 2 * block and resting(signal[-block:, :3]):
        signal = signal[:-block]
    return signal


def butterworth(signal: Array) -> Array:
    filtered: Array = filtfilt(*_LOW_PASS, signal, axis=0, padlen=min(9, len(signal) - 1))
    return filtered


def ewma(signal: Array) -> Array:
    """The exponentially weighted moving average, from a start at zero."""
    alpha = 2 / (_EWMA_SPAN_S * RATE_HZ + 1)
    filtered: Array = lfilter([alpha], [1, alpha - 1], signal, axis=0)
    return filtered


def fft_filter(signal: Array) -> Array:
    """Keep 0 to 1.5 Hz. The signal is mirrored first, or its two ends would leak into each other."""
    spectrum = np.fft.rfft(np.concatenate([signal, signal[::-1]]), axis=0)
    spectrum[np.fft.rfftfreq(2 * len(signal), 1 / RATE_HZ) > _FFT_CUTOFF_HZ] = 0
    return np.fft.irfft(spectrum, 2 * len(signal), axis=0)[: len(signal)]


def slice_statistics(prepared: Array) -> Array:
    """(n, SLICES × channels × 5): each slice's mean, standard deviation, median, skew and kurtosis."""
    slices = np.lib.stride_tricks.sliding_window_view(prepared, SLICE_FRAMES, axis=1)[:, :: SLICE_FRAMES // 2]
    mean, spread = slices.mean(axis=3), slices.std(axis=3)
    standard = (slices - mean[..., None]) / (spread[..., None] + 1e-6)
    statistics = [mean, spread, np.median(slices, axis=3), (standard**3).mean(axis=3), (standard**4).mean(axis=3) - 3]
    return np.stack(statistics, axis=3).reshape(len(prepared), -1)
