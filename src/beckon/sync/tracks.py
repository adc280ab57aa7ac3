"""The members' recent movement on shared ticks of sample time, and the clock that paces the updates."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array, Chunk, Samples
from beckon.imu.resampling import Resampler
from beckon.sync.comparison import RATE_HZ
from beckon.sync.settings import SyncSettings

LATEST = 15 * RATE_HZ  # ticks: a link this slow, or a clock this far off, still takes part
GRACE = 2  # ticks that an update waits, so that punctual watches are judged on the same window

_BRIDGED_S = 1.0
_LEAST_COVER = 0.85  # of a window; the rest is interpolated
_FURTHEST_AHEAD = 600 * RATE_HZ  # rows kept of a watch whose stamps run ahead of everyone's


class Track:
    """One member's frames, as rows of tick, the tick at which it was seen, acceleration and angular velocity."""

    def __init__(self, samples: Samples) -> None:
        group = "lin" if samples.acc is None and samples.lin is not None else "acc"
        self.resampler = Resampler(RATE_HZ, [group], ["gyro"], _BRIDGED_S)
        self.rows: Array = np.empty((0, 8))

    def newest(self, by: int) -> int | None:
        """The last tick that had been seen at tick `by`."""
        count = self.rows[:, 1].searchsorted(by, "right")
        return int(self.rows[count - 1, 0]) if count else None

    def next_seen(self, since: float) -> float:
        count = self.rows[:, 1].searchsorted(since)
        return float(self.rows[count, 1]) if count < len(self.rows) else np.inf

    def window(self, last: int, length: int) -> Array | None:
        """(length, 6) up to tick `last`; None if too much of it is missing."""
        first, end = self.rows[:, 0].searchsorted((last - length + 1, last + 1))
        rows = self.rows[first:end]
        if len(rows) == length:
            return rows[:, 2:]
        if len(rows) < _LEAST_COVER * length or rows[0, 0] > last - length + 1 + RATE_HZ / 2:
            return None
        ticks = np.arange(last - length + 1, last + 1)
        return np.column_stack([np.interp(ticks, rows[:, 0], channel) for channel in rows[:, 2:].T])


class Tracks:
    """The clock follows whoever is furthest on. It leaps only with two members, so one wrong clock cannot take it."""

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
            track = self.members.get(name) or self.members.setdefault(name, Track(samples))
            try:
                runs = track.resampler.feed(samples.shifted(-self._offsets[name]) if name in self._offsets else samples)
            except BeckonError as error:
                raise BeckonError(f"{name}: {error}") from error
            for run in runs:
                new = np.column_stack([np.rint(run.t * RATE_HZ), np.ceil(run.seen * RATE_HZ - 1e-4), run.values])
                track.rows = new if run.rewound else np.concatenate([track.rows, new])
                rewound |= {name} if run.rewound else set()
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
        """The tick of each update that the samples so far allow, and None where the clock leaps."""
        while True:
            if self._next is not None and self._reached(self._next + GRACE):
                yield self._next
                self._next += self._step
                self._rewound.clear()
                self._forget(self._next - self._length - 2 * LATEST)
            elif (start := self._new_start()) is not None:
                yield None
                self._next = -(-start // self._step) * self._step
            else:
                break
        for track in self.members.values():
            if len(track.rows) > _FURTHEST_AHEAD:
                track.rows = track.rows[-_FURTHEST_AHEAD // 2 :]

    def last_seen(self) -> float:
        """The time (s) of the newest frame before the next update."""
        ticks = (track.newest(self._next + GRACE) for track in self.members.values() if self._next is not None)
        return max((tick / RATE_HZ for tick in ticks if tick is not None), default=-np.inf)

    def _reached(self, tick: int) -> bool:
        return any(track.next_seen(tick) <= tick + LATEST for track in self.members.values())

    def _new_start(self) -> int | None:
        """The first tick beyond the clock's reach near which two members have data."""
        since = -np.inf if self._next is None else self._next + GRACE + LATEST
        starts = sorted(track.next_seen(since) for track in self.members.values())
        return next((int(first) for first, second in pairwise(starts) if second - first <= LATEST), None)

    def _forget(self, before: int) -> None:
        for track in self.members.values():
            track.rows = track.rows[track.rows[:, 0].searchsorted(before) :]
