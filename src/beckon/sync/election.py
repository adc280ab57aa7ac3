"""Electing the reference, in the paper's three steps and without comparing every pair."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from beckon.imu import Array
from beckon.sync.comparison import SAME_GESTURE, Mask, SyncMethod, WindowFeatures, wrapped

# Members tried as the example of the majority's gesture. Not tuned: each try rules out one whole gesture.
_MAX_PROBES = 7
# Share of the lag threshold: the reference stays while it is this near the median lag. A round figure against flicker.
_REFERENCE_HYSTERESIS = 0.6


def elect(features: WindowFeatures, moving: Mask, method: SyncMethod, incumbent: int | None) -> int | None:
    """The row of the reference; None unless half the class or more is doing one gesture.

    `incumbent` is the row of the present reference, if there is one.
    """
    probe = _majority_gesture(features, moving, incumbent)
    if probe is None:
        return None
    comparison = features.against(probe)
    same_gesture = np.flatnonzero(moving & (comparison.similarity >= SAME_GESTURE))
    log_tempos = np.log(comparison.tempo_ratio[same_gesture])
    in_tempo = same_gesture[_near_mode(log_tempos, method.tempo_tolerance)]
    if probe not in in_tempo:  # lags mean nothing against another tempo
        comparison = features.against(int(in_tempo[0]))
    off_median_s = _distance_from_median(comparison.lag_s[in_tempo], comparison.period_s)
    if incumbent in in_tempo[off_median_s <= max(_REFERENCE_HYSTERESIS * method.lag_s, off_median_s.min())]:
        return incumbent
    # Of those equally central, the most typical tempo: the one that drifts least in half a repetition.
    tempo = np.log(comparison.tempo_ratio[in_tempo])
    drift_s = np.abs(tempo - np.median(tempo)) * comparison.period_s / 2
    return int(in_tempo[(off_median_s + drift_s).argmin()])


def _majority_gesture(features: WindowFeatures, moving: Mask, incumbent: int | None) -> int | None:
    """A member whose gesture half the class shares. Each probe is someone whom no earlier one explained."""
    unexplained, needed = moving.copy(), max(len(moving) / 2, 2)
    best, most = None, needed - 0.5
    for _ in range(_MAX_PROBES):
        rows = np.flatnonzero(unexplained)
        if not len(rows) or (best is not None and most > len(moving) / 2):
            break
        probe = incumbent if incumbent is not None and unexplained[incumbent] else int(rows[len(rows) // 2])
        same_gesture = moving & (features.against(probe).similarity >= SAME_GESTURE)
        if same_gesture.sum() > most:
            best, most = probe, same_gesture.sum()
        unexplained &= ~same_gesture
        unexplained[probe] = False
    return best


def _near_mode(values: Array, tolerance: float) -> NDArray[np.int64]:
    """The rows within `tolerance` of the median of the densest stretch of that width."""
    ordered = np.sort(values)
    ends = np.searchsorted(ordered, ordered + tolerance, "right")
    counts = ends - np.arange(len(ordered))  # of the values in the stretch that begins at each
    first = int(counts.argmax())
    mode = ordered[(first + ends[first] - 1) // 2]
    return np.flatnonzero(np.abs(values - mode) <= tolerance)


def _distance_from_median(lags: Array, period: float) -> Array:
    """Each lag's distance from the median, on the circle of one repetition."""
    circular_mean = np.angle(np.exp(2j * np.pi * lags / period).sum()) / 2 / np.pi * period
    around = wrapped(lags - circular_mean, period)
    return np.asarray(np.abs(around - np.median(around)))
