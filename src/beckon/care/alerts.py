"""Raising, annotating and closing alerts. When to do so is for `falls`, `equipment` and `policy` to say."""

import hashlib
from collections.abc import Callable, Collection, Mapping

from beckon.care.cache import AlertCache
from beckon.care.store import Alert
from beckon.recognition import Event


def alert_id(*cause: object) -> str:
    return hashlib.sha256(repr(cause).encode()).hexdigest()[:20]


def fall_id(resident: str, fall: Event) -> str:
    """The same wherever and however often the fall is reported."""
    return alert_id(resident, "fall", round(fall.start, 3))


class AlertRegistry:
    def __init__(
        self, cache: AlertCache, names: Mapping[str, str], rehearsed: Collection[str], now: Callable[[], float]
    ) -> None:
        """`rehearsed` are the residents who are only recordings or simulations; `now` is the system clock."""
        self.cache, self.now = cache, now
        self._names, self._rehearsed = names, rehearsed

    def name(self, resident: str) -> str:
        return self._names.get(resident, resident)

    def unclosed(self, resident: str, cause: str) -> list[Alert]:
        alerts = self.cache.alerts.values()
        return [alert for alert in alerts if (alert.resident, alert.cause, alert.closed) == (resident, cause, None)]

    def draft(self, key: str, resident: str, kind: str, text: str, cause: str, wait_s: float = 0.0) -> Alert:
        now, state = self.now(), "waiting" if wait_s else "open"
        return Alert(key, resident, kind, text, state, now, now + wait_s, cause, rehearsal=resident in self._rehearsed)

    def raise_once(self, key: str, resident: str, kind: str, text: str, cause: str) -> None:
        """Unless this alert is known, or its cause has one open."""
        if not self.unclosed(resident, cause) and self.cache.is_new(key):
            self.cache.put(self.draft(key, resident, kind, text, cause))

    def note(self, alert: Alert, note: str) -> None:
        if note != alert.note:
            alert.note = note
            self.cache.put(alert)

    def close(self, alert: Alert, state: str) -> None:
        alert.state, alert.closed = state, self.now()
        self.cache.put(alert)

    def open_those_due(self) -> None:
        now = self.now()
        for alert in list(self.cache.alerts.values()):
            if alert.state == "waiting" and not alert.raised - 1 <= now < alert.due:  # or the clock was set back
                alert.state, alert.due = "open", min(alert.due, now)
                self.cache.put(alert)
