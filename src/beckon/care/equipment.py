"""Alerts about equipment: a sensor or a fall detector that has stopped working, a flat battery, an outage.

One cause is one alert, however many sensors it silences. The alert covers those sensors and no others, each until it
works again, and ends with the last of them.
"""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass

from beckon.care.alerts import AlertRegistry, alert_id
from beckon.care.pauses import Pauses
from beckon.care.protection import DETECTOR, UNREPORTED
from beckon.care.records import OUTAGE, Alert, Equipment
from beckon.imu.quality import Fault

_SILENT, _FLAT = "wearable_silent", "battery_low"
_RECHARGED = 0.1  # above the low mark, so that a reading which wavers raises one alert
_REPORTS_EVERY_S = 2.0  # at the least, while it works
_TOGETHER_S = 15.0  # failures that begin within this may have one cause
_MENDED_AFTER_S = 15.0  # of working without a break
_MOST_NAMED = 5  # residents in a shared alert, so that it fits a phone

# Failures that several residents can share, with how many it takes to show a common cause, and what carers are told.
_SOFTWARE, _RECEPTION = "software", "reception"
_SHARED = {
    _SOFTWARE: (2, "Part of Beckon has stopped, and {} are affected. Please look in on those who are not protected."),
    _RECEPTION: (3, "The sensors of {} went silent together. Please check the network, and look in on them."),
}


@dataclass
class _Record:
    host: str
    worked_at: float
    shared_at: float  # when it last showed the failure of the shared alert that covers it
    working_since: float = math.inf
    failure: str = UNREPORTED  # what is wrong since it worked
    earlier_s: float = 0.0  # of failure before that, not yet made up for: working for a moment now and then is no use
    battery: float = math.nan

    def failed_s(self, now: float) -> float:
        return self.earlier_s + now - self.worked_at

    def note_working(self, now: float) -> None:
        """Time without a failure makes up for as much time with one."""
        since = now - self.worked_at
        had_failed = since > _REPORTS_EVERY_S or self.failure != UNREPORTED
        self.earlier_s = self.failed_s(now) if had_failed else max(self.earlier_s - since, 0)
        self.working_since = now if had_failed else min(self.working_since, now)
        self.worked_at, self.failure = now, UNREPORTED


