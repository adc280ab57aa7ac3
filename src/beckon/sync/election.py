"""Electing the reference, in the paper's three steps and without comparing every pair."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from beckon.imu import Array
from beckon.sync.comparison import Mask, Measured, Method, wrapped

_PROBES = 7  # members tried as the example of the majority's gesture
_TENURE = 0.6  # of the lag threshold: the reference stays while it is this near the centre


def elect(measured: Measured, moving: Mask, method: Method, incumbent: int | None) -> int | None:
    """The row of the reference; None unless half the class or more is doing one gesture."""
    probe = _majority_gesture(measured, moving, incumbent)
    if probe is None:
        return None
    seen = measured.against(probe)
    alike = np.flatnonzero(moving & (seen.likeness >= 0.5))
    in_tempo = alike[_commonest(np.log(seen.tempo_ratio[alike]), method.tempo_tolerance)]
    if probe not in in_tempo:  # lags mean nothing against another tempo
        seen = measured.against(int(in_tempo[0]))
    off_centre = _from_centre(seen.lag_s[in_tempo], seen.period_s)
    if incumbent in in_tempo[off_centre <= max(_TENURE * method.lag_s, off_centre.min())]:
        return incumbent
    # Of those equally central, the most typical tempo.
    tempo = np.log(seen.tempo_ratio[in_tempo])
    return int(in_tempo[(off_centre + np.abs(tempo - np.median(tempo)) * seen.period_s / 2).argmin()])


def _majority_gesture(measured: Measured, moving: Mask, incumbent: int | None) -> int | None:
    """A member whose gesture half the class shares. Each probe is someone whom no earlier one explained."""
    unexplained, needed = moving.copy(), max(len(moving) / 2, 2)
    best, most = None, needed - 0.5
    for _ in range(_PROBES):
        rows = np.flatnonzero(unexplained)
        if not len(rows) or (best is not None and most > len(moving) / 2):
            break
        probe = incumbent if incumbent is not None and unexplained[incumbent] else int(rows[len(rows) // 2])
        alike = moving & (measured.against(probe).likeness >= 0.5)
        if alike.sum() > most:
            best, most = probe, alike.sum()
        unexplained &= ~alike
        unexplained[probe] = False
    return best


def _commonest(values: Array, tolerance: float) -> NDArray[np.int64]:
    """The rows within `tolerance` of the median of the densest stretch of that width."""
    ordered = np.sort(values)
    ends = np.searchsorted(ordered, ordered + tolerance, "right")
    first = int((ends - np.arange(len(ordered))).argmax())
    return np.flatnonzero(np.abs(values - ordered[(first + ends[first] - 1) // 2]) <= tolerance)


def _from_centre(lags: Array, period: float) -> Array:
    """Each lag's distance from the median, on the circle of one repetition."""
    mean = np.angle(np.exp(2j * np.pi * lags / period).sum()) / 2 / np.pi * period
    around = wrapped(lags - mean, period)
    return np.asarray(np.abs(around - np.median(around)))
