"""The paper's methods, on the accelerometer: peak amplitudes for the gesture, then the time or the frequency domain.

Both read the axis on which the reference moves most.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beckon.imu import Array
from beckon.sync.comparison import RATE_HZ, Comparison, wrapped
from beckon.sync.settings import SyncSettings


@njit(cache=True)
def paired_extrema(series: Array) -> NDArray[np.int64]:
    """Algorithm 1: the rows of (trough, peak) for the pairs that differ by half the range or more.

    Samples are visited in ascending order. A minimum creates a span, other samples expand one, and a maximum joins
    two and is paired with the higher of their troughs. The lowest trough is left for the highest peak.
    """
    n, order = len(series), np.argsort(series, kind="mergesort")
    far_end, trough = np.full(n + 2, -1), np.zeros(n + 2, np.int64)  # kept at both ends of each span, shifted by 1
    pairs = [(order[0], order[-1])]
    for i in order:
        left, right, lowest = i + 1, i + 1, i
        if far_end[i] >= 0:
            left, lowest = far_end[i], trough[i]
        if far_end[i + 2] >= 0:
            right, other = far_end[i + 2], trough[i + 2]
            higher, lowest = (other, lowest) if series[other] > series[lowest] else (lowest, other)
            if far_end[i] >= 0 and series[i] - series[higher] >= (series[order[-1]] - series[order[0]]) / 2:
                pairs.append((higher, i))
        far_end[left], far_end[right] = right, left
        trough[left] = trough[right] = lowest
    return np.array(pairs)


@njit(cache=True)
def _extrema(acc: Array) -> tuple[Array, Array, Array]:
    """For each member and axis: the mean amplitude of the pairs, the count of extrema, and the first peak (s)."""
    shape = (acc.shape[0], 3)
    amplitude, count, first_peak = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    for member, axis in np.ndindex(shape):
        series = acc[member, :, axis].copy()
        pairs = paired_extrema(series)
        amplitude[member, axis] = (series[pairs[:, 1]] - series[pairs[:, 0]]).mean() / 2
        inside = (pairs > 0) & (pairs < len(series) - 1)  # the window's edge is no turning point
        peaks = pairs[:, 1][inside[:, 1]]
        count[member, axis] = max(len(np.unique(peaks)) + inside[:, 0].sum(), 1)
        first_peak[member, axis] = (peaks.min() if len(peaks) else pairs[0, 1]) / RATE_HZ
    return amplitude, count, first_peak


@dataclass(frozen=True, eq=False)
class _PerAxis:
    """All are (members, 3)."""

    amplitude: Array  # m/s²
    hz: Array
    peak_s: Array  # when a peak comes, from the start of the window
    amplitude_gap: float

    def against(self, reference: int) -> Comparison:
        axis = self.amplitude[reference].argmax()
        gap = np.abs(self.amplitude - self.amplitude[reference]).max(axis=1)
        period = 1 / self.hz[reference, axis]
        lag = wrapped(self.peak_s[:, axis] - self.peak_s[reference, axis], period)
        return Comparison(np.clip(1 - gap / self.amplitude_gap / 2, 0, 1), self.hz[:, axis] * period, lag, period)


class TimeDomain:
    """More extrema than the reference is fast and fewer is slow; the nearest peak's offset is the lag."""

    tempo_tolerance = 1e-6

    def __init__(self, settings: SyncSettings) -> None:
        self.lag_s, self._settings = settings.lag_s or 0.5, settings

    def measure(self, windows: Array) -> _PerAxis:
        amplitude, count, first_peak = _extrema(windows)
        return _PerAxis(amplitude, count / 2 / self._settings.window_s, first_peak, self._settings.amplitude_gap)


class FrequencyDomain:
    """The FFT's strongest bin is the tempo; its phase gives the lag."""

    tempo_tolerance = 1e-6

    def __init__(self, settings: SyncSettings) -> None:
        self.lag_s, self._settings = settings.lag_s or 0.7, settings

    def measure(self, windows: Array) -> _PerAxis:
        spectrum = np.fft.rfft(windows[:, :, :3], axis=1)[:, 1:]
        strongest = np.abs(spectrum).argmax(axis=1)
        hz = (strongest + 1) * RATE_HZ / windows.shape[1]
        phase = np.angle(np.take_along_axis(spectrum, strongest[:, None], axis=1)[:, 0])
        return _PerAxis(_extrema(windows)[0], hz, -phase / 2 / np.pi / hz, self._settings.amplitude_gap)
