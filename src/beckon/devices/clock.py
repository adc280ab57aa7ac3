"""From a device's own time to the host's, through offset, drift, wrap-around, jumps and repeats."""

import math
from collections import deque
from dataclasses import replace
from itertools import pairwise

import numpy as np

from beckon.imu import Array, Samples
from beckon.imu.samples import HOLE_S, REWIND_S

# Data can be late but never early, so the offset follows the earliest arrivals. It moves smoothly, in s per s.
_MAX_SLEW_UP = 0.005  # above the worst drift reported of real devices, 1.5 ms a second
_MAX_SLEW_DOWN = 0.02  # faster, since an early arrival proves the offset wrong; it distorts the spacing by 2% at most
_JUMP_S = 1.0  # a larger error is corrected at once
_LATE_FOR_S = 10.0  # a backlog catches up; lateness that lasts this long is a clock that paused
_REMEMBERED_S = 30.0  # of samples, by which one that is sent again is known
_NEXT_SAMPLE_S = 0.02  # one period at 50 Hz


class DeviceClock:
    """Arrival time sets only the offset: the spacing of the samples is always the device's.

    A clock within `trust_within_s` of the host's is taken to be set, and is corrected only if it runs ahead, so
    that late data keeps its age. One that steps back is bridged, at the age that its data had. `may_run_fast` lets
    unbroken data outrun the host, as a bag played fast does.
    """

    def __init__(
        self, wraps_at_s: float | None = None, trust_within_s: float = 0.0, may_run_fast: bool = False
    ) -> None:
        self._wraps_at_s, self._trust_within_s, self._may_run_fast = wraps_at_s, trust_within_s, may_run_fast
        self._recent: deque[Samples] = deque()
        self._min_offsets: deque[tuple[float, float]] = deque()  # the offsets lately seen that may yet be the least
        self._first_device_t = self._last_device_t = self._arrival = math.nan
        self._last_output_t = -math.inf
        self.restart()

    def restart(self) -> None:
        """The device's clock or the host's is known to have paused or been set."""
        self._offset, self._trusted, self._late_since = math.nan, False, math.inf
        self._correction = 0.0  # s that a trusted clock has stepped back

    @property
    def offset(self) -> float:
        """Seconds from the device's time to the host's; NaN until samples have come."""
        return self._offset

    def map(self, samples: Samples, arrival: float) -> Samples:
        """The samples in the host's time, less those already seen."""
        if all(0 < b - a <= REWIND_S for a, b in pairwise([self._last_device_t, *samples.t.tolist()])) and len(samples):
            return self._to_host_time(samples, arrival)  # as nearly all live data goes
        samples = samples[np.isfinite(samples.t)]
        if self._wraps_at_s and len(samples):
            start = samples.t[0] if math.isnan(self._last_device_t) else self._last_device_t
            samples = replace(samples, t=np.unwrap(np.append(start, samples.t), period=self._wraps_at_s)[1:])
        edges = [0, *(np.flatnonzero(np.abs(np.diff(samples.t)) > REWIND_S) + 1), len(samples)]
        return Samples.concatenate([self._map_run(samples[a:b], arrival) for a, b in pairwise(edges) if b > a])

    def _map_run(self, run: Samples, arrival: float) -> Samples:
        started_again = run.t[0] < self._last_device_t - REWIND_S and not self._is_repeat(run)
        if started_again or math.isnan(self._last_device_t):
            bridged = self._trusted and not math.isnan(self._offset)
            self._first_device_t, self._last_device_t = run.t[0], -math.inf
            self._recent.clear()
            if bridged:
                self._bridge(run.t, arrival)
            else:
                self.restart()
        run = run[run.t > np.maximum.accumulate(np.append(self._last_device_t, run.t[:-1]))]
        return self._to_host_time(run, arrival) if len(run) else run

    def _to_host_time(self, run: Samples, arrival: float) -> Samples:
        """For samples in order, and none of them seen before."""
        first, last = float(run.t[0]), float(run.t[-1])
        before, after = self._update_offset(first, last, arrival)
        t = run.t + before
        if before != after:
            since = self._last_device_t if math.isfinite(self._last_device_t) else first - 1
            t += (after - before) * (run.t - since) / (last - since)
        self._last_device_t, self._arrival = last, arrival
        self._recent.append(run)
        while self._recent[0].t[-1] < last - _REMEMBERED_S:
            self._recent.popleft()
        if arrival < self._last_output_t - _JUMP_S and before == after and t[-1] <= arrival:  # what was sent ran ahead
            self._last_output_t = -math.inf
        sent_until, self._last_output_t = self._last_output_t, max(self._last_output_t, float(t[-1]))
        return run.at_times(t) if t[0] > sent_until else run.at_times(t)[t > sent_until]

    def _bridge(self, t: Array, arrival: float) -> None:
        """Go on from what was sent. Believing the new stamps would drop all data until they had caught up."""
        observed, age = arrival - t[-1], max(self._arrival - self._last_output_t, 0.0)
        unbroken = self._last_output_t + _NEXT_SAMPLE_S - t[0]
        self._offset = self._correction = min(max(observed - age, unbroken), observed)
        self._min_offsets.clear()

    def _is_repeat(self, run: Samples) -> bool:
        """Sent again, it must not pass for new movement. Back at the very beginning, it is a loop."""
        if run.t[0] < self._first_device_t + REWIND_S and not math.isinf(self._trust_within_s):
            return False
        for old in self._recent:
            for row in np.flatnonzero(old.t == run.t[0]):
                return np.array_equal(old[row : row + 1].stack(list(run.groups)), run[:1].stack(list(run.groups)), True)
        return False

    def _update_offset(self, first: float, last: float, arrival: float) -> tuple[float, float]:
        """The offset at the last run's end and at this one's."""
        observed, unbroken = arrival - last, first - self._last_device_t < HOLE_S
        target = min(observed, self._correction) if self._trusted else observed
        error = target - self._offset
        late = error > _JUMP_S or observed - self._offset > max(self._trust_within_s, _JUMP_S)
        self._late_since = min(self._late_since, arrival) if late else math.inf
        early = error < -_JUMP_S and not (self._may_run_fast and unbroken)
        if math.isnan(self._offset) or early or arrival - self._late_since > _LATE_FOR_S:
            self._trusted, self._late_since = abs(observed) < self._trust_within_s, math.inf
            self._offset, self._correction = min(observed, 0.0) if self._trusted else observed, 0.0
            self._min_offsets.clear()
            return self._offset, self._offset
        while self._min_offsets and (self._min_offsets[-1][1] >= target or self._min_offsets[-1][0] > arrival):
            self._min_offsets.pop()
        self._min_offsets.append((arrival, target))
        while self._min_offsets[0][0] < arrival - _LATE_FOR_S:
            self._min_offsets.popleft()
        error = self._min_offsets[0][1] - self._offset
        elapsed = min(max(arrival - self._arrival, 0.0), last - self._last_device_t, _JUMP_S)
        before, self._offset = (
            self._offset,
            self._offset + min(max(error, -_MAX_SLEW_DOWN * elapsed), _MAX_SLEW_UP * elapsed),
        )
        return before, self._offset


class SampleCounter:
    """A steady clock for a device that sends no times: its samples are counted, at the rate that they come."""

    _LEARN_S = 1.0  # samples wait this long at the start, until the rate is known
    _MEMORY_S = 60.0  # over which the rate is averaged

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
