"""Raising, taking and closing alerts. When to do so is for `falls`, `equipment` and `policy` to say."""

import hashlib
from collections.abc import Callable

from beckon.care.cache import AlertCache
from beckon.care.records import Alert, Step
from beckon.care.ward import Ward
from beckon.recognition import Event


def alert_id(*cause: object) -> str:
    return hashlib.sha256(repr(cause).encode()).hexdigest()[:20]


def fall_id(resident: str, fall: Event) -> str:
    """The same wherever and however often the fall is reported."""
    return alert_id(resident, "fall", round(fall.start, 3))


class AlertRegistry:
    def __init__(self, cache: AlertCache, ward: Ward, now: Callable[[], float]) -> None:
        """`now` is the system clock."""
        self.cache, self.ward, self.now = cache, ward, now

    def unresolved(self) -> list[Alert]:
        return [alert for alert in self.cache.alerts.values() if alert.resolved is None]

    def draft(self, key: str, resident: str, kind: str, text: str, cause: str, wait_s: float = 0.0) -> Alert:
        now, state = self.now(), "waiting" if wait_s else "open"
        rehearsal, room = resident in self.ward.rehearsed, self.ward.rooms.get(resident, "")
        return Alert(key, resident, kind, text, state, now, now + wait_s, cause, rehearsal=rehearsal, room=room)

    def raise_once(self, key: str, resident: str, kind: str, text: str, cause: str) -> None:
        """Unless this alert is known, or its cause has one that nobody has taken."""
        is_open = any((a.resident, a.cause, a.closed) == (resident, cause, None) for a in self.cache.alerts.values())
        if not is_open and self.cache.is_new(key):
            self.cache.put(self.draft(key, resident, kind, text, cause))

    def note(self, alert: Alert, note: str) -> None:
        if note != alert.note:
            alert.note = note
            self.cache.put(alert)

    def take(self, alert: Alert, carer: str = "") -> None:
        alert.state, alert.closed = "acknowledged", self.now()
        self._record(alert, "taken", carer)

    def resolve(self, alert: Alert, outcome: str, carer: str = "", remark: str = "") -> None:
        """Close it. One that nobody has taken is cancelled."""
        if alert.closed is None:
            alert.state, alert.closed = "cancelled", self.now()
        alert.resolved, alert.outcome, alert.remark = self.now(), outcome, remark
        self._record(alert, "closed", carer)

    def unresolve(self, alert: Alert, carer: str) -> None:
        """It is taken again, by whoever undoes the closing if nobody had it."""
        was_taken = alert.taken is not None
        alert.resolved, alert.outcome, alert.remark = None, "", ""
        self._record(alert, "undone", carer)
        if not was_taken:
            self.take(alert, carer)

    def reopen(self, alert: Alert, carer: str = "") -> None:
        """As if nobody had dealt with it. Its recipients are told again at once."""
        alert.state, alert.due, alert.closed = "open", min(alert.due, self.now()), None
        alert.resolved, alert.outcome = None, ""
        alert.receipts = {key: receipt._replace(news="") for key, receipt in alert.receipts.items()}
        self._record(alert, "reopened", carer)

    def _record(self, alert: Alert, what: str, carer: str) -> None:
        alert.steps.append(Step(self.now(), what, carer))
        self.cache.put(alert)

    def open_those_due(self) -> None:
        now = self.now()
        for alert in list(self.cache.alerts.values()):
            if alert.state == "waiting" and not alert.raised - 1 <= now < alert.due:  # or the clock was set back
                alert.state, alert.due = "open", min(alert.due, now)
                self.cache.put(alert)
