"""From a method's decisions to one event for each change of state."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from beckon.activity.labels import GAITS, LEVEL_TO_STAIRS, STAIRS, STAIRS_TO_LEVEL, UNKNOWN
from beckon.activity.settings import ActivitySettings
from beckon.activity.windows import Break, Windower, Windows
from beckon.imu import Chunk
from beckon.imu.screening import Failure, Screen
from beckon.recognition import Event

_STAIR_TRANSITION_S = 0.6  # one step


@dataclass(frozen=True)
class ActivityEvent(Event):
    """A state, which lasts until the next event's start. One that starts with the last corrects it."""

    sensors: tuple[str, ...] = ()  # the placements it rests on
    reason: str = ""  # set when the sensors are the news: "no data", "not worn", "ankle lost", ...


class Change(NamedTuple):
    label: str
    start: float  # s
    confidence: float


class ActivityMethod(Protocol):
    @property
    def leads(self) -> Sequence[str]:
        """It needs a sensor at one of these placements."""

    @property
    def legs(self) -> Collection[str]:
        """The leg placements it can use."""

    def decide(self, windows: Windows) -> Iterable[Sequence[Change]]:
        """For each window, the changes of state that it settles."""

    def finish(self) -> Sequence[Change]:
        """Settle what is pending at the end of a run."""

    def reset(self) -> None:
        """Forget the wearer."""


class ActivityRecognizer:
    """Adds what no method learns: the stair transitions, `unknown` without sound data, and news of the leg sensor."""

    def __init__(self, method: ActivityMethod, settings: ActivitySettings) -> None:
        self._method, self._windower = method, Windower(method.leads, method.legs, settings)
        self._screen = Screen((*method.leads, *method.legs))
        self.reset()

    def reset(self) -> None:
        self._method.reset()
        self._windower.reset()
        self._screen.reset()
        self._latest_start = -math.inf
        self._state: ActivityEvent | None = None
        self._sensors: tuple[str, ...] = ()

    @property
    def next_decision_t(self) -> float:
        return self._windower.next_window_t

    def feed(self, chunk: Chunk) -> list[ActivityEvent]:
        events = []
        for piece in self._screen.feed(chunk):
            events += (
                self._lose_sensor(piece) if isinstance(piece, Failure) else self._follow(self._windower.feed(piece))
            )
        return events

    def flush(self) -> list[ActivityEvent]:
        return self._follow(self._windower.flush())

    def _follow(self, pieces: Iterable[Windows | Break]) -> list[ActivityEvent]:
        events = []
        for piece in pieces:
            events += self._lose_data(piece) if isinstance(piece, Break) else self._read(piece)
        return events

    def _read(self, windows: Windows) -> list[ActivityEvent]:
        events = []
        for changes, t, at, leg in zip(
            self._method.decide(windows), windows.t.tolist(), windows.seen.tolist(), windows.legs, strict=True
        ):
            before, self._sensors = self._sensors, (windows.trunk, leg) if leg else (windows.trunk,)
            if self._state and before != self._sensors:
                reason = f"{leg} joined" if leg else f"{before[-1]} lost"
                events.append(self._enter(Change(self._state.label, t, self._state.confidence), at, reason))
            for change in changes:
                events += self._change(change, at)
        return events

    def _lose_data(self, end: Break) -> list[ActivityEvent]:
        events = [event for change in self._method.finish() for event in self._change(change, end.t)]
        self._sensors = ()
        if self._state:
            events.append(self._enter(Change(UNKNOWN, end.t, 1.0), end.t, "no data"))
        self._state = None
        if end.forget:
            self._method.reset()
        return events

    def _lose_sensor(self, failure: Failure) -> list[ActivityEvent]:
        """The state is unknown from when the fault began. What is still pending was read from faulty data."""
        if failure.placement != self._windower.trunk:
            return []
        latest_start = self._latest_start
        self.flush()
        start = min(max(failure.since, latest_start), failure.at)
        self._latest_start = start
        return [ActivityEvent("activity", UNKNOWN, start, failure.at, failure.at, 1.0, (), failure.fault.value)]

    def _change(self, change: Change, at: float) -> list[ActivityEvent]:
        events, state = [], self._state
        between_gaits = state and state.label in GAITS and change.label in GAITS and change.start > state.start
        if state and between_gaits and (state.label in STAIRS) != (change.label in STAIRS):
            label = LEVEL_TO_STAIRS if change.label in STAIRS else STAIRS_TO_LEVEL
            events.append(self._enter(Change(label, change.start - _STAIR_TRANSITION_S, change.confidence), at))
        return [*events, self._enter(change, at)]

    def _enter(self, change: Change, at: float, reason: str = "") -> ActivityEvent:
        start = max(change.start, self._state.start) if self._state else change.start
        self._latest_start = start
        self._state = ActivityEvent("activity", change.label, start, at, at, change.confidence, self._sensors, reason)
        return self._state
