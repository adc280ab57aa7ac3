"""Walking bouts, with their steps and cadence, from the samples and the activities recognised in them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from beckon.activity.labels import ON_FOOT, TRUNKS, WATCH
from beckon.activity.mobility import Walk
from beckon.activity.recognizer import ActivityEvent
from beckon.activity.windows import RATE_HZ
from beckon.algorithms.repetitions import period
from beckon.imu import Array, Chunk, Samples
from beckon.imu.resampling import Resampler
from beckon.recognition.recognizer import Stream, next_decision_t

# A bout as the Mobilise-D consortium defines it: two strides or more, with no break of more than 3 s.
_FEWEST_STEPS, _LONGEST_BREAK_S = 4, 3.0
_SETTLED_S = 8.0  # no event reaches back further
_PIECE_S = 15.0  # a long bout is counted piece by piece, which follows its pace and bounds the memory
_KEPT = round(2 * (_PIECE_S + _SETTLED_S + _LONGEST_BREAK_S) * RATE_HZ)  # frames
_CHUNKS_AT_ONCE = 10  # a walk is told seconds after its end anyway, and short chunks cost as much as long ones
_MARGIN_S = 1.0  # of samples on either side of a piece, for the filter

_STRIDE_S = (0.6, 5.0)  # from a run to 24 steps a minute
_USUAL_STRIDE_S = 1.2  # taken for a piece that is too short or uneven to show its own
_SMOOTHING = 0.18  # the filter's standard deviation, in steps: it leaves one peak a step
_CLOSEST = 0.55  # in steps: two peaks that are nearer are one step
_HALT = 0.85  # in strides: a longer step is a halt. A limp's long step takes up to two thirds of a stride.
_PROMINENCE = 0.3  # of a peak, in standard deviations: a weak leg's step is a fraction of the strong one's


def step_times(t: Array, acc: Array) -> Array:
    """When the feet landed, in a stretch of gait at `RATE_HZ`: the peaks of the acceleration's size."""
    size = np.linalg.norm(acc, axis=1)
    # The body sways once a stride, so all the axes together repeat at the stride even when the steps are unequal.
    stride = period(gaussian_filter1d(acc, 1.0, axis=0), _STRIDE_S[0] * RATE_HZ, round(_STRIDE_S[1] * RATE_HZ))
    step = (stride or _USUAL_STRIDE_S * RATE_HZ) / 2
    bounce = gaussian_filter1d(size, _SMOOTHING * step) - gaussian_filter1d(size, step)
    peaks, _ = find_peaks(bounce, distance=max(_CLOSEST * step, 1), prominence=_PROMINENCE * bounce.std())
    return np.asarray(t[peaks])


def step_intervals(times: Array) -> Array:
    """Seconds from each step to the next, without the halts, which would lower the cadence."""
    if len(times) < 3:
        return np.empty(0)
    intervals, usual_stride = np.diff(times), np.median(times[2:] - times[:-2])
    return np.asarray(intervals[intervals < _HALT * usual_stride])


@dataclass
class _Bout:
    placement: str
    start: float
    counted_until: float
    end: float = inf
    steps: int = 0
    timed_steps: int = 0  # those that followed another without a halt, and the time that they took
    timed_s: float = 0.0


