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


def next_id(key: str) -> str:
    """Of the alert that follows this one. It is new, since a taken alert is closed for the carers' systems."""
    return alert_id(key, "again")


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

    def raise_again(self, last: Alert, kind: str, text: str, note: str = "", is_repeat: bool = True) -> None:
        """A new alert takes the place of `last`, in its fall too."""
        alert = self.draft(next_id(last.id), last.resident, kind, text, last.cause)
        alert.asked, alert.rehearsal, alert.room = last.asked, last.rehearsal, alert.room or last.room
        alert.note, alert.is_repeat = note, is_repeat
        falls = [fall for fall in self.cache.falls.values() if fall.alert == last.id]
        for fall in falls:
            fall.alert = alert.id
        if last.resolved is None:
            last.resolved, last.outcome = self.now(), "repeated"
            last.steps.append(Step(self.now(), "closed"))
        self.cache.put(*falls, alert, last)

    def latest_id(self, key: str) -> str:
        """Of the alert that has taken this one's place by now; or its own."""
        while not self.cache.is_new(next_id(key)):
            key = next_id(key)
        return key

    def has_lapsed(self, alert: Alert, seconds: float) -> bool:
        """Whether it stopped being open that long ago, or the clock has been set back. An undo starts afresh."""
        if alert.closed is None:
            return False
        since = alert.steps[-1].t if alert.steps and alert.steps[-1].what == "undone" else alert.closed
        return not -1 < self.now() - since < seconds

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
        # Whoever has heard of an earlier closing is owed this one.
        alert.receipts |= {
            key: own._replace(news="taken") for key, own in alert.receipts.items() if own.news == "closed"
        }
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
