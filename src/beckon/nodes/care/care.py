"""The care node: stores events, keeps the clock after a fall, and delivers alerts. It needs no robot."""

import time
from contextlib import suppress
from functools import partial
from typing import Any

from beckon_ros import msg
from beckon_ros.srv import Acknowledge, EndFall

from beckon.care.alerts import AlertRegistry
from beckon.care.cache import AlertCache
from beckon.care.heartbeat import RepeatedRequest
from beckon.care.outbox import CALL_CARER, FALLS, HEART_RATE, Report
from beckon.care.policy import AlertPolicy
from beckon.care.store import Alert, Store, StoredEvent
from beckon.care.web_requests import send
from beckon.care.webhook import WebhookSender
from beckon.imu.messages import stamp_seconds
from beckon.kinds import INTENT_KINDS, PERSONAL_KINDS
from beckon.nodes import topics
from beckon.nodes.care.days import DayRecorder
from beckon.nodes.care.protection import ProtectionMonitor
from beckon.nodes.core.base import ERROR, OK, BeckonNode, Deployment, Status
from beckon.nodes.core.messages import detections, to_stamp
from beckon.nodes.core.reporting import from_report, result_as_report
from beckon.site.last_good import SiteFileMonitor


class CareNode(BeckonNode):
    needs_ros_time = True

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        site, settings = self.site, self.site.care
        rehearsed = [name for name in site.residents if not self.keeps_state_of(name)]
        names = {resident: site.display_name(resident) for resident in site.residents}
        is_real = len(rehearsed) < len(names)
        webhook = str(settings.webhook) if settings.webhook and not self.is_rehearsing else None
        self._offset = 0.0
        self._store = Store(site.store_path)
        self._cache = AlertCache(self._store, settings.retention_days * 86_400, time.time)
        self._policy = AlertPolicy(settings, AlertRegistry(self._cache, names, rehearsed, time.time), site.actions.sure)
        self._webhook = WebhookSender(webhook, settings.repeat_every_s, self._cache, names, time.time)
        self._protection = ProtectionMonitor(self, self._policy.equipment)
        self._days = DayRecorder(self, self._store, self._protection, self._to_wall_time)
        self._site_file = SiteFileMonitor(deployment.site_file, self.host) if deployment.site_file else None
        self._heartbeat = None
        if settings.heartbeat and is_real:
            self._heartbeat = RepeatedRequest(partial(send, "GET", str(settings.heartbeat)), settings.heartbeat_every_s)
        self._alive_file = site.state_dir / "care.alive" if is_real else None  # its time is when this node last ran
        if self._alive_file:
            with suppress(OSError):
                self._policy.equipment.on_outage(self._alive_file.stat().st_mtime)
        if is_real and not webhook:
            self.get_logger().warning("The site has no care.webhook: alerts will show on the carers' page only.")

        self._alerts, self._open_falls = self.publisher(topics.ALERTS), self.publisher(topics.OPEN_FALLS)
        self._receipts, self._published = self.publisher(topics.RECEIPTS), -1
        for kind in PERSONAL_KINDS:
            self.subscribe(topics.RESULTS[kind.name], partial(self._on_result, kind.name))
        self.subscribe(topics.DECISIONS, self._on_decision)
        if site.is_rehearsal or not self.is_rehearsing:  # else it might take a real home's fall, and tell nobody
            self.subscribe(topics.REPORTS, self._on_reports)
        self.create_service(Acknowledge, topics.ACKNOWLEDGE_SERVICE, partial(self._serve, self._policy.acknowledge))
        self.create_service(EndFall, topics.END_FALL_SERVICE, partial(self._serve, self._policy.falls.end))
        self.every(
            self.parameter("tick_period_s", 0.2, "How often deadlines and deliveries are looked at."), self._tick
        )
        self.every(1.0, self._every_second)

    def close(self) -> None:
        self._cache.flush_pending()
        self._days.write(everything=True)
        self._store.close()

    def _on_result(self, kind: str, message: Any) -> None:
        if detections(message) and getattr(message, "finished", True):
            self._take(result_as_report(kind, message))
            self._tick()

    def _on_reports(self, message: Any) -> None:
        for report in message.reports:
            if report.detections:
                self._take(from_report(report))
        self._cache.flush_pending()
        self._tick()
        if not self._cache.fault:  # else the senders' disks are the only ones that hold them
            self._receipts.publish(msg.Receipts(ids=[report.id for report in message.reports]))

    def _take(self, report: Report) -> None:
        """Taking one twice does no harm."""
        resident, kind, first = report.resident, report.kind, report.events[0]
        if kind == CALL_CARER:
            self._policy.request(resident, report.reason, first.start)
            return
        if kind == HEART_RATE:
            self._policy.heart_rate(resident, report.reason, first.start)
            return
        if kind == FALLS:  # even of someone whom this host's copy of the site file does not name
            self._policy.falls.on_event(
                resident, first, report.fell_at, report.reason, self._wait_s(resident, first.end)
            )
        elif kind in INTENT_KINDS and resident in self.site.residents:
            for said in self.site.actions.interpret(resident, kind, report.events):
                self._policy.hear(said)
        label, confidence = " ".join(e.label for e in report.events), min(e.confidence for e in report.events)
        event = StoredEvent(resident, kind, self._to_wall_time(first.start), label, confidence)
        self._cache.record(event)
        if kind == "activity":
            self._days.keeper.note_activity(resident, event.start)

    def _wait_s(self, resident: str, fell: float) -> float:
        """What is left of the time to answer. A sensor whose stamps lag must not use it up before anyone has asked."""
        age_s = 0.0 if self._protection.runs_late(resident) else max(self.now() - fell, 0.0)
        return max(self.site.care.answer_within_s - age_s, 0.0) / self.site.pace

    def _to_wall_time(self, stamp: float) -> float:
        """A stamp by the system clock. Equal stamps stay equal, unless the replay has looped or leapt between them."""
        if not self.is_rehearsing:
            return stamp
        offset = time.time() - self.now() / self.site.pace
        if abs(offset - self._offset) > 2:
            self._offset = offset
        return self._offset + stamp / self.site.pace

    def _on_decision(self, decision: Any) -> None:
        if decision.action == CALL_CARER:
            self._policy.request(decision.resident, decision.reason, stamp_seconds(decision.stamp))

    def _serve(self, act: Any, request: Any, response: Any) -> Any:
        response.success = act(request.id)
        self._tick()
        return response

    def _tick(self) -> None:
        self._policy.tick()
        self._webhook.tick()
        if self._cache.changes != self._published:
            self._publish()

    def _every_second(self) -> None:
        self._cache.flush_pending()
        self._days.write()
        if self._site_file:
            self._site_file.check()
        if self._heartbeat:
            self._heartbeat.tick()
        if self._alive_file:
            with suppress(OSError):  # the cache tells of a disk that fails
                self._alive_file.touch()
        self._publish()
        if self._fault:
            self.get_logger().error(self._fault, throttle_duration_sec=60)
        open_alerts = sum(alert.state == "open" for alert in self._cache.alerts.values())
        self.diagnose([Status("care", ERROR if self._fault else OK, self._fault or "running", {"open": open_alerts})])

    @property
    def _fault(self) -> str:
        faults = [self._cache.fault, self._webhook.fault, self._site_file.mistake if self._site_file else ""]
        if self._heartbeat and self._heartbeat.problem:
            faults.append(f"The heartbeat is not getting through ({self._heartbeat.problem}).")
        return " ".join(filter(None, faults))

    def _publish(self) -> None:
        self._published = self._cache.changes
        self._alerts.publish(msg.Alerts(alerts=[*map(_to_message, self._cache.alerts.values())], fault=self._fault))
        falls = [
            msg.OpenFall(
                id=fall.id,
                alert=_to_message(alert),
                raised=to_stamp(fall.raised),
                asked=to_stamp(fall.asked),
                doubtful=bool(fall.doubtful),
            )
            for fall, alert in self._policy.falls.still_down()
        ]
        self._open_falls.publish(msg.OpenFalls(falls=falls))


def _to_message(alert: Alert) -> Any:
    return msg.Alert(
        id=alert.id,
        resident=alert.resident,
        kind=alert.kind,
        state=alert.state,
        text=f"{alert.text} {alert.note}".strip(),
        due=to_stamp(alert.due),
        delivered=bool(alert.deliveries),
        rehearsal=bool(alert.rehearsal),
    )


NODE = CareNode