class Pedometer:
    """Give it each chunk with the events that activity recognition found in it."""

    def __init__(self) -> None:
        self._resamplers = {name: Resampler(RATE_HZ, ["acc"], max_gap_s=1.0) for name in (*TRUNKS, WATCH)}
        self._rows: dict[str, Array] = {}  # t and acceleration
        self._bouts: list[_Bout] = []

    def feed(self, chunk: Chunk, events: Iterable[ActivityEvent]) -> list[Walk]:
        walks = []
        for name, resampler in self._resamplers.items():
            for run in resampler.feed(chunk[name]) if name in chunk and chunk[name].acc is not None else ():
                if run.rewound:
                    walks += self.flush(())
                kept = [] if run.rewound or name not in self._rows else [self._rows[name]]
                self._rows[name] = np.concatenate([*kept, np.concatenate([run.t[:, None], run.values], axis=1)])
        self._follow(events)
        while self._bouts and self._count(self._bouts[0], self._newest(self._bouts[0]) - _SETTLED_S):
            walks += _as_walks(self._bouts.pop(0))
        self._rows = {name: rows[-_KEPT:] for name, rows in self._rows.items()}
        return walks

    def flush(self, events: Iterable[ActivityEvent]) -> list[Walk]:
        self._follow(events)
        bouts, self._bouts = self._bouts, []
        for bout in bouts:
            bout.end = min(bout.end, self._newest(bout))
            self._count(bout, inf)
        return [walk for bout in bouts for walk in _as_walks(bout)]

    def _newest(self, bout: _Bout) -> float:
        return float(self._rows[bout.placement][-1, 0])

    def _follow(self, events: Iterable[ActivityEvent]) -> None:
        for event in events:
            last = self._bouts[-1] if self._bouts else None
            if event.label not in ON_FOOT:
                if last:
                    last.end = min(last.end, event.start)
            elif last and last.placement == event.sensors[0] and event.start - last.end <= _LONGEST_BREAK_S:
                last.end = inf
            elif event.sensors[0] in self._rows:
                self._bouts.append(_Bout(event.sensors[0], event.start, event.start))

    def _count(self, bout: _Bout, settled_until: float) -> bool:
        """Count what can no longer change. Returns whether that is the whole bout."""
        is_over = bout.end + _LONGEST_BREAK_S < settled_until
        while min(bout.end, settled_until) - bout.counted_until > 1.5 * _PIECE_S:
            self._count_until(bout, bout.counted_until + _PIECE_S)
        if is_over:
            self._count_until(bout, bout.end)
        return is_over

    def _count_until(self, bout: _Bout, end: float) -> None:
        rows = self._rows[bout.placement]
        first, last = rows[:, 0].searchsorted([bout.counted_until - _MARGIN_S, end + _MARGIN_S])
        times = step_times(rows[first:last, 0], rows[first:last, 1:]) if last - first > RATE_HZ else np.empty(0)
        times = times[(times >= bout.counted_until) & (times < end)]
        bout.counted_until, bout.steps = end, bout.steps + len(times)
        intervals = step_intervals(times)
        bout.timed_steps, bout.timed_s = bout.timed_steps + len(intervals), bout.timed_s + float(intervals.sum())


def _as_walks(bout: _Bout) -> list[Walk]:
    if bout.steps < _FEWEST_STEPS or not bout.timed_steps:
        return []
    return [Walk(bout.start, bout.end, bout.steps, 60 * bout.timed_steps / bout.timed_s)]


class WithWalks:
    """An activity recogniser that also counts steps. `walks` holds the bouts that the last call completed."""

    def __init__(self, recognizer: Stream[Any]) -> None:
        self._recognizer = recognizer
        self.reset()

    def reset(self) -> None:
        self._recognizer.reset()
        self._pedometer = Pedometer()
        self._uncounted: list[Chunk] = []
        self.walks: list[Walk] = []

    @property
    def next_decision_t(self) -> float:
        return next_decision_t(self._recognizer)

    def feed(self, chunk: Chunk) -> Sequence[ActivityEvent]:
        events = self._recognizer.feed(chunk)
        self._uncounted.append(chunk)
        is_due = events or len(self._uncounted) >= _CHUNKS_AT_ONCE
        self.walks = self._count(events) if is_due else []
        return events

    def flush(self) -> Sequence[ActivityEvent]:
        events = self._recognizer.flush()
        self.walks = self._count(()) + self._pedometer.flush(events)
        return events

    def _count(self, events: Sequence[ActivityEvent]) -> list[Walk]:
        chunks, self._uncounted = self._uncounted, []
        joined = {name: Samples.concatenate([own[name] for own in chunks if name in own]) for name in (*TRUNKS, WATCH)}
        return self._pedometer.feed(joined, events)
