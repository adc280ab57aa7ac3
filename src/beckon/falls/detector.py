"""One sensor's falls and their outcomes. A hole or a stall hurries a decision, and never drops it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from beckon.falls.methods.gaps import PostureTracker
from beckon.falls.outcome import Fallen
from beckon.falls.settings import FallSettings
from beckon.falls.stream import BEFORE, BLOCK, BRIDGED_S, LONGEST_HOLE_S, RATE_HZ, rows, without_dropouts
from beckon.imu import Array, Samples
from beckon.imu.resampling import Frames, Resampler
from beckon.imu.samples import HOLE_S
from beckon.recognition import Event

SAME_FALL_S = 4.0  # knees, hips and shoulders land one after another

_DESCENT_S, _SETTLING_S = 0.7, 0.5  # the span of a fall around its impact


@dataclass(frozen=True)
class FallEvent(Event):
    """`fall` or `possible_fall`; then `got_up`, or `still_down` and perhaps later `got_up`."""

    fell_at: float = 0.0  # s: the impact, which is the same in a fall and its outcomes
    impact: float = 0.0  # m/s²: the hardest acceleration measured; 0 in an outcome
    reason: str = ""  # what makes it less sure, such as "no data" when the stream broke off


@dataclass
class DetectorState:
    """What must outlive a process, as plain data."""

    fallen: Fallen | None = None
    posture: PostureTracker = field(default_factory=PostureTracker)


class FallDetector(ABC):
    """Keeps the stream, and the state of its wearer. A subclass knows what a fall looks like to its sensor."""

    after: ClassVar[int]  # samples after an impact that it is judged on
    same_fall_s: ClassVar[float] = SAME_FALL_S

    def __init__(self, settings: FallSettings, live: bool) -> None:
        """In a `live` stream a gap is time that the wearer lived unseen; in a file it is usually a cut."""
        self._settings, self._live = settings, live
        self._kept = BEFORE + BLOCK + self.after  # the rows that one block's impacts need
        self._resampler = Resampler(RATE_HZ, ["acc"], max_gap_s=BRIDGED_S)
        self.reset()

    @abstractmethod
    def _find(self, acc: Array) -> int:
        """The row of an impact in the block at row `BEFORE`, or -1."""

    @abstractmethod
    def _judge(self, window: Array, fell_at: float, at: float, reason: str) -> list[FallEvent]:
        """A fall, if the impact at row `BEFORE` was one."""

    @abstractmethod
    def _up_for(self, fallen: Fallen, acc: Array) -> int:
        """How many of the newest rows show the wearer up again; 0 if they do not."""

    def reset(self) -> None:
        self._resampler.reset()
        self.state = DetectorState()
        self._judged_until: float | None = None  # set while a lead-in is read again
        self._clear()

    def _clear(self) -> None:
        self._acc: Array = np.full((self._kept - BLOCK, 3), np.nan)  # the rows that the next block needs, so far
        self._tick: int | None = None  # of the row after the last
        self._seen = -np.inf

    def resume(self, state: DetectorState, lead_in: Samples) -> list[FallEvent]:
        """Go on from a saved state. `lead_in` is the last seconds before it was saved, which may end in a fall."""
        self.reset()
        undecided_s = (self.after + 2 * BLOCK) / RATE_HZ  # an older impact has been judged
        self.state, self._judged_until = state, float(lead_in.t[-1]) - undecided_s if len(lead_in) else None
        events = self.feed(lead_in)
        self._judged_until = None
        return events

    @property
    def next_decision_t(self) -> float:
        """When the next block is whole; infinity if this sensor has not been heard."""
        return np.inf if self._tick is None else (self._tick + self._kept - len(self._acc) - 1) / RATE_HZ

    def feed(self, samples: Samples) -> list[FallEvent]:
        events = []
        for run in self._resampler.feed(samples):
            hole = 0 if self._tick is None else max(round(run.t[0] * RATE_HZ) - self._tick, 0)
            if self._tick is not None and (run.rewound or hole > LONGEST_HOLE_S * RATE_HZ):
                events += self.flush()
                self._clear()
            if run.rewound and not self._live:
                self.state.fallen = None
            if self._judged_until is None and (self._tick is None or hole > HOLE_S * RATE_HZ):
                self._begin_again(float(run.t[0]))
            events += self._extend(run, 0 if self._tick is None else hole)
        return events

    def flush(self) -> list[FallEvent]:
        """Judge the latest impacts on what there is. They are judged again if more data comes."""
        if self._tick is None:
            return []
        acc = np.concatenate([self._acc, np.full((self.after + BLOCK, 3), np.nan)])
        events = []
        for end in range(self._kept, len(acc) + 1, BLOCK):
            t = (self._tick + end - len(self._acc) - 1) / RATE_HZ
            events += self._search(acc[end - self._kept : end], t, self._seen, "no data")
        return events + self._still_down(self._seen, "no data")

    def _begin_again(self, t: float) -> None:
        fallen = self.state.fallen
        self.state.posture.interrupt(fallen)
        if fallen and fallen.age(t) < 0:
            fallen.clock_step_s = t - fallen.t - self.same_fall_s

    def _extend(self, run: Frames, hole: int) -> list[FallEvent]:
        first_new = len(self._acc) + hole
        acc = np.concatenate([self._acc, np.full((hole, 3), np.nan), without_dropouts(run.values)])
        self._tick, self._seen = round(run.t[-1] * RATE_HZ) + 1, float(run.seen[-1])
        events, ends = [], range(self._kept, len(acc) + 1, BLOCK)
        for end in ends:
            t, at = (self._tick + end - len(acc) - 1) / RATE_HZ, float(run.seen[max(end - 1 - first_new, 0)])
            events += self._search(acc[end - self._kept : end], t, at)
            if self._judged_until is None:
                events += self._follow(acc[end - self._kept : end], t, at)
        self._acc = acc[len(ends) * BLOCK :]
        return events

    def _search(self, acc: Array, t: float, at: float, reason: str = "") -> list[FallEvent]:
        """Look for a fall in the block that these rows surround; the last row is at `t`."""
        row, fallen = self._find(acc), self.state.fallen
        fell_at = t - (self._kept - 1 - row) / RATE_HZ
        if row < 0 or (fallen and abs(fallen.age(fell_at)) < self.same_fall_s):
            return []
        if self._judged_until is not None and fell_at < self._judged_until:
            return []
        return self._judge(acc[row - BEFORE : row + self.after], fell_at, at, reason)

    def _report(self, fallen: Fallen, window: Array, at: float, reason: str) -> FallEvent:
        self._fall(fallen)
        impact = float(np.nanmax(np.linalg.norm(window[: rows(0, 2).stop], axis=1)))
        start, end = fallen.t - _DESCENT_S, min(fallen.t + _SETTLING_S, at)
        return FallEvent("falls", "fall", start, end, at, fallen.confidence, fallen.t, impact, reason)

    def _fall(self, fallen: Fallen) -> None:
        self.state.fallen = fallen
        self.state.posture.forget_posture()

    def _follow(self, acc: Array, t: float, at: float) -> list[FallEvent]:
        if (fallen := self.state.fallen) is None:
            return []
        up_since = t - self._up_for(fallen, acc) / RATE_HZ
        if up_since < t and fallen.age(up_since) > 0:
            self.state.fallen = None
            self.state.posture.forget_posture()
            return [FallEvent("falls", "got_up", up_since, t, at, fallen.confidence, fallen.t)]
        return self._still_down(at) if fallen.age(t) >= self._settings.still_down_s else []

    def _still_down(self, at: float, reason: str = "") -> list[FallEvent]:
        fallen = self.state.fallen
        if fallen is None or fallen.reported_down:
            return []
        fallen.reported_down = True
        return [FallEvent("falls", "still_down", min(fallen.t, at), at, at, fallen.confidence, fallen.t, 0.0, reason)]
