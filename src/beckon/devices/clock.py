"""From a device's own time to the host's, through offset, drift, wrap-around, jumps and repeats."""

import math
from collections import deque
from dataclasses import replace
from itertools import pairwise

import numpy as np

from beckon.imu import Array, Samples
from beckon.imu.samples import HOLE_S, REWIND_S

# Data can be late but never early, so the offset follows the earliest arrivals. It moves smoothly, in s per s.
_RISE = 0.005  # above the worst drift reported of real devices, 1.5 ms a second
_FALL = 0.02
_STEP_S = 1.0  # a larger error is corrected at once
_LATE_FOR_S = 10.0  # a backlog catches up; lateness that lasts this long is a clock that paused
_REMEMBERED_S = 30.0
_NEXT_SAMPLE_S = 0.02


class DeviceClock:
    """Arrival time sets only the offset: the spacing of the samples is always the device's.

    A clock within `trust_within_s` of the host's is taken to be set, and is corrected only if it runs ahead, so
    that late data keeps its age. One that steps back is bridged, at the age that its data had. `may_hurry` lets
    unbroken data outrun the host, as a bag played fast does.
    """

    def __init__(self, wraps_at_s: float | None = None, trust_within_s: float = 0.0, may_hurry: bool = False) -> None:
        self._wraps_at_s, self._trust_within_s, self._may_hurry = wraps_at_s, trust_within_s, may_hurry
        self._recent: deque[Samples] = deque()
        self._earliest: deque[tuple[float, float]] = deque()  # the offsets lately seen that may yet be the least
        self._first = self._last = self._arrival = math.nan
        self._emitted = -math.inf
        self.restart()

    def restart(self) -> None:
        """The device's clock or the host's is known to have paused or been set."""
        self._offset, self._trusted, self._late_since = math.nan, False, math.inf
        self._correction = 0.0  # s that a trusted clock has stepped back

    def map(self, samples: Samples, arrival: float) -> Samples:
        """The samples in the host's time, less those already seen."""
        samples = samples[np.isfinite(samples.t)]
        if self._wraps_at_s and len(samples):
            start = samples.t[0] if math.isnan(self._last) else self._last
            samples = replace(samples, t=np.unwrap(np.append(start, samples.t), period=self._wraps_at_s)[1:])
        edges = [0, *(np.flatnonzero(np.abs(np.diff(samples.t)) > REWIND_S) + 1), len(samples)]
        return Samples.concatenate([self._map_run(samples[a:b], arrival) for a, b in pairwise(edges) if b > a])

    def _map_run(self, run: Samples, arrival: float) -> Samples:
        started_again = run.t[0] < self._last - REWIND_S and not self._is_repeat(run)
        if started_again or math.isnan(self._last):
            bridged = self._trusted and not math.isnan(self._offset)
            self._first, self._last = run.t[0], -math.inf
            self._recent.clear()
            self._bridge(run.t, arrival) if bridged else self.restart()
        run = run[run.t > np.maximum.accumulate(np.append(self._last, run.t[:-1]))]
        if not len(run):
            return run
        before, after = self._follow(run.t, arrival)
        since = self._last if before != after and math.isfinite(self._last) else run.t[0] - 1
        t = run.t + before + (after - before) * (run.t - since) / (run.t[-1] - since)
        self._last, self._arrival = run.t[-1], arrival
        self._recent.append(run)
        while self._recent[0].t[-1] < self._last - _REMEMBERED_S:
            self._recent.popleft()
        if arrival < self._emitted - _STEP_S and before == after and t[-1] <= arrival:  # what was sent ran ahead
            self._emitted = -math.inf
        new = t > self._emitted
        self._emitted = max(self._emitted, t[-1])
        return replace(run, t=t)[new]

    def _bridge(self, t: Array, arrival: float) -> None:
        """Go on from what was sent. Believing the new stamps would drop all data until they had caught up."""
        observed, age = arrival - t[-1], max(self._arrival - self._emitted, 0.0)
        unbroken = self._emitted + _NEXT_SAMPLE_S - t[0]
        self._offset = self._correction = min(max(observed - age, unbroken), observed)
        self._earliest.clear()

    def _is_repeat(self, run: Samples) -> bool:
        """Sent again, it must not pass for new movement. Back at the very beginning, it is a loop."""
        if run.t[0] < self._first + REWIND_S and not math.isinf(self._trust_within_s):
            return False
        for old in self._recent:
            for row in np.flatnonzero(old.t == run.t[0]):
                return np.array_equal(old[row : row + 1].stack(list(run.groups)), run[:1].stack(list(run.groups)), True)
        return False

    def _follow(self, t: Array, arrival: float) -> tuple[float, float]:
        """The offset at the last run's end and at this one's."""
        observed, unbroken = arrival - t[-1], t[0] - self._last < HOLE_S
        target = min(observed, self._correction) if self._trusted else observed
        error = target - self._offset
        late = error > _STEP_S or observed - self._offset > max(self._trust_within_s, _STEP_S)
        self._late_since = min(self._late_since, arrival) if late else math.inf
        early = error < -_STEP_S and not (self._may_hurry and unbroken)
        if math.isnan(self._offset) or early or arrival - self._late_since > _LATE_FOR_S:
            self._trusted, self._late_since = abs(observed) < self._trust_within_s, math.inf
            self._offset, self._correction = min(observed, 0.0) if self._trusted else observed, 0.0
            self._earliest.clear()
            return self._offset, self._offset
        while self._earliest and (self._earliest[-1][1] >= target or self._earliest[-1][0] > arrival):
            self._earliest.pop()
        self._earliest.append((arrival, target))
        while self._earliest[0][0] < arrival - _LATE_FOR_S:
            self._earliest.popleft()
        error = self._earliest[0][1] - self._offset
        elapsed = min(max(arrival - self._arrival, 0.0), t[-1] - self._last, _STEP_S)
        before, self._offset = self._offset, self._offset + min(max(error, -_FALL * elapsed), _RISE * elapsed)
        return before, self._offset


class SampleCounter:
    """A steady clock for a device that sends no times: its samples are counted, at the rate that they come."""

    _LEARN_S = 1.0  # samples wait this long at the start, until the rate is known
    _MEMORY_S = 60.0

    def __init__(self) -> None:
        self._marks: deque[tuple[float, int]] = deque()  # arrival, and the count by then
        self._held: list[Samples] = []
        self._count, self._period, self._t = 0, math.nan, math.nan

    def stamp(self, samples: Samples, arrival: float) -> Samples:
        if not len(samples):
            return samples
        if self._marks and not 0 <= arrival - self._marks[-1][0] <= HOLE_S:  # an unknown number were lost
            self._marks.clear()
            self._held.clear()
            self._t = math.nan
        self._count += len(samples)
        self._marks.append((arrival, self._count))
        while arrival - self._marks[0][0] > self._MEMORY_S:
            self._marks.popleft()
        since, count = self._marks[0]
        if arrival - since >= self._LEARN_S:
            self._period = (arrival - since) / (self._count - count)
        self._held.append(samples)
        if math.isnan(self._period):
            return samples[:0]
        samples, self._held = Samples.concatenate(self._held), []
        return replace(samples, t=self._times(len(samples), arrival))

    def _times(self, count: int, arrival: float) -> Array:
        span = count * self._period
        if math.isnan(self._t):
            self._t = arrival - span
        # Lean gently towards the arrivals, so that an error in the rate does not add up.
        span *= 1 + min(max((arrival - self._t - span) / 5, -0.1), 0.1)
        t = self._t + span * np.arange(1, count + 1) / count
        self._t = t[-1]
        return t
