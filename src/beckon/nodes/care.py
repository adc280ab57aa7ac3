"""The care node: stores events, keeps the clock after a fall, and delivers alerts. It needs no robot."""

import time
from functools import partial
from typing import Any

from beckon_ros import msg
from beckon_ros.srv import Acknowledge

from beckon.care.alerts import Watch
from beckon.care.ledger import Ledger
from beckon.care.store import Store, StoredEvent
from beckon.care.webhook import Courier
from beckon.imu.messages import stamp_seconds
from beckon.nodes import topics
from beckon.nodes.base import ERROR, OK, BeckonNode, Deployment, Status
from beckon.nodes.messages import detections, from_detection, to_stamp
from beckon.nodes.utterances import SPOKEN_KINDS, utterances
from beckon.site.plan import subjects


class CareNode(BeckonNode):
    needs_ros_time = True

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        site, settings = self.site, self.site.care
        # Simulated time means a bag is playing, however real the site's wearables look.
        self._rehearsal = bool(site.replay or self.get_parameter("use_sim_time").value)
        rehearsed = [name for name, resident in site.residents.items() if resident.is_played or self._rehearsal]
        names = {resident: site.display_name(resident) for resident in site.residents}
        webhook = str(settings.webhook) if settings.webhook and not self._rehearsal else None
        self._offset = 0.0
        self._store = Store(site.store_path)
        self._ledger = Ledger(self._store, settings.retention_days * 86_400, time.time)
        self._watch = Watch(settings, self._ledger, names, rehearsed, site.actions.sure, time.time)
        self._courier = Courier(webhook, settings.repeat_every_s, self._ledger, names, time.time)
        for host in () if site.replay else site.hosts:
            for wearable in (*site.wearables_on(host), *((one.name, "falls") for one in subjects(site, host, "falls"))):
                self._watch.expect(wearable)
        if not webhook and len(rehearsed) < len(names):
            self.get_logger().warning("The site has no care.webhook: alerts will show on the carers' page only.")

        self._alerts, self._published = self.publisher(topics.ALERTS), -1
        for kind in ("activity", "falls", *SPOKEN_KINDS):
            self.subscribe(topics.RESULTS[kind], partial(self._on_result, kind))
        self.subscribe(topics.WEARABLES, self._on_wearables)
        self.subscribe(topics.DECISIONS, self._on_decision)
        self.create_service(Acknowledge, topics.ACKNOWLEDGE_SERVICE, self._acknowledge)
        self.every(
            self.parameter("tick_period_s", 0.2, "How often deadlines and deliveries are looked at."), self._tick
        )
        self.every(1.0, self._keep_up)

    def close(self) -> None:
        self._ledger.keep_up()
        self._store.close()

    def _on_result(self, kind: str, message: Any) -> None:
        found = detections(message)
        if not found:
            return
        resident, event = found[0].resident, from_detection(kind, found[0])
        if kind == "falls":  # even of someone whom this host's copy of the site file does not name
            self._watch.on_fall(resident, event, self.now() - event.end, self.site.pace)
        elif kind in SPOKEN_KINDS:
            for said in utterances(self, kind, message):
                self._watch.hear(said)
        start = self._as_lived(event.start)
        label = " ".join(detection.label for detection in found)
        self._ledger.record(StoredEvent(resident, kind, start, label, min(d.confidence for d in found)))
        self._tick()

    def _as_lived(self, stamp: float) -> float:
        """A stamp by the system clock. Equal stamps stay equal, unless the replay has looped or leapt between them."""
        if not self._rehearsal:
            return stamp
        offset = time.time() - self.now() / self.site.pace
        if abs(offset - self._offset) > 2:
            self._offset = offset
        return self._offset + stamp / self.site.pace

    def _on_wearables(self, message: Any) -> None:
        for health in message.wearables:
            failure = health.problem if health.level == health.FAILED else ""
            self._watch.on_health((health.resident, health.placement), failure, health.battery)

    def _on_decision(self, decision: Any) -> None:
        if decision.action == "call_carer":
            self._watch.request(decision.resident, decision.reason, stamp_seconds(decision.stamp))

    def _acknowledge(self, request: Any, response: Any) -> Any:
        response.success = self._watch.acknowledge(request.id)
        self._tick()
        return response

    def _tick(self) -> None:
        self._watch.tick()
        self._courier.tick()
        if self._ledger.changes != self._published:
            self._publish()

    def _keep_up(self) -> None:
        self._ledger.keep_up()
        self._publish()
        if self._fault:
            self.get_logger().error(self._fault, throttle_duration_sec=60)
        open_alerts = sum(alert.state == "open" for alert in self._ledger.alerts.values())
        self.diagnose([Status("care", ERROR if self._fault else OK, self._fault or "running", {"open": open_alerts})])

    @property
    def _fault(self) -> str:
        return f"{self._ledger.fault} {self._courier.fault}".strip()

    def _publish(self) -> None:
        self._published = self._ledger.changes
        alerts = [
            msg.Alert(
                id=alert.id,
                resident=alert.resident,
                kind=alert.kind,
                state=alert.state,
                text=f"{alert.text} {alert.note}".strip(),
                due=to_stamp(alert.due),
                delivered=bool(alert.deliveries),
                rehearsal=bool(alert.rehearsal),
            )
            for alert in self._ledger.alerts.values()
        ]
        self._alerts.publish(msg.Alerts(alerts=alerts, fault=self._fault))


NODE = CareNode