class EquipmentAlerts:
    def __init__(self, registry: AlertRegistry, pauses: Pauses) -> None:
        self._registry, self._ward, self._pauses = registry, registry.ward, pauses
        self._records: dict[Equipment, _Record] = {}

    def expect(self, hosts: Mapping[Equipment, str]) -> None:
        """From now on the silence of these counts, even if their node never speaks."""
        now = self._registry.now()
        self._records = {key: self._records.get(key) or _Record(host, now, now) for key, host in hosts.items()}

    def on_health(self, equipment: Equipment, failure: str, battery: float) -> None:
        if record := self._records.get(equipment):
            record.battery = record.battery if math.isnan(battery) else battery
            if failure:
                record.failure, record.working_since = failure, math.inf
            else:
                record.note_working(self._registry.now())

    def on_outage(self, since: float) -> None:
        """The care node has started, and last ran then."""
        if self._registry.now() - since > self._ward.settings.silent_after_s:
            began, ended = (time.strftime("%a %H:%M", time.localtime(t)) for t in (since, self._registry.now()))
            text = f"Beckon could send no alerts from {began} to {ended}. Please look in on everyone."
            self._registry.raise_once(alert_id(OUTAGE, since), "", _SILENT, text, f"{OUTAGE} {since}")

    def tick(self) -> None:
        now = self._registry.now()
        for key, record in self._records.items():
            record.worked_at = min(record.worked_at, now)  # the clock may have been set back
            if self._pauses.of(*key):  # afterwards it has the usual time in which to be heard
                record.worked_at, record.earlier_s, record.battery = now, 0.0, math.nan
        covered: set[tuple[Equipment, str]] = set()
        for alert in [alert for alert in self._registry.unresolved() if alert.closes_itself]:
            covered |= {(key, alert.kind) for key in self._review(alert)}
        failing = [key for key in self._records if (key, _SILENT) not in covered and self._is_failing(key)]
        while overdue := [key for key in failing if self._records[key].failed_s(now) > self._silent_after_s]:
            told = self._raise_for(overdue[0], failing)
            failing = [key for key in failing if key not in told]
        for key, record in self._records.items():
            if record.battery <= self._ward.settings.battery_low and (key, _FLAT) not in covered:
                text = f"{self._describe([key])} is nearly flat ({record.battery:.0%})."
                self._raise([key], _FLAT, f"{key[1]} {_FLAT}", text)

    @property
    def _silent_after_s(self) -> float:
        return self._ward.settings.silent_after_s

    def _is_failing(self, key: Equipment) -> bool:
        record = self._records[key]
        is_overdue = self._registry.now() - record.worked_at > min(_REPORTS_EVERY_S, self._silent_after_s)
        return (is_overdue or record.failure != UNREPORTED) and not self._pauses.of(*key)

    def _is_mended(self, key: Equipment, kind: str) -> bool:
        record = self._records[key]
        if kind == _FLAT:
            return record.battery > self._ward.settings.battery_low + _RECHARGED
        steady_s = min(_MENDED_AFTER_S, self._silent_after_s / 4)
        return not self._is_failing(key) and self._registry.now() - record.working_since >= steady_s

    def _sort(self, key: Equipment) -> str:
        """Of its present failure, for telling which failures can share a cause."""
        record = self._records[key]
        if key[1] == DETECTOR or record.failure == UNREPORTED:
            return _SOFTWARE
        return _RECEPTION if Fault.named_by(record.failure) in (Fault.NO_DATA, Fault.LATE) else record.failure

    def _review(self, alert: Alert) -> list[Equipment]:
        """Let go of what it need no longer cover, and close it if that is all. Returns what is left."""
        ends = {key: self._end_of(key, alert) for key in alert.covers}
        left = [key for key, end in ends.items() if not end]
        for key, end in ends.items():
            if end == "mended" and alert.kind == _SILENT:  # what works again starts with a clean slate
                self._records[key].earlier_s = 0.0
        if not left or self._registry.has_lapsed(alert, self._ward.settings.equipment_repeat_s):
            outcome = next((end for end in ("repeated", "mended", "paused") if end in ends.values()), "removed")
            if not alert.resident:  # so that whoever is erased is named nowhere
                alert.covers, alert.note = [], ""
            self._registry.resolve(alert, "repeated" if left else outcome)
            return []
        note = alert.note if alert.resident else self._name_those(left)
        if (left, note) != (alert.covers, alert.note):
            alert.covers, alert.note = left, note
            self._registry.cache.put(alert)
        return left

    def _end_of(self, key: Equipment, alert: Alert) -> str:
        """The outcome with which the alert ends for this one, or nothing while it goes on."""
        if key not in self._records:
            return "removed"
        if self._pauses.of(*key):
            return "paused"
        if self._is_mended(key, alert.kind):
            return "mended"
        if alert.resident or not self._is_failing(key):
            return ""
        # A sensor that is back is poor for a moment. Only another fault that lasts needs an alert of its own.
        record, now = self._records[key], self._registry.now()
        if alert.cause == self._shared_cause(key):
            record.shared_at = now
        return "repeated" if now - record.shared_at > self._silent_after_s else ""

    def _shared_cause(self, key: Equipment) -> str:
        return f"{self._records[key].host} {self._sort(key)}"

    def _name_those(self, affected: list[Equipment]) -> str:
        residents, rooms = list(dict.fromkeys(resident for resident, _ in affected)), self._ward.rooms
        names = [self._ward.name(own) + (f" ({rooms[own]})" if own in rooms else "") for own in residents]
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        return f"Affected now: {', '.join(names[:_MOST_NAMED])}{more}."

    def _raise_for(self, first: Equipment, failing: list[Equipment]) -> list[Equipment]:
        """One alert for `first` and all that failed with it, which are returned."""
        record, sort, now = self._records[first], self._sort(first), self._registry.now()
        together = [
            key
            for key in failing
            if self._shared_cause(key) == self._shared_cause(first)
            and record.failed_s(now) - self._records[key].failed_s(now) < _TOGETHER_S
        ]
        if sort in _SHARED and (count := _count_residents(together)) >= _SHARED[sort][0]:
            text, parts = _SHARED[sort][1].format(f"{count} residents"), ", ".join(sorted({key[1] for key in together}))
            detail = f"On the host '{record.host}' ({parts}): {record.failure}"
            self._raise(together, _SILENT, self._shared_cause(first), text, detail)
            return together
        own, fault = [key for key in together if key[0] == first[0]], Fault.named_by(record.failure)
        what = fault.in_plain_words if fault and fault != Fault.NO_DATA else "has stopped working"
        text = f"{self._describe(own[:1])} {what}." if len(own) == 1 else f"{self._describe(own)} are not working."
        self._raise(own, _SILENT, f"{'+'.join(part for _, part in own)} {_SILENT}", text, record.failure)
        return own

    def _describe(self, own: list[Equipment]) -> str:
        parts = ("fall detection" if part == DETECTOR else f"{part.replace('_', ' ')} sensor" for _, part in own)
        return f"{self._ward.name(own[0][0])}'s {' and '.join(parts)}"

    def _raise(self, covers: list[Equipment], kind: str, cause: str, text: str, detail: str = "") -> None:
        resident = covers[0][0] if _count_residents(covers) == 1 else ""
        alert = self._registry.draft(alert_id(covers, cause, self._registry.now()), resident, kind, text, cause)
        alert.covers, alert.detail, alert.note = covers, detail, "" if resident else self._name_those(covers)
        alert.rehearsal = all(own in self._ward.rehearsed for own, _ in covers)
        for key in covers if not resident else ():
            self._records[key].shared_at = alert.raised
        self._registry.cache.put(alert)


def placements_of(alert: Alert) -> list[str]:
    """The wearables that an alert about one resident is about."""
    return [part for resident, part in alert.covers if resident == alert.resident and part != DETECTOR]


def _count_residents(equipment: list[Equipment]) -> int:
    return len({resident for resident, _ in equipment})
