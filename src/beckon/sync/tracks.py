"""The members' recent movement on a shared time grid, and the clock that paces the updates.

A tick is one step of that grid: sample time multiplied by `RATE_HZ`. Each frame has two: the tick that it describes,
and the tick of the newest sample that was needed to resample it, from which on it is available.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array, Chunk, Samples
from beckon.imu.resampling import Resampler
from beckon.sync.comparison import RATE_HZ
from beckon.sync.settings import SyncSettings

# These limits are round figures for what a wireless link may do.
MAX_LATENCY_TICKS = 15 * RATE_HZ  # a link this slow, or a clock this far off, still takes part
WAIT_TICKS = 2  # an update waits this long, so that punctual watches are judged on the same window

_MAX_GAP_S = 1.0  # a shorter gap in the samples is interpolated
_MIN_COVERAGE = 0.85  # the share of a window that must be there; the rest is interpolated
_MAX_LATE_START_TICKS = RATE_HZ / 2  # of which at most this much may be missing at the window's start
_MAX_ROWS = 600 * RATE_HZ  # bounds the memory for a watch whose stamps run ahead of everyone's

_TICK, _AVAILABLE, _CHANNELS = 0, 1, slice(2, None)  # the columns of `Track.rows`


class Track:
    """One member's frames. A row holds the tick, the tick it became available, acceleration and angular velocity."""

    def __init__(self, samples: Samples) -> None:
        group = "lin" if samples.acc is None and samples.lin is not None else "acc"
        self.resampler = Resampler(RATE_HZ, [group], ["gyro"], _MAX_GAP_S)
        self.rows: Array = np.empty((0, 8))

    def newest(self, by: int) -> int | None:
        """The last tick that was available at tick `by`."""
        count = self.rows[:, _AVAILABLE].searchsorted(by, "right")
        return int(self.rows[count - 1, _TICK]) if count else None

    def next_available(self, since: float) -> float:
        """The first tick from `since` on at which a frame became available; infinite if there is none."""
        count = self.rows[:, _AVAILABLE].searchsorted(since)
        return float(self.rows[count, _AVAILABLE]) if count < len(self.rows) else np.inf

    def unbroken(self, last: int, most: int) -> int:
        """How many ticks up to `last` can be judged: `most`, or the whole seconds since the data began or resumed."""
        first, end = self.rows[:, _TICK].searchsorted((last - most + 1, last + 1))
        if end - first == most or self.window(last, most) is not None:
            return most
        ticks = self.rows[first:end, _TICK]
        return int((ticks == np.arange(last - len(ticks), last) + 1).sum()) // RATE_HZ * RATE_HZ

    def window(self, last: int, length: int) -> Array | None:
        """(length, 6) up to tick `last`; None if too much of it is missing."""
        first, end = self.rows[:, _TICK].searchsorted((last - length + 1, last + 1))
        rows = self.rows[first:end]
        if len(rows) == length:
            return rows[:, _CHANNELS]
        if len(rows) < _MIN_COVERAGE * length or rows[0, _TICK] > last - length + 1 + _MAX_LATE_START_TICKS:
            return None
        ticks = np.arange(last - length + 1, last + 1)
        return np.column_stack([np.interp(ticks, rows[:, _TICK], channel) for channel in rows[:, _CHANNELS].T])


class Tracks:
    """The clock follows whoever is furthest on. It jumps only with two members, so one wrong clock cannot take it."""

    def __init__(self, settings: SyncSettings) -> None:
        self._offsets = settings.clock_offsets_s
        self._step, self._length = round(settings.update_s * RATE_HZ), round(settings.window_s * RATE_HZ)
        self.members: dict[str, Track] = {}
        self._next: int | None = None  # the tick of the next update
        self._rewound: set[str] = set()  # whose time has gone back since the last update

    def add(self, chunk: Chunk) -> bool:
        """Take samples in. Returns whether time has started again for most of the class, as in a looped bag."""
        rewound = set()
        for name, samples in chunk.items():
            if not len(samples) or (samples.acc is None and samples.lin is None):  # as good as silent
                continue
            if name not in self.members:
                self.members[name] = Track(samples)
            track = self.members[name]
            try:
                runs = track.resampler.feed(samples.shifted(-self._offsets[name]) if name in self._offsets else samples)
            except BeckonError as error:
                raise BeckonError(f"{name}: {error}") from error
            for run in runs:
                available = np.ceil(run.seen * RATE_HZ - 1e-4)  # a rounding error must not cost a whole tick
                new = np.column_stack([np.rint(run.t * RATE_HZ), available, run.values])
                track.rows = new if run.rewound else np.concatenate([track.rows, new])
                if run.rewound:
                    rewound.add(name)
        return bool(rewound) and self._start_again(rewound)

    def _start_again(self, rewound: set[str]) -> bool:
        self._rewound |= rewound
        heard = {name for name, track in self.members.items() if len(track.rows)}
        if len(self._rewound & heard) * 2 <= len(heard):
            return False
        for name in heard - self._rewound:
            self.members[name].rows = self.members[name].rows[:0]
        self._next, self._rewound = None, set()
        return True

    def due(self) -> Iterator[int | None]:
        """The tick of each update that the samples so far allow, and None where the clock jumps."""
        while True:
            if self._next is not None and self._reached(self._next + WAIT_TICKS):
                yield self._next
                self._next += self._step
                self._rewound.clear()
                self._forget(self._next - self._length - 2 * MAX_LATENCY_TICKS)
            elif (start := self._new_start()) is not None:
                yield None
                self._next = math.ceil(start / self._step) * self._step
            else:
                break
        for track in self.members.values():
            if len(track.rows) > _MAX_ROWS:
                track.rows = track.rows[-_MAX_ROWS // 2 :]

    def last_seen(self) -> float:
        """The time (s) of the newest frame before the next update."""
        ticks = (track.newest(self._next + WAIT_TICKS) for track in self.members.values() if self._next is not None)
        return max((tick / RATE_HZ for tick in ticks if tick is not None), default=-np.inf)

    def _reached(self, tick: int) -> bool:
        return any(track.next_available(tick) <= tick + MAX_LATENCY_TICKS for track in self.members.values())

    def _new_start(self) -> int | None:
        """The first tick beyond the clock's reach near which two members have data."""
        since = -np.inf if self._next is None else self._next + WAIT_TICKS + MAX_LATENCY_TICKS
        starts = sorted(track.next_available(since) for track in self.members.values())
        return next((int(first) for first, second in pairwise(starts) if second - first <= MAX_LATENCY_TICKS), None)

    def _forget(self, before: int) -> None:
        for track in self.members.values():
            track.rows = track.rows[track.rows[:, _TICK].searchsorted(before) :]
