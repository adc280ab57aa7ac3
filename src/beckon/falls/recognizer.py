"""The streaming fall recogniser, over all of a resident's trunk sensors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from beckon.falls.detector import SAME_FALL_S, DetectorState, FallDetector, FallEvent
from beckon.falls.kind import PLACEMENTS
from beckon.falls.settings import FallSettings
from beckon.imu import Chunk, Samples
from beckon.models import Model


@dataclass
class FallState:
    """What a recogniser needs in order to go on in another process, as plain data."""

    sensors: dict[str, DetectorState] = field(default_factory=dict)
    reporter: str = ""  # the sensor that saw the latest fall, and tells its outcome
    fell_at: float | None = None


class FallRecognizer:
    """Watches each trunk sensor that is worn, so that one going flat hides no fall; the first to see it reports it.

    A `live` one also reports a `possible_fall` when its wearer is found lying after a gap.
    """

    def __init__(self, model: Model, settings: FallSettings, live: bool = False) -> None:
        self._detectors = {placement: FallDetector(model, settings, live) for placement in PLACEMENTS}
        self.reset()

    def reset(self) -> None:
        for detector in self._detectors.values():
            detector.reset()
        self.state = FallState({name: detector.state for name, detector in self._detectors.items()})

    def resume(self, state: FallState, lead_in: Mapping[str, Samples]) -> list[FallEvent]:
        """Go on from another recogniser's `state`, given the last seconds that each of its sensors had fed it."""
        self.state = state
        nothing = Samples.concatenate([])
        found = {
            name: detector.resume(state.sensors.setdefault(name, DetectorState()), lead_in.get(name, nothing))
            for name, detector in self._detectors.items()
        }
        return self._once(found)

    def feed(self, chunk: Chunk) -> list[FallEvent]:
        return self._once({name: own.feed(chunk[name]) for name, own in self._detectors.items() if name in chunk})

    def flush(self) -> list[FallEvent]:
        return self._once({name: detector.flush() for name, detector in self._detectors.items()})

    def _once(self, found: dict[str, list[FallEvent]]) -> list[FallEvent]:
        named, state = [(name, event) for name, events in found.items() for event in events], self.state
        if all(found.values()) and len(found) > 1:
            named.sort(key=lambda pair: pair[1].at)
        events = []
        for name, event in named:
            if event.label in ("fall", "possible_fall"):
                earliest = event.start if event.label == "possible_fall" else event.fell_at
                seen = (
                    state.fell_at is not None and earliest - SAME_FALL_S <= state.fell_at <= event.fell_at + SAME_FALL_S
                )
                if name == state.reporter or not seen:
                    state.reporter, state.fell_at = name, event.fell_at
            if name == state.reporter:
                events.append(event)
        return events
