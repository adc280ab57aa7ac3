"""Alerts about equipment: a sensor or a fall detector that has stopped working, a flat battery, an outage."""

import math
import time
from dataclasses import dataclass

from beckon.care.alerts import AlertRegistry, alert_id
from beckon.care.protection import DETECTOR, UNREPORTED
from beckon.care.settings import CareSettings
from beckon.imu.quality import Fault

Equipment = tuple[str, str]  # resident, and a placement or `DETECTOR`

_RECHARGED = 0.1  # above the low mark, so that a reading which wavers raises one alert
_REPORTS_EVERY_S = 2.0  # at the least, while it works


@dataclass
class _Record:
    worked_at: float
    failure: str = UNREPORTED  # what is wrong since
    earlier_s: float = 0.0  # of failure before that, not yet made up for: working for a moment now and then is no use

    def failed_s(self, now: float) -> float:
        return self.earlier_s + now - self.worked_at

    def working(self, now: float) -> "_Record":
        """Time without a failure makes up for as much time with one."""
        since = now - self.worked_at
        return _Record(
            now, earlier_s=self.failed_s(now) if since > _REPORTS_EVERY_S else max(self.earlier_s - since, 0)
        )


class EquipmentAlerts:
    def __init__(self, settings: CareSettings, registry: AlertRegistry) -> None:
        self._settings, self._registry = settings, registry
        self._records: dict[Equipment, _Record] = {}
        self._reported: set[tuple[Equipment, str]] = set()  # troubles that must mend before they alert again

    def expect(self, equipment: Equipment) -> None:
        """From now on its silence counts, even if its node never speaks."""
        self._records[equipment] = _Record(self._registry.now())

    def on_health(self, equipment: Equipment, failure: str, battery: float) -> None:
        if not (record := self._records.get(equipment)):
            return
        if failure:
            record.failure = failure
        else:
            was_reported = (equipment, "wearable_silent") in self._reported
            self._records[equipment] = (
                _Record(self._registry.now()) if was_reported else record.working(self._registry.now())
            )
            self._mended(equipment, "wearable_silent", "It is working again.")
        if battery <= self._settings.battery_low:
            self._trouble(equipment, "battery_low", f"is nearly flat ({battery:.0%}).")
        elif battery > self._settings.battery_low + _RECHARGED:
            self._mended(equipment, "battery_low", "It has been charged.")

    def on_outage(self, since: float) -> None:
        """The care node has started, and last ran then."""
        if self._registry.now() - since > self._settings.silent_after_s:
            began, ended = (time.strftime("%a %H:%M", time.localtime(t)) for t in (since, self._registry.now()))
            text = f"Beckon could send no alerts from {began} to {ended}. Please look in on everyone."
            self._registry.raise_once(alert_id("outage", since), "", "wearable_silent", text, f"outage {since}")

    def tick(self) -> None:
        now = self._registry.now()
        for equipment, record in self._records.items():
            record.worked_at = min(record.worked_at, now)  # the clock may have been set back
            is_overdue = now - record.worked_at > min(_REPORTS_EVERY_S, self._settings.silent_after_s)
            failing = is_overdue or record.failure != UNREPORTED
            if failing and record.failed_s(now) > self._settings.silent_after_s:
                fault = Fault.named_by(record.failure)
                what = fault.in_plain_words if fault and fault != Fault.NO_DATA else "has stopped working"
                self._trouble(equipment, "wearable_silent", f"{what}. {record.failure}")

    def _trouble(self, equipment: Equipment, kind: str, text: str) -> None:
        if (equipment, kind) in self._reported:
            return
        self._reported.add((equipment, kind))
        (resident, part), cause = equipment, f"{equipment[1]} {kind}"
        for alert in self._registry.unclosed(resident, cause):
            self._registry.note(alert, "")
        what = "fall detection" if part == DETECTOR else f"{part.replace('_', ' ')} sensor"
        key = alert_id(resident, cause, math.floor(self._registry.now()))
        self._registry.raise_once(key, resident, kind, f"{self._registry.name(resident)}'s {what} {text}", cause)

    def _mended(self, equipment: Equipment, kind: str, note: str) -> None:
        self._reported.discard((equipment, kind))
        for alert in self._registry.unclosed(equipment[0], f"{equipment[1]} {kind}"):
            self._registry.note(alert, note)
