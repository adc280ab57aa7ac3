"""The care node: stores events, keeps the clock after a fall, and delivers alerts. It needs no robot."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from beckon_ros import msg
from beckon_ros.srv import Acknowledge, EndFall, HandleAlert, SetPause

from beckon.care.alerts import AlertRegistry
from beckon.care.cache import AlertCache
from beckon.care.delivery.heartbeat import RepeatedRequest
from beckon.care.delivery.sender import AlertSender
from beckon.care.delivery.web_requests import send
from beckon.care.outbox import CALL_CARER, FALLS, HEART_RATE, Report
from beckon.care.policy import AlertPolicy
from beckon.care.records import Pause
from beckon.care.store import Store, StoredEvent
from beckon.care.ward import Ward
from beckon.errors import BeckonError
from beckon.imu.messages import stamp_seconds
from beckon.kinds import INTENT_KINDS, PERSONAL_KINDS
from beckon.nodes import topics
from beckon.nodes.care.days import DayRecorder
from beckon.nodes.care.messages import to_alert, to_open_fall, to_station_alert
from beckon.nodes.care.protection import ProtectionMonitor
from beckon.nodes.core.base import ERROR, OK, BeckonNode, Deployment, Status
from beckon.nodes.core.lessons import Lessons
from beckon.nodes.core.messages import detections, plain_fields
from beckon.nodes.core.reporting import from_report, result_as_report
from beckon.site import Site


class CareNode(BeckonNode):
    needs_ros_time = True

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        site, self._offset = self.site, 0.0
        self._store, self._ward = Store(site.store_path), Ward(site.care)
        self._cache = AlertCache(self._store, site.care.retention_days * 86_400, time.time)
        registry = AlertRegistry(self._cache, self._ward, time.time)
        self._policy, self._sender = AlertPolicy(registry), AlertSender(registry, enabled=not self.is_rehearsing)
        self._protection = ProtectionMonitor(self, self._policy.equipment, self._policy.pauses)
        self._days = DayRecorder(self, self._store, self._protection, self._to_wall_time)
        self.change_site(site)
        if self._alive_file:
            with suppress(OSError):
                self._policy.equipment.on_outage(self._alive_file.stat().st_mtime)
            if not self._sender.has_recipients:
                text = "The site has no care.webhook or care.recipients: alerts will show on the carers' page only."
                self.get_logger().warning(text)

        self._alerts, self._open_falls = self.publisher(topics.ALERTS), self.publisher(topics.OPEN_FALLS)
        self._station, self._receipts = self.publisher(topics.STATION), self.publisher(topics.RECEIPTS)
        self._published, self._lessons = -1, Lessons(self)
        for kind in PERSONAL_KINDS:
            self.subscribe(topics.RESULTS[kind.name], partial(self._on_result, kind.name))
        self.subscribe(topics.DECISIONS, self._on_decision)
        if site.is_rehearsal or not self.is_rehearsing:  # else it might take a real home's fall, and tell nobody
            self.subscribe(topics.REPORTS, self._on_reports)
        self.create_service(Acknowledge, topics.ACKNOWLEDGE_SERVICE, partial(self._serve, self._policy.acknowledge))
        self.create_service(EndFall, topics.END_FALL_SERVICE, partial(self._serve, self._policy.falls.end))
        self.create_service(HandleAlert, topics.HANDLE_ALERT_SERVICE, partial(self._serve_carer, self._handle_alert))
        self.create_service(SetPause, topics.SET_PAUSE_SERVICE, partial(self._serve_carer, self._set_pause))
        self.every(
            self.parameter("tick_period_s", 0.2, "How often deadlines and deliveries are looked at."), self._tick
        )
        self.every(1.0, self._every_second)

    def change_site(self, site: Site) -> None:
        super().change_site(site)
        ward, settings = self._ward, site.care
        ward.settings, ward.sure = settings, site.actions.sure
        ward.names = {name: site.display_name(name) for name in site.residents}
        ward.rooms = {name: resident.room for name, resident in site.residents.items() if resident.room}
        ward.rehearsed = [name for name in site.residents if not self.keeps_state_of(name)]
        self._cache.retention_s = settings.retention_days * 86_400
        self._days.keeper.retention_s = settings.mobility_retention_days * 86_400
        self._days.write(everything=True)  # so that nothing of someone who has left is written after their erasure
        self._sender.follow_settings()
        self._protection.follow_site()
        is_real = len(ward.rehearsed) < len(ward.names)
        self._alive_file = site.state_dir / "care.alive" if is_real else None  # its time is when this node last ran
        beat = partial(send, "GET", str(settings.heartbeat))
        self._heartbeat = RepeatedRequest(beat, settings.heartbeat_every_s) if settings.heartbeat and is_real else None

    def close(self) -> None:
        self._cache.flush_pending()
        self._days.write(everything=True)
        self._store.close()

    def _on_result(self, kind: str, message: Any) -> None:
        if detections(message) and getattr(message, "finished", True):
            self._take(result_as_report(kind, message))
            if self._cache.changes != self._published:  # most results concern no alert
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
        if first.label == "possible_fall" and self._protection.pause_of(resident):
            return  # a sensor that is laid on its charger; a fall that was seen is never held back
        if kind == FALLS:  # even of someone whom this host's copy of the site file does not name
            self._policy.falls.on_event(
                resident, first, report.fell_at, report.reason, self._wait_s(resident, first.end)
            )
        elif kind in INTENT_KINDS and resident in self.site.residents:
            for said in self.site.actions.interpret(resident, kind, report.events):
                is_example = said.answer == "yes" and resident in self._lessons  # and must not cancel an alert
                self._policy.hear(replace(said, answer=None) if is_example else said)
        label, confidence = " ".join(e.label for e in report.events), min(e.confidence for e in report.events)
        event = StoredEvent(resident, kind, self._to_wall_time(first.start), label, confidence)
        self._cache.record(event)
        if kind == "activity" and resident in self.site.residents:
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

    def _serve_carer(self, act: Callable[[Any], None], request: Any, response: Any) -> Any:
        try:
            act(request)
            response.success = True
        except BeckonError as error:
            response.message = str(error)
        self._tick()
        return response

    def _handle_alert(self, request: Any) -> None:
        if request.action == "close":
            self._policy.close(request.id, request.carer, request.outcome, request.note)
        elif request.action in ("take", "undo"):
            getattr(self._policy, request.action)(request.id, request.carer)
        else:
            raise BeckonError("The action is take, close or undo.")

    def _set_pause(self, request: Any) -> None:
        pause = Pause(**plain_fields(request.pause))
        resident = self.site.residents.get(pause.resident)
        if resident is None or pause.placement not in ("", *resident.wearables):
            raise BeckonError("There is no such resident or sensor.")
        self._policy.pauses.set(pause)

    def _tick(self) -> None:
        self._policy.tick()
        self._sender.tick()
        if self._cache.changes != self._published:
            self._publish()

    def _every_second(self) -> None:
        self._cache.flush_pending()
        self._days.write()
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

    def _notices(self) -> list[tuple[str, str]]:
        """What is wrong with Beckon itself: in a carer's words, and its cause."""
        notices = [*self._sender.faults]
        if self._cache.fault:
            notices.append(("Beckon cannot save its records. Alerts are still sent.", self._cache.fault))
        if self.site_notice:
            notices.append((self.site_notice, ""))
        if self._heartbeat and self._heartbeat.problem:
            notices.append(("The heartbeat is not getting through.", self._heartbeat.problem))
        return notices

    @property
    def _fault(self) -> str:
        return " ".join(f"{notice} ({cause})" if cause else notice for notice, cause in self._notices())

    def _publish(self) -> None:
        self._published, alerts, notices = self._cache.changes, self._cache.alerts.values(), self._notices()
        self._alerts.publish(msg.Alerts(alerts=[*map(to_alert, alerts)], fault=self._fault))
        self._open_falls.publish(msg.OpenFalls(falls=[to_open_fall(*own) for own in self._policy.falls.still_down()]))
        self._station.publish(
            msg.Station(
                alerts=[*map(to_station_alert, alerts)],
                pauses=[msg.Pause(**vars(pause)) for pause in self._policy.pauses.current()],
                notices=[notice for notice, _ in notices],
                details=[cause for _, cause in notices],
            )
        )


NODE = CareNode
