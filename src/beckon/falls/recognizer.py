"""The streaming fall recogniser, over all of a resident's trunk sensors, or else their watch."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from beckon.errors import BeckonError
from beckon.falls.detector import SAME_FALL_S, DetectorState, FallDetector, FallEvent
from beckon.falls.kind import TRUNKS, WATCH
from beckon.falls.methods.trunk import TrunkDetector
from beckon.falls.methods.wrist import WristDetector
from beckon.falls.settings import FallSettings
from beckon.imu import Chunk, Samples
from beckon.models import Model, with_part


@dataclass
class FallState:
    """What a recogniser needs in order to go on in another process, as plain data."""

    sensors: dict[str, DetectorState] = field(default_factory=dict)
    reporter: str = ""  # the sensor that saw the latest fall, and tells its outcome
    fell_at: float | None = None


class FallRecognizer:
    """Watches each trunk sensor that is worn, so that one going flat hides no fall; the first to see it reports it.

    The watch is read until a trunk sensor is heard, unless the settings ask for both.
    A `live` one also reports a `possible_fall` when its wearer is found lying after a gap.
    """

    def __init__(self, model: Model, settings: FallSettings, live: bool = False) -> None:
        self._detectors: dict[str, FallDetector] = {
            name: TrunkDetector(with_part(model, TRUNKS), settings, live) for name in TRUNKS
        }
        self._detectors[WATCH] = WristDetector(with_part(model, [WATCH]), settings, live)
        self._reads_both, self._live = settings.with_watch, live
        self.reset()

    def reset(self) -> None:
        for detector in self._detectors.values():
            detector.reset()
        self._has_trunk = self._lacks_gravity = False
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

    @property
    def next_decision_t(self) -> float:
        return min(detector.next_decision_t for detector in self._detectors.values())

    def feed(self, chunk: Chunk) -> list[FallEvent]:
        found = {name: self._detectors[name].feed(chunk[name]) for name in TRUNKS if name in chunk}
        trunk_begins = min((chunk[name].t[0] for name in found if len(chunk[name])), default=None)
        if (watch := chunk.get(WATCH)) and (self._reads_both or not self._has_trunk):
            self._lacks_gravity = watch.acc is None
            if not self._lacks_gravity:
                alone = watch if trunk_begins is None or self._reads_both else watch[watch.t < trunk_begins]
                found[WATCH] = self._detectors[WATCH].feed(alone)
        self._has_trunk |= trunk_begins is not None
        if self._live:  # in a file, a trunk sensor may yet begin
            self._require_gravity()
        return self._once(found)

    def flush(self) -> list[FallEvent]:
        self._require_gravity()
        return self._once({name: detector.flush() for name, detector in self._detectors.items()})

    def _require_gravity(self) -> None:
        if self._lacks_gravity and not self._has_trunk:
            raise BeckonError("falls needs ax, ay, az, with gravity, and the wrist sensor does not give them.")

    def _once(self, found: dict[str, list[FallEvent]]) -> list[FallEvent]:
        named, state = [(name, event) for name, events in found.items() for event in events], self.state
        if sum(map(bool, found.values())) > 1:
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
