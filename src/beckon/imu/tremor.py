"""Takes a tremor out of one sensor's frames, with a notch filter that follows its frequency.

A tremor is told from a wave of the hand by lasting: it is nearly all of the movement, at one frequency, for two
seconds. Until one is found, and once it has gone, frames pass unchanged.
"""

from math import cos, isnan, pi

import numpy as np
from numba import njit

from beckon.imu.samples import Array

_HZ = np.arange(3.5, 9.01, 0.25)  # parkinsonian and essential tremor
_WINDOW_S, _HOP_S = 1.0, 0.2  # of the spectrum
_ACC_WEIGHT = 0.5  # rad/s that count as much as 1 m/s²
_LEAST_AMPLITUDE = 0.1  # rad/s, over all axes: a fainter tremor is well below what counts as movement
_PURITY = 0.7  # share of a window's power at one frequency, from which it holds nothing else
_FOUND_AFTER, _GONE_AFTER = 5, 15  # windows: pure ones in a row, and calm ones since the last pure one
_DRIFT_HZ = 0.75  # the most that a tremor's frequency changes from one window to the next
_NOTCH_HZ = 3.0  # width at half power

_FRAMES, _PURE, _CALM, _LAST_HZ, _TREMOR_HZ = range(5)  # the state


class TremorFilter:
    """For an unbroken run of (n, 6) acc and gyro, at 20 Hz or more. Any split into chunks gives the same result."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, frames = rate_hz, round(_WINDOW_S * rate_hz)
        self._taper = np.hanning(frames + 2)[1:-1] / np.hanning(frames + 2).sum()
        phases = 2 * pi * np.outer(_HZ, np.arange(frames)) / rate_hz
        self._waves = self._taper * np.stack([np.cos(phases), np.sin(phases)], axis=1)
        self._changes, self._delays, self._state = np.zeros((frames, 6)), np.full((6, 4), np.nan), np.zeros(5)

    @property
    def hz(self) -> float | None:
        """The frequency of the tremor that is being taken out."""
        return float(self._state[_TREMOR_HZ]) or None

    def apply(self, frames: Array) -> Array:
        """Rows of NaN, as from an absent sensor, stay as they are."""
        steady = frames.copy()
        _filter(steady, self._changes, self._delays, self._state, self._taper, self._waves, self._rate_hz)
        return steady


@njit(cache=True, fastmath=True)
def _peak(changes: Array, oldest: int, taper: Array, waves: Array, least: float) -> tuple[float, float, float]:
    """The strongest frequency in a circular buffer, the power at it, and the power in all, if that is `least`."""
    window, total = np.empty((6, len(changes))), 0.0
    for frame in range(len(changes)):
        for axis in range(6):
            window[axis, frame] = changes[(oldest + frame) % len(changes), axis]
            total += taper[frame] * window[axis, frame] ** 2
    hz, most = _HZ[0], 0.0
    if total < least:
        return hz, most, total
    for row in range(len(waves)):
        power = 0.0
        for axis in range(6):
            real = imaginary = 0.0
            for frame in range(len(changes)):
                real += waves[row, 0, frame] * window[axis, frame]
                imaginary += waves[row, 1, frame] * window[axis, frame]
            power += 2 * (real**2 + imaginary**2)
        if power > most:
            hz, most = _HZ[row], power
    return hz, most, total


@njit(cache=True)
def _least_power(hz: float, rate_hz: float) -> float:
    """That of the changes in the faintest tremor."""
    return _LEAST_AMPLITUDE**2 * (1 - cos(2 * pi * hz / rate_hz))


@njit(cache=True)
def _follow(state: Array, hz: float, power: float, total: float, rate_hz: float) -> None:
    least = _least_power(hz, rate_hz)
    if power > max(least, _PURITY * total):
        state[_PURE] = state[_PURE] + 1 if abs(hz - state[_LAST_HZ]) <= _DRIFT_HZ else 1
        state[_LAST_HZ] = hz
        if state[_PURE] >= _FOUND_AFTER or (state[_TREMOR_HZ] and abs(hz - state[_TREMOR_HZ]) <= _DRIFT_HZ):
            state[_TREMOR_HZ], state[_CALM] = hz, 0
    else:
        state[_PURE] = 0
        state[_CALM] += power < least
        if state[_CALM] >= _GONE_AFTER:
            state[_TREMOR_HZ] = 0


@njit(cache=True)
def _filter(
    frames: Array, changes: Array, delays: Array, state: Array, taper: Array, waves: Array, rate_hz: float
) -> None:
    """`delays` holds each axis's last two inputs and outputs. The spectrum is of changes, which leave out gravity."""
    pole = 1 - pi * _NOTCH_HZ / rate_hz
    for row in range(len(frames)):
        count, turn = int(state[_FRAMES]), 2 * cos(2 * pi * state[_TREMOR_HZ] / rate_hz)
        for axis in range(6):
            x = y = frames[row, axis]
            if isnan(x) or isnan(delays[axis, 0]):
                delays[axis, 0] = delays[axis, 1] = delays[axis, 2] = delays[axis, 3] = x
            x1, x2, y1, y2 = delays[axis, 0], delays[axis, 1], delays[axis, 2], delays[axis, 3]
            changes[count % len(changes), axis] = 0.0 if isnan(x) else (x - x1) * (_ACC_WEIGHT if axis < 3 else 1.0)
            if state[_TREMOR_HZ]:
                gain = (1 - pole * turn + pole**2) / (2 - turn)  # 1 for gravity
                y = gain * (x - turn * x1 + x2) + pole * turn * y1 - pole**2 * y2
            delays[axis, 0], delays[axis, 1], delays[axis, 2], delays[axis, 3] = x, x1, y, y1
            frames[row, axis] = y
        state[_FRAMES] += 1
        if not isnan(frames[row, 0]) and (count + 1) % round(_HOP_S * rate_hz) == 0:
            hz, power, total = _peak(changes, count + 1, taper, waves, _least_power(_HZ[0], rate_hz))
            _follow(state, hz, power, total, rate_hz)
