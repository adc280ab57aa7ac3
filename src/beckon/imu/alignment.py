"""Several sensors joined by stamp, with a bounded wait for the late ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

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
        self.rows = np.concatenate([self.rows, np.concatenate([run.t[:, None], run.seen[:, None], run.values], axis=1)])

    def drop_before(self, t: float) -> None:
        if len(self.rows) and self.rows[0, 0] < t:
            self.rows = self.rows[self.rows[:, 0].searchsorted(t) :]


@njit(cache=True)
def _look_up(lead: Array, other: Array, max_wait_s: float, newest: float, settled: Array) -> tuple[Array, int]:
    """The other queue's values at each of the lead's ticks, and how many ticks come before one that is still awaited.

    `settled` is raised to when each tick's values came, or the wait for them ended.
    """
    values, ready = np.full((len(lead), other.shape[1] - 2), np.nan), len(lead)
    for i in range(len(lead)):
        t, seen = lead[i, 0], lead[i, 1]
        if np.searchsorted(other[:, 1], seen, "right") <= np.searchsorted(other[:, 1], t - _ABSENT_AFTER_S):
            continue  # it has been silent, and is not waited for
        row = min(np.searchsorted(other[:, 0], t), len(other) - 1)
        if other[row, 0] == t and other[row, 1] <= t + max_wait_s:
            for channel in range(values.shape[1]):
                values[i, channel] = other[row, 2 + channel]
            settled[i] = max(settled[i], other[row, 1])
        else:
            settled[i] = max(settled[i], min(t + max_wait_s, newest))
            ready = min(ready, i) if t + max_wait_s > newest else ready
    return values, ready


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
        self._lead_name, self._max_wait_s = lead, float(max_wait_s)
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
        t, count = rows[:, 0], len(rows)
        if not count:
            return []
        others, settled = {}, rows[:, 1].copy()
        for name, queue in self._others.items():
            others[name], ready = _look_up(rows, queue.rows, self._max_wait_s, self._newest, settled)
            count = min(count, ready) if patient else count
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
