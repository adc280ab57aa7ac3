"""Jumps of a clock in which no time passed: a counter that wraps, midnight, and summer time."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from beckon.imu import Array
from beckon.recordings.calendar import DAY_S, YEAR_2001_S

MICROS_WRAP_S = 2**32 / 1e6  # of a microcontroller's microseconds, in whichever unit they are written
WRAPS = "its clock is a counter that wraps, and is read as unbroken."

_HOUR_S = 3600
_SPRING_MONTHS = (3, 4, 9, 10)  # in the north and in the south
_LATEST_CHANGE_S = 4 * _HOUR_S  # after midnight: clocks go forward on the hour, at night


@dataclass
class Jumps:
    """Takes them out of one pass over a clock's seconds, block by block."""

    step: float  # s from row to row
    period: float | None = None  # s, if the clock is known to wrap
    possible_periods: Sequence[float] = ()  # if it may be a counter of some size
    is_wall_clock: bool = False
    wraps: int = 0  # at a period that was not known
    clock_changes: list[tuple[float, float]] = field(default_factory=list)  # when, and how far it is then ahead in all
    _last: float = np.nan
    _added: float = 0.0
    _ahead: float = 0.0

    def removed_from(self, seconds: Array) -> Array:
        known = np.flatnonzero(np.isfinite(seconds))
        if not len(known):
            return seconds
        after = seconds[known]
        before = np.append(after[0] if np.isnan(self._last) else self._last, after[:-1])
        wraps = self._wraps(before, after)
        changes = self._changes(after - before + wraps, after) if self.is_wall_clock else np.zeros(len(after))
        added = self._added + np.cumsum(wraps - changes)
        for row in np.flatnonzero(changes):
            self._ahead += float(changes[row])
            self.clock_changes.append((float(after[row] + added[row]), self._ahead))
        self._last, self._added = float(after[-1]), float(added[-1])
        unbroken = seconds.copy()
        unbroken[known] += added
        return unbroken

    def _wraps(self, before: Array, after: Array) -> Array:
        if self.period:
            return -self.period * np.floor((after - before) / self.period + 0.25)  # a hole is likelier than a restart
        wraps = np.zeros(len(after))
        for period in self.possible_periods:
            near = max(10 * self.step, period / 500)
            if near > period / 20:  # it would wrap within a few rows
                continue
            for sign, (high, low) in ((1, (before, after)), (-1, (after, before))):  # a late row steps back over it
                is_at_top = (np.abs(high - period) <= near) | (np.abs(high - period / 2) <= near)  # or it has a sign
                is_wrap = is_at_top & (np.abs(high - low - period) <= near)
                wraps[is_wrap] = sign * period
                self.wraps += sign * int(is_wrap.sum())
        return wraps

    def _changes(self, steps: Array, after: Array) -> Array:
        """An hour forward could be a hole, so it must come when summer time does. An hour back can be nothing else."""
        near = max(1.0, 3 * self.step)
        is_an_hour = np.abs(np.abs(steps) - _HOUR_S) <= near
        is_on_time = (after % _HOUR_S <= near) & (after % DAY_S <= _LATEST_CHANGE_S + near)
        for row in np.flatnonzero(is_an_hour & (after > YEAR_2001_S) & (after < 4 * YEAR_2001_S)):
            is_on_time[row] &= time.gmtime(after[row]).tm_mon in _SPRING_MONTHS
        return np.where(is_an_hour & ((steps < 0) | is_on_time), np.sign(steps) * _HOUR_S, 0.0)
