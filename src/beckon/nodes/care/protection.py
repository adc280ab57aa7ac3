"""The part of the care node that follows the equipment's health, and says who is protected."""

import time
from typing import Any

from beckon_ros import msg

from beckon.care.equipment import EquipmentAlerts
from beckon.care.pauses import Pauses
from beckon.care.protection import DETECTOR, FRESH_S, Condition, Protection, paused, protection, sensor_protection
from beckon.care.records import Equipment, Pause
from beckon.imu.quality import Fault
from beckon.nodes import topics
from beckon.nodes.core.base import ERROR, OK, WARN, BeckonNode, Status


class ProtectionMonitor:
    def __init__(self, node: BeckonNode, alerts: EquipmentAlerts, pauses: Pauses) -> None:
        self._node, self._residents, self._alerts, self._pauses = node, node.site.residents, alerts, pauses
        self._heard: dict[Equipment, tuple[float, Condition]] = {}
        self._publisher = node.publisher(topics.PROTECTION)
        node.subscribe(topics.WEARABLES, self._on_wearables)
        node.every(1.0, self._publish)

    def follow_site(self) -> None:
        self._residents = self._node.site.residents
        hosts: dict[Equipment, str] = {
            (name, part): resident.host
            for name, resident in self._residents.items()
            for part in (*resident.wearables, *([DETECTOR] if resident.choice("falls") else []))
        }
        self._alerts.expect({} if self._node.site.replay else hosts)

    def pause_of(self, resident: str) -> Pause | None:
        """If they are away, or every sensor that could see their fall is charging."""
        pauses = [self._pauses.of(resident, placement) for placement in self._fall_sensors(resident) or [""]]
        return pauses[0] if all(pauses) else None

    def runs_late(self, resident: str) -> bool:
        return any(c and Fault.named_by(c.problem) == Fault.LATE for c in self._fall_sensors(resident).values())

    def has_failed(self, resident: str, placement: str | None) -> bool:
        condition = self._condition(resident, placement or "")
        return condition is not None and condition.level == ERROR

    def _condition(self, resident: str, part: str) -> Condition | None:
        when, condition = self._heard.get((resident, part), (0.0, None))
        return condition if time.monotonic() - when < FRESH_S else None

    def _fall_sensors(self, resident: str) -> dict[str, Condition | None]:
        placements = self._residents[resident].fall_sensors if resident in self._residents else ()
        return {placement: self._condition(resident, placement) for placement in placements}

    def _on_wearables(self, message: Any) -> None:
        for health in message.wearables:
            key, failed = (health.resident, health.placement), health.level == health.FAILED
            self._heard[key] = time.monotonic(), Condition(health.level, health.problem)
            if health.placement == DETECTOR and health.level != OK:  # idle for want of a sensor, it is not the cause
                failed = failed or sensor_protection(self._fall_sensors(health.resident)).is_protected
            self._alerts.on_health(key, health.problem if failed else "", health.battery)

    def _protection(self, name: str) -> Protection:
        if pause := self.pause_of(name):
            return paused(pause)
        sensors = {part: own for part, own in self._fall_sensors(name).items() if not self._pauses.of(name, part)}
        return self._residents[name].unprotected_by_choice or protection(sensors, self._condition(name, DETECTOR))

    def _publish(self) -> None:
        found = {name: self._protection(name) for name in self._residents}
        residents = [
            msg.Protection(resident=name, is_protected=own.is_protected, cause=own.cause, detail=own.detail)
            for name, own in found.items()
        ]
        self._publisher.publish(msg.Protections(residents=residents))
        self._node.diagnose(
            Status(f"protection/{name}", OK, f"protected{own.detail and '. '}{own.detail}", {})
            if own.is_protected
            else Status(
                f"protection/{name}",
                WARN if self.pause_of(name) else ERROR,
                f"Not protected. {own.cause} {own.detail}",
                {},
            )
            for name, own in found.items()
        )
