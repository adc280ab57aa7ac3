"""Where a live stream has lost samples that could have held an impact. Its peak may be one sample wide."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beckon.imu import GRAVITY, Array
from beckon.imu.resampling import Frames

_ALWAYS_S = 0.07  # a row this far from the next sample is interpolated, whatever the sensor's rate
# An interval this many times the longest of the last few lacks a sample. A sensor's usual jitter does not count.
_SKIP_RATIO, _RECENT_INTERVALS = 1.75, 8
_JOLT = 0.3 * GRAVITY  # so small a loss counts only beside such a departure from 1 g, because radios often skip


class LostSamples:
    def __init__(self) -> None:
        self._stamps: Array = np.empty(0)
        self.clear()

    def clear(self) -> None:
        self._holes: list[float] = []  # s
        self._skips: list[float] = []

    def note_skips(self, t: Array) -> None:
        """From the stamps of the sensor's own samples."""
        stamps = np.concatenate([self._stamps, t])
        self._stamps, intervals = stamps[-_RECENT_INTERVALS - 1 :], stamps[1:] - stamps[:-1]
        if len(intervals) > _RECENT_INTERVALS and intervals.max() > _SKIP_RATIO * intervals.min():
            usual = sliding_window_view(intervals[:-1], _RECENT_INTERVALS).max(axis=1)
            is_skip = intervals[_RECENT_INTERVALS:] > _SKIP_RATIO * usual
            self._skips += stamps[_RECENT_INTERVALS + 1 :][is_skip].tolist()

    def note_holes(self, run: Frames, follows_hole: bool) -> None:
        self._holes += [float(run.t[0])] * follows_hole + run.t[run.seen - run.t > _ALWAYS_S].tolist()

    def take(self, second: Array, t: float) -> bool:
        """Whether any were lost up to `t` since the last call. `second` is the rows that end at `t`."""
        is_holed, is_skipped = (any(when <= t for when in lost) for lost in (self._holes, self._skips))
        self._holes, self._skips = ([when for when in lost if when > t] for lost in (self._holes, self._skips))
        return is_holed or (is_skipped and bool((np.abs(np.linalg.norm(second, axis=1) - GRAVITY) > _JOLT).any()))
