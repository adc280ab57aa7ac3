"""The alerts in hand. Each is written before anything is sent, and a failing disk holds none of them up."""

import sqlite3
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from beckon.care.store import Alert, Store, StoredEvent

_SHOWN_AFTER_CLOSING_S = 900.0
_MOST_UNWRITTEN_EVENTS = 10_000
_PRUNE_EVERY_S = 3600.0


class Ledger:
    def __init__(self, store: Store, retention_s: float, now: Callable[[], float]) -> None:
        self.alerts: dict[str, Alert] = {}
        self.fault = ""
        self.changes = 0
        self._store, self._retention_s, self._now = store, retention_s, now
        self._unwritten: set[str] = set()
        self._events: deque[StoredEvent] = deque(maxlen=_MOST_UNWRITTEN_EVENTS)
        self._loaded, self._pruned = False, 0.0
        self.keep_up()

    @contextmanager
    def _despite_the_disk(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            self.fault = (
                f"Cannot use {self._store.path} ({error}). Alerts are still sent, but a restart would lose them."
            )

    def is_new(self, alert_id: str) -> bool:
        with self._despite_the_disk():
            return alert_id not in self.alerts and not self._store.knows(alert_id)
        return alert_id not in self.alerts  # twice is better than never

    def put(self, alert: Alert) -> None:
        """Call after making or changing an alert."""
        self.alerts[alert.id] = alert
        self._unwritten.add(alert.id)
        self.changes += 1
        with self._despite_the_disk():
            self._write_alerts()

    def record(self, event: StoredEvent) -> None:
        self._events.append(event)

    def keep_up(self) -> None:
        """Write what is waiting and let go of what is old; about once a second."""
        now = self._now()
        with self._despite_the_disk():
            if not self._loaded:
                self.alerts = {
                    alert.id: alert for alert in self._store.alerts(now - _SHOWN_AFTER_CLOSING_S)
                } | self.alerts
                self._loaded = True
            if self._unwritten or self._events or self.fault:
                self._write_alerts()
                self._store.add_events(self._events)
                self._events.clear()
                self.fault = ""
            if abs(now - self._pruned) > _PRUNE_EVERY_S:
                self._store.forget_before(now - self._retention_s)
                self._pruned = now
        for alert in list(self.alerts.values()):
            old = alert.closed is not None and now - alert.closed > _SHOWN_AFTER_CLOSING_S
            if old and alert.id not in self._unwritten:
                del self.alerts[alert.id]

    def _write_alerts(self) -> None:
        self._store.save(self.alerts[alert_id] for alert_id in self._unwritten)
        self._unwritten.clear()
