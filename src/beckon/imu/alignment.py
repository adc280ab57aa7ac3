"""Several sensors joined by stamp, with a bounded wait for the late ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from beckon.imu.resampling import Frames, Resampler
from beckon.imu.samples import REWIND_S, Array, Chunk

_ABSENT_AFTER_S = 2.0  # a sensor silent for this long is not waited for
_LONGEST_LEAD_S = 30.0  # how far another sensor may run ahead of the lead before its frames are dropped


@dataclass(frozen=True, eq=False)
class AlignedFrames(Frames):
    """The lead sensor's frames, and beside them each other sensor's: rows of NaN where it has none."""

    others: dict[str, Array]


class _Queue:
    """Frames in time order, as rows of t, seen and values."""

    def __init__(self, resampler: Resampler) -> None:
        self.resampler = resampler
        self.clear()

    def clear(self) -> None:
        self.rows: Array = np.empty((0, 2 + self.resampler.channels))

    def add(self, run: Frames) -> None:
        self.rows = np.concatenate([self.rows, np.column_stack([run.t, run.seen, run.values])])

    def drop_before(self, t: float) -> None:
        self.rows = self.rows[np.searchsorted(self.rows[:, 0], t) :]

    def look_up(self, t: Array, seen: Array, max_wait_s: float) -> tuple[Array, Array, NDArray[np.bool_]]:
        """For each tick: its values, when they were or will be settled, and whether they are still awaited."""
        if not len(self.rows):
            return np.full((len(t), self.resampler.channels), np.nan), seen, np.zeros(len(t), bool)
        heard = self.rows[:, 1]
        expected = np.searchsorted(heard, seen, "right") > np.searchsorted(heard, t - _ABSENT_AFTER_S)
        rows = self.rows[np.minimum(np.searchsorted(self.rows[:, 0], t), len(self.rows) - 1)]
        found = expected & (rows[:, 0] == t) & (rows[:, 1] <= t + max_wait_s)
        awaited = expected & ~found
        settled = np.where(found, rows[:, 1], np.where(awaited, t + max_wait_s, seen))
        return np.where(found[:, None], rows[:, 2:], np.nan), settled, awaited


class Aligner:
    """Puts `others` on the ticks of the `lead` sensor, waiting at most `max_wait_s` of the lead's time.

    Any cut of a recording at common instants gives the same frames. Time may start again between chunks.
    """

    def __init__(
        self,
        rate_hz: float,
        lead: str,
        others: Sequence[str],
        groups: Sequence[str],
        optional: Sequence[str] = (),
        max_gap_s: float = 0.5,
        max_wait_s: float = 0.5,
    ) -> None:
        self._lead_name, self._max_wait_s = lead, max_wait_s
        self._lead = _Queue(Resampler(rate_hz, groups, optional, max_gap_s))
        self._others = {name: _Queue(Resampler(rate_hz, groups, optional, max_gap_s)) for name in others}
        self.reset()

    def reset(self) -> None:
        for queue in (self._lead, *self._others.values()):
            queue.resampler.reset()
            queue.clear()
        self._fresh, self._rewound = True, False
        self._newest = self._settled = -np.inf

    def feed(self, chunk: Chunk) -> list[AlignedFrames]:
        for name, queue in self._others.items():
            for run in queue.resampler.feed(chunk.get(name)):
                if run.rewound:
                    queue.clear()
                queue.add(run)
        released = []
        for run in self._lead.resampler.feed(chunk.get(self._lead_name)):
            if run.fresh:
                released += self.flush()
                self._begin(run)
            self._lead.add(run)
            self._newest = run.seen[-1]
        released += self._release(patient=True)
        for queue in self._others.values():
            if len(queue.rows):
                queue.drop_before(queue.rows[-1, 0] - _LONGEST_LEAD_S)
        return released

    def flush(self) -> list[AlignedFrames]:
        """Stop waiting."""
        return self._release(patient=False)

    def _begin(self, run: Frames) -> None:
        self._fresh, self._rewound = True, run.rewound
        if run.rewound:
            self._settled = -np.inf
            for queue in self._others.values():
                if len(queue.rows) and queue.rows[0, 0] > run.t[0] + REWIND_S:  # left from the last loop
                    queue.clear()

    def _release(self, patient: bool) -> list[AlignedFrames]:
        rows = self._lead.rows
        t, seen, count = rows[:, 0], rows[:, 1], len(rows)
        if not count:
            return []
        others, settled = {}, seen
        for name, queue in self._others.items():
            others[name], settled_there, awaited = queue.look_up(t, seen, self._max_wait_s)
            waiting = awaited & (settled_there > self._newest)
            settled = np.maximum(settled, np.where(waiting, self._newest, settled_there))
            if patient and waiting.any():
                count = min(count, int(waiting.argmax()))
        if not count:
            return []
        settled = np.maximum.accumulate(np.maximum(settled[:count], self._settled))
        others = {name: values[:count] for name, values in others.items()}
        frames = AlignedFrames(t[:count], settled, rows[:count, 2:], self._fresh, self._rewound, others)
        self._lead.rows, self._settled = rows[count:], settled[-1]
        self._fresh = self._rewound = False
        for queue in self._others.values():
            queue.drop_before(t[count - 1] - 2 * _ABSENT_AFTER_S)
        return [frames]
