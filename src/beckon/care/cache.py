"""The alerts, falls and pauses in hand. Each is written before anything is sent; a failing disk holds none up."""

import sqlite3
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from beckon.care.records import Alert, FallRecord, Pause
from beckon.care.store import Store, StoredEvent

UNDO_WITHIN_S = 900.0  # a closed alert is kept in hand this long, so a node that restarts also learns how it ended

_MAX_UNWRITTEN_EVENTS = 10_000  # bounds memory while the disk fails; alerts are never dropped
_PRUNE_EVERY_S = 3600.0


class AlertCache:
    def __init__(self, store: Store, retention_s: float, now: Callable[[], float]) -> None:
        self.alerts: dict[str, Alert] = {}
        self.falls: dict[str, FallRecord] = {}  # oldest first
        self.pauses: dict[str, Pause] = {}
        self.fault = ""
        self.changes = 0
        self._store, self.retention_s, self._now = store, retention_s, now
        self._unwritten: dict[tuple[type, str], Alert | FallRecord | Pause] = {}
        self._ended: set[str] = set()
        self._events: deque[StoredEvent] = deque(maxlen=_MAX_UNWRITTEN_EVENTS)
        self._loaded, self._pruned = False, 0.0
        self.flush_pending()

    @contextmanager
    def _tolerate_disk_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            self.fault = (
                f"Cannot use {self._store.path} ({error}). Alerts are still sent, but a restart would lose them."
            )

    def is_new(self, alert_id: str) -> bool:
        with self._tolerate_disk_errors():
            return alert_id not in self.alerts and not self._store.knows(alert_id)
        return alert_id not in self.alerts  # twice is better than never

    def put(self, *rows: Alert | FallRecord | Pause) -> None:
        """Call after making or changing them. They are written together."""
        for row in rows:
            if isinstance(row, Alert):
                self.alerts[row.id] = row
            elif isinstance(row, Pause):
                self.pauses[row.id] = row
            else:
                self.falls[row.id] = row
            self._unwritten[type(row), row.id] = row
        self.changes += 1
        with self._tolerate_disk_errors():
            self._write_changes()

    def drop(self, fall: FallRecord) -> None:
        del self.falls[fall.id]
        self._ended.add(fall.id)
        self.put()

    def record(self, event: StoredEvent) -> None:
        self._events.append(event)

    def flush_pending(self) -> None:
        """Write what is waiting and let go of what is old; about once a second."""
        now = self._now()
        with self._tolerate_disk_errors():
            if not self._loaded:
                self.alerts = {alert.id: alert for alert in self._store.alerts(now - UNDO_WITHIN_S)} | self.alerts
                stored = {fall.id: fall for fall in self._store.falls() if fall.alert in self.alerts}
                self.falls = stored | self.falls
                self.pauses = {pause.id: pause for pause in self._store.pauses()} | self.pauses
                self._loaded = True
            if self._unwritten or self._ended or self._events or self.fault:
                self._write_changes()
                self._store.add_events(self._events)
                self._events.clear()
                self.fault = ""
            if abs(now - self._pruned) > _PRUNE_EVERY_S:
                self._store.forget_before(now - self.retention_s)
                self._pruned = now
        self.drop_erased()
        needed = {fall.alert for fall in self.falls.values()}
        for alert in list(self.alerts.values()):
            old = alert.resolved is not None and now - alert.resolved > UNDO_WITHIN_S
            if old and alert.id not in needed and (Alert, alert.id) not in self._unwritten:
                del self.alerts[alert.id]

    def drop_erased(self) -> None:
        """`beckon erase` is another process, and only the store knows of it."""
        with self._tolerate_disk_errors():
            erased, stored = self._store.forgotten(self.alerts), {pause.id for pause in self._store.pauses()}
            self.alerts = {key: alert for key, alert in self.alerts.items() if key not in erased}
            self.falls = {key: fall for key, fall in self.falls.items() if fall.alert not in erased}
            self.pauses = {k: pause for k, pause in self.pauses.items() if k in stored or (Pause, k) in self._unwritten}

    def _write_changes(self) -> None:
        self._store.save(self._unwritten.values(), self._ended)
        self._unwritten.clear()
        self._ended.clear()
