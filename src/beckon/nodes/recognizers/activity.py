"""Each resident's changes of activity. A stalled stream is flushed, which makes the state unknown."""

from typing import Any

from beckon.activity.labels import TRUNKS, UNKNOWN
from beckon.activity.recognizer import ActivityEvent
from beckon.imu import Samples
from beckon.imu.quality import Fault
from beckon.nodes import topics
from beckon.nodes.core.messages import from_chunk
from beckon.nodes.recognizers.recognizer import RecognizerNode

_SEEN_BY_THE_SOURCE = (Fault.LATE, Fault.WRONG_UNITS)  # the recogniser finds the other faults in the samples


class ActivityNode(RecognizerNode[ActivityEvent]):
    def set_up(self) -> None:
        self._unusable: dict[tuple[str, str], Fault] = {}  # by resident and placement
        if not self.site.replay:
            self.subscribe(topics.WEARABLES, self._on_wearables)

    def new_samples(self, subject: str, key: str, chunk: Any) -> Samples:
        samples = from_chunk(chunk)
        return samples[:0] if (subject, key) in self._unusable else samples

    def _on_wearables(self, message: Any) -> None:
        for health in message.wearables:
            key, fault = (health.resident, health.placement), Fault.named_by(health.problem)
            if health.level != health.FAILED or fault not in _SEEN_BY_THE_SOURCE or health.resident not in self.served:
                self._unusable.pop(key, None)
            elif key not in self._unusable:
                self._unusable[key] = fault
                trunks = [name for name in TRUNKS if name in self.site.residents[health.resident].wearables]
                if health.placement in trunks and all((health.resident, name) in self._unusable for name in trunks):
                    self._become_unknown(health.resident, fault)

    def _become_unknown(self, resident: str, fault: Fault) -> None:
        self.run(resident, lambda recognizer: recognizer.flush())
        now = self.now()
        self.publish(resident, None, [ActivityEvent("activity", UNKNOWN, now, now, now, 1.0, (), fault.value)])


NODE = ActivityNode
