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

_TIME_DOMAIN_LAG_S, _FREQUENCY_DOMAIN_LAG_S = 0.5, 0.7  # the paper's thresholds for lagging
_HOLD_S = 1.0  # a round figure against flicker
_BIN_HZ = 0.005  # spacing of the zero-padded FFT: the precision to which the paper's prototype compares frequencies


@njit(cache=True)
def paired_extrema(series: Array) -> NDArray[np.int64]:
    """Algorithm 1: the rows of (trough, peak) for the pairs that differ by half the range or more.

    Samples are visited in ascending order. A minimum creates a span, other samples expand one, and a maximum joins
    two and is paired with the higher of their troughs. The lowest trough is left for the highest peak.
    """
    n, order = len(series), np.argsort(series, kind="mergesort")
    # Both are kept at the two ends of each span. Sample i is at index i + 1, so its neighbours are at i and i + 2.
    far_end, trough = np.full(n + 2, -1), np.zeros(n + 2, np.int64)
    min_difference = (series[order[-1]] - series[order[0]]) / 2
    pairs = [(order[0], order[-1])]
    for i in order:
        left, right, lowest = i + 1, i + 1, i
        if far_end[i] >= 0:  # a span ends just to the left
            left, lowest = far_end[i], trough[i]
        if far_end[i + 2] >= 0:  # a span begins just to the right
            right, other = far_end[i + 2], trough[i + 2]
            higher, lowest = (other, lowest) if series[other] > series[lowest] else (lowest, other)
            if far_end[i] >= 0 and series[i] - series[higher] >= min_difference:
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
class _AxisFeatures:
    """What the paper measures on each accelerometer axis. The arrays are (members, 3)."""

    amplitude: Array  # m/s²
    hz: Array
    amplitude_gap: float  # m/s²: the paper's θ

    def against(self, reference: int) -> Comparison:
        axis = int(self.amplitude[reference].argmax())
        gap = np.abs(self.amplitude - self.amplitude[reference]).max(axis=1)
        similarity = np.clip(1 - gap / self.amplitude_gap / 2, 0, 1)  # a gap of θ gives SAME_GESTURE
        period_s = 1 / self.hz[reference, axis]
        lag_s = wrapped(self._delay_s(reference, axis), period_s)
        return Comparison(similarity, self.hz[:, axis] * period_s, lag_s, period_s)

    def latest(self, reference: int, whole: Comparison) -> Comparison:
        return whole

    def _delay_s(self, reference: int, axis: int) -> Array:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class _TimeFeatures(_AxisFeatures):
    first_peak_s: Array  # from the start of the window

    def _delay_s(self, reference: int, axis: int) -> Array:
        return np.asarray(self.first_peak_s[:, axis] - self.first_peak_s[reference, axis])


@dataclass(frozen=True, eq=False)
class _FrequencyFeatures(_AxisFeatures):
    phase: Array  # rad, at the middle of the window

    def _delay_s(self, reference: int, axis: int) -> Array:
        return np.asarray((self.phase[reference, axis] - self.phase[:, axis]) / (2 * np.pi * self.hz[reference, axis]))


class TimeDomain:
    """More extrema than the reference is fast and fewer is slow; the nearest peak's offset is the lag."""

    tempo_tolerance = 1e-6  # the counts must be equal

    def __init__(self, settings: SyncSettings) -> None:
        self.lag_s, self._settings = settings.lag_s or _TIME_DOMAIN_LAG_S, settings
        self.hold_s, self.shortest_s = _HOLD_S, settings.window_s

    def measure(self, windows: Array) -> _TimeFeatures:
        amplitude, extrema_count, first_peak_s = _extrema(windows)
        hz = extrema_count / 2 / self._settings.window_s
        return _TimeFeatures(amplitude, hz, self._settings.amplitude_gap, first_peak_s)


class FrequencyDomain:
    """The FFT's strongest frequency is the tempo; its phase gives the lag.

    The window is zero-padded. Unpadded, the default 8 s has bins 0.125 Hz apart, too coarse for the paper's slow,
    synchronised and fast of 0.15, 0.2 and 0.25 Hz. On the finer grid two people in step no longer share a bin, so
    tempos are compared within `tempo_tolerance`, as in the default method.
    """

    def __init__(self, settings: SyncSettings) -> None:
        self.lag_s, self._settings = settings.lag_s or _FREQUENCY_DOMAIN_LAG_S, settings
        self.tempo_tolerance = settings.tempo_tolerance
        self.hold_s, self.shortest_s = _HOLD_S, settings.window_s

    def measure(self, windows: Array) -> _FrequencyFeatures:
        acc = windows[:, :, :3].transpose(0, 2, 1)
        acc = acc - acc.mean(axis=2, keepdims=True)  # gravity would leak into the lowest padded bins
        spectrum = np.fft.rfft(acc, n=round(RATE_HZ / _BIN_HZ))
        strongest = 1 + np.abs(spectrum[:, :, 1:]).argmax(axis=2)
        hz = strongest * _BIN_HZ
        phase_at_start = np.angle(np.take_along_axis(spectrum, strongest[:, :, None], axis=2)[:, :, 0])
        middle_s = (windows.shape[1] - 1) / 2 / RATE_HZ  # where an error in the frequency moves the phase least
        phase = phase_at_start + 2 * np.pi * hz * middle_s
        return _FrequencyFeatures(_extrema(windows)[0], hz, self._settings.amplitude_gap, phase)
