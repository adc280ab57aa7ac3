"""Each resident's changes of activity, and their walks. A stalled stream is flushed, which makes the state unknown."""

from collections.abc import Sequence
from typing import Any

from beckon_ros.msg import Walk

from beckon.activity.labels import LEGS, UNKNOWN
from beckon.activity.recognizer import ActivityEvent
from beckon.activity.steps import WithWalks
from beckon.imu import Samples
from beckon.imu.quality import Fault
from beckon.nodes import topics
from beckon.nodes.core.messages import from_chunk, to_stamp
from beckon.nodes.recognizers.recognizer import RecognizerNode

_SEEN_BY_THE_SOURCE = (Fault.LATE, Fault.WRONG_UNITS)  # the recogniser finds the other faults in the samples


class ActivityNode(RecognizerNode[ActivityEvent]):
    def set_up(self) -> None:
        self._unusable: dict[tuple[str, str], Fault] = {}  # by resident and placement
        self._walks = self.publisher(topics.WALKS)
        if not self.site.replay:
            self.subscribe(topics.WEARABLES, self._on_wearables)

    def build(self, model: Any, method: str, settings: Any) -> WithWalks:
        return WithWalks(super().build(model, method, settings))

    def new_samples(self, subject: str, key: str, chunk: Any) -> Samples:
        samples = from_chunk(chunk)
        return samples[:0] if (subject, key) in self._unusable else samples

    def publish(self, subject: str, recognizer: Any, results: Sequence[ActivityEvent]) -> None:
        super().publish(subject, recognizer, results)
        for start, end, steps, cadence in recognizer.walks if recognizer else ():
            times = {"start": to_stamp(start), "end": to_stamp(end)}
            self._walks.publish(Walk(resident=subject, **times, steps=steps, cadence=cadence))

    def _on_wearables(self, message: Any) -> None:
        for health in message.wearables:
            key, fault = (health.resident, health.placement), Fault.named_by(health.problem)
            if health.level != health.FAILED or fault not in _SEEN_BY_THE_SOURCE or health.resident not in self.served:
                self._unusable.pop(key, None)
            elif key not in self._unusable:
                self._unusable[key] = fault
                leads = set(self.site.residents[health.resident].sensors_for("activity")) - set(LEGS)
                if health.placement in leads and all((health.resident, name) in self._unusable for name in leads):
                    self._become_unknown(health.resident, fault)

    def _become_unknown(self, resident: str, fault: Fault) -> None:
        self.run(resident, lambda recognizer: recognizer.flush())
        now = self.now()
        self.publish(resident, None, [ActivityEvent("activity", UNKNOWN, now, now, now, 1.0, (), fault.value)])


NODE = ActivityNode
