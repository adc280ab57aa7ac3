"""Which of a wearer's sensors tells their activity: the trunk's if they have one, and else the watch."""

from __future__ import annotations

from collections.abc import Callable

from beckon.activity.labels import LEGS, TRUNKS, WATCH
from beckon.activity.recognizer import ActivityEvent, ActivityRecognizer
from beckon.errors import BeckonError
from beckon.imu import Chunk


class TrunkOrWatch:
    """The watch is read until a trunk sensor is heard. Its recogniser is built only when it is needed."""

    def __init__(self, trunk: ActivityRecognizer, build_watch: Callable[[], ActivityRecognizer]) -> None:
        self._trunk, self._build_watch = trunk, build_watch
        self.reset()

    def reset(self) -> None:
        self._trunk.reset()
        self._watch: ActivityRecognizer | None = None
        self._heard: set[str] = set()

    @property
    def next_decision_t(self) -> float:
        return (self._watch or self._trunk).next_decision_t

    def feed(self, chunk: Chunk) -> list[ActivityEvent]:
        events = []
        if self._heard.isdisjoint(TRUNKS):
            trunk_begins = [float(chunk[name].t[0]) for name in TRUNKS if len(chunk.get(name, ()))]
            if (watch := chunk.get(WATCH)) and watch.acc is not None:
                self._watch = self._watch or self._build_watch()
                events += self._watch.feed({WATCH: watch[watch.t < min(trunk_begins)] if trunk_begins else watch})
            if trunk_begins and self._watch:
                events += self._watch.flush()
                self._watch = None
        self._heard |= {name for name, samples in chunk.items() if len(samples)}
        return events + self._trunk.feed(chunk)

    def flush(self) -> list[ActivityEvent]:
        if self._watch:
            return self._watch.flush()
        if self._heard.isdisjoint(TRUNKS):
            if WATCH in self._heard:
                raise BeckonError("activity needs ax, ay, az, with gravity, and the wrist sensor does not give them.")
            if legs := sorted(self._heard & set(LEGS)):
                raise BeckonError(
                    f"a sensor on the {legs[0]} alone cannot tell activities. Add one on the waist, torso or wrist."
                )
        return self._trunk.flush()
