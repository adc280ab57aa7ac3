"""Listens to a replay's result topics, for printing and for a bag."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.serialization import serialize_message

from beckon.heart_rate import Pulse
from beckon.imu.messages import stamp_seconds
from beckon.nodes import topics
from beckon.nodes.core.base import BeckonNode, Deployment
from beckon.nodes.core.messages import definitions, from_chunk, from_detection, plain_fields, type_name
from beckon.recognition import Event
from beckon.recordings.writers import BagWriter

Tell = Callable[[Event, dict[str, Any]], None]  # an event, and what else its message says


class ResultLogger(BeckonNode):
    needs_ros_time = True

    def __init__(self, tell: Tell, bag: BagWriter | None, deployment: Deployment) -> None:
        super().__init__("narrator", deployment)
        self._tell, self._bag = tell, bag
        self._robot: dict[str, float] = {}
        self._opened: set[tuple[str, str]] = set()
        if bag:
            self.subscribe(topics.SAMPLES, self._record_samples)
            self.subscribe(topics.HEART_RATES, lambda m: bag.write_heart_rates(m.resident, [Pulse.from_message(m)]))
            self._listen(topics.WALKS, lambda _: None)
        for kind, topic in topics.RESULTS.items():
            self._listen(topic, partial(self._on_result, kind))
        self._listen(topics.DECISIONS, self._on_decision)
        self._listen(topics.SPEECH, lambda text: self._tell_now("behavior", "say", "", reason=text.data))
        self._listen(topics.ALERTS, self._on_alerts)
        self._listen(topics.ROBOT_STATE, lambda state: self._robot.update(x=round(state.x, 2), y=round(state.y, 2)))

    def _listen(self, topic: topics.Topic, callback: Callable[[Any], object]) -> None:
        def on_message(message: Any) -> None:
            if self._bag:  # not under the live names, so that playing the bag commands nothing
                self._bag.add(f"/replayed/{topic.name}", type_name(topic.type), serialize_message(message))
            try:
                callback(message)
            except BrokenPipeError:
                if self.site.replay:  # a home goes on with nobody reading
                    self.finished.set()

        if self._bag:
            self._bag.define(definitions(topic.type))
        self.subscribe(topic, on_message)

    def _record_samples(self, message: Any) -> None:
        assert self._bag
        self._bag.write({f"{c.resident}/{c.placement}": from_chunk(c) for c in message.chunks if len(c.t)})

    def _who(self, resident: str) -> dict[str, str]:
        return {"name": self.site.display_name(resident)} if resident and len(self.site.residents) > 1 else {}

    def _on_result(self, kind: str, message: Any) -> None:
        for part in getattr(message, "words", getattr(message, "members", [message])):
            more = plain_fields(part)
            more.pop("history", None)  # `recognize` has none, and the two must print alike
            if hasattr(message, "words"):
                more["sentence"] = message.number
            who = {"person": self.site.display_name(part.detection.resident)} if hasattr(message, "members") else {}
            self._tell(from_detection(kind, part.detection), more | (who or self._who(part.detection.resident)))

    def _tell_now(self, kind: str, label: str, resident: str, at: float | None = None, **more: object) -> None:
        at = self.now() if at is None else at
        self._tell(Event(kind, label, at, at, at, 1.0), more | self._who(resident))

    def _on_decision(self, decision: Any) -> None:
        at = stamp_seconds(decision.stamp)
        self._tell_now("behavior", decision.action, decision.resident, at, reason=decision.reason, **self._robot)

    def _on_alerts(self, message: Any) -> None:
        for alert in message.alerts:
            if alert.state == "open" and (alert.id, alert.kind) not in self._opened:
                self._opened.add((alert.id, alert.kind))
                self._tell_now("alert", alert.kind, alert.resident, reason=alert.text)
