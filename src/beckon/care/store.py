"""The event store: alerts, recognised events and each day's figures in SQLite. Times are seconds since 1970."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import date
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from beckon.activity.mobility import Mobility, Walk
from beckon.care.records import KINDS, Alert, FallRecord, Pause, Priority, Receipt, Step
from beckon.care.schema import MIGRATIONS, SCHEMA_VERSION, TABLES_BY_RESIDENT
from beckon.errors import BeckonError
from beckon.files import private_folder

_OF_A_FALL = "id IN (SELECT alert FROM falls)"
_IF_GONE = "SELECT 1 FROM forgotten WHERE id = ? AND id NOT IN (SELECT id FROM alerts)"
_TABLES = {Alert: "alerts", FallRecord: "falls", Pause: "pauses"}
_ABOUT_PEOPLE = str(tuple(kind for kind, (_, priority) in KINDS.items() if priority != Priority.EQUIPMENT))


class StoredEvent(NamedTuple):
    resident: str
    kind: str
    start: float
    label: str
    confidence: float


class Handling(NamedTuple):
    """Of the alerts about people. One that came back counts once."""

    raised: int
    outcomes: dict[str, int]  # a carer gives theirs to the last time that it came back
    taken_in_s: float | None  # the mean, until it was first taken


class NewerStoreError(BeckonError):
    """Written by a later Beckon, and never to be touched by this one."""


class Store:
    """Raises sqlite3.Error or OSError when the disk fails; the next call tries afresh."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._connection: sqlite3.Connection | None = None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            self._connection = self._connection or self._open()
            with self._connection:
                yield self._connection
        except sqlite3.Error:
            self.close()
            raise

    def _open(self) -> sqlite3.Connection:
        private_folder(self.path.parent)
        connection = sqlite3.connect(self.path, timeout=0.5, check_same_thread=False)
        try:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > SCHEMA_VERSION:
                raise NewerStoreError(
                    f"{self.path}: schema {version}, and this Beckon reads up to {SCHEMA_VERSION}. Upgrade Beckon."
                )
            connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;")
            if version < SCHEMA_VERSION:
                _migrate(connection)
        except BaseException:
            connection.close()
            raise
        return connection

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def save(self, rows: Iterable[Alert | FallRecord | Pause], ended: Iterable[str] = ()) -> None:
        """All or nothing, but for what has been erased. `ended` are the ids of falls that are over."""
        with self._transaction() as db:
            for row in rows:
                values = [json.dumps(v) if isinstance(v, list | dict) else v for v in vars(row).values()]
                db.execute(
                    f"INSERT OR REPLACE INTO {_TABLES[type(row)]} SELECT {', '.join('?' * len(values))} "
                    f"WHERE NOT EXISTS ({_IF_GONE})",
                    [*values, row.alert if isinstance(row, FallRecord) else row.id],
                )
            db.executemany("DELETE FROM falls WHERE id = ?", [(key,) for key in ended])

    def pauses(self) -> list[Pause]:
        with self._transaction() as db:
            return [Pause(*row) for row in db.execute("SELECT * FROM pauses")]

    def falls(self) -> list[FallRecord]:
        with self._transaction() as db:
            return [FallRecord(*row) for row in db.execute("SELECT * FROM falls ORDER BY raised")]

    def knows(self, alert_id: str) -> bool:
        with self._transaction() as db:
            query = "SELECT 1 FROM alerts WHERE id = ?1 UNION SELECT 1 FROM forgotten WHERE id = ?1"
            return db.execute(query, (alert_id,)).fetchone() is not None

    def forgotten(self, alert_ids: Iterable[str]) -> set[str]:
        """Those of them that have been erased, or have expired."""
        with self._transaction() as db:
            return {key for key in alert_ids if db.execute(_IF_GONE, (key,)).fetchone()}

    def alerts(self, closed_since: float = 0.0) -> list[Alert]:
        """Those that have no outcome, or got it since then, or are of a fall that is not over; oldest first."""
        found = self._select_alerts(f"resolved IS NULL OR resolved >= ? OR {_OF_A_FALL}", closed_since)
        return sorted(found, key=lambda alert: alert.raised)

    def alerts_before(self, before: float, count: int) -> list[Alert]:
        """The newest first: `count` of them, and any others that were raised at the same instant as the last."""
        last = "SELECT raised FROM alerts WHERE raised < ?1 ORDER BY raised DESC LIMIT 1 OFFSET ?2"
        return self._select_alerts(
            f"raised < ?1 AND raised >= coalesce(({last}), 0) ORDER BY raised DESC", before, count - 1
        )

    def alerts_of(self, resident: str, since: float = 0.0) -> list[Alert]:
        return self._select_alerts("raised >= ? AND resident = ? ORDER BY raised", since, resident)

    def _select_alerts(self, condition: str, *values: object) -> list[Alert]:
        with self._transaction() as db:
            return [_alert(*row) for row in db.execute(f"SELECT * FROM alerts WHERE {condition}", values)]

    def all_alerts(self) -> Iterator[Alert]:
        with closing(self._open()) as db:
            yield from (_alert(*row) for row in db.execute("SELECT * FROM alerts ORDER BY raised"))

    def handling_since(self, since: float) -> Handling:
        query = (
            "SELECT outcome, sum(NOT is_repeat), count(*), sum(state = 'acknowledged' AND NOT is_repeat), "
            "total((state = 'acknowledged' AND NOT is_repeat) * max(closed - due, 0)) "
            f"FROM alerts WHERE raised >= ? AND kind IN {_ABOUT_PEOPLE} GROUP BY outcome"
        )
        with self._transaction() as db:
            rows = db.execute(query, (since,)).fetchall()
        raised, taken, waited_s = (sum(row[column] for row in rows) for column in (1, 3, 4))
        return Handling(raised, {row[0]: row[2] for row in rows}, waited_s / taken if taken else None)

    def add_events(self, events: Iterable[StoredEvent]) -> None:
        with self._transaction() as db:
            for event in events:
                if event.kind == "activity":  # one with the same start is corrected by this
                    db.execute("DELETE FROM events WHERE resident = ? AND kind = ? AND start = ?", event[:3])
                db.execute("INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?)", event)

    def events(
        self, resident: str, kind: str, since: float = 0.0, most: int = -1, until: float = inf
    ) -> list[StoredEvent]:
        """The latest `most`, oldest first."""
        query = (
            "SELECT * FROM events WHERE resident = ? AND kind = ? AND start >= ? AND start < ? "
            "ORDER BY start DESC LIMIT ?"
        )
        with self._transaction() as db:
            return [StoredEvent(*row) for row in db.execute(query, (resident, kind, since, until, most))][::-1]

    def all_events(self, resident: str | None = None) -> Iterator[StoredEvent]:
        query = "SELECT * FROM events WHERE ?1 IS NULL OR resident = ?1 ORDER BY start"
        with closing(self._open()) as db:
            yield from map(StoredEvent._make, db.execute(query, (resident,)))

    def add_walks(self, walks: Iterable[tuple[str, Walk]]) -> None:
        with self._transaction() as db:
            db.executemany(
                "INSERT OR REPLACE INTO walks VALUES (?, ?, ?, ?, ?)", [(name, *walk) for name, walk in walks]
            )

    def walks(self, resident: str, since: float, until: float) -> list[Walk]:
        query = "SELECT start, end, steps, cadence FROM walks WHERE resident = ? AND start >= ? AND start < ?"
        with self._transaction() as db:
            return [Walk(*row) for row in db.execute(query, (resident, since, until))]

    def add_heart_rates(self, minutes: Iterable[tuple[str, float, float]]) -> None:
        """Rows of resident, the minute's start, and its median."""
        with self._transaction() as db:
            db.executemany("INSERT OR REPLACE INTO heart_rates VALUES (?, ?, ?)", minutes)

    def heart_rates(self, resident: str, since: float = 0.0) -> list[tuple[float, float]]:
        """Each minute's start, and its median."""
        query = "SELECT minute, bpm FROM heart_rates WHERE resident = ? AND minute >= ? ORDER BY minute"
        with self._transaction() as db:
            return db.execute(query, (resident, since)).fetchall()

    def save_day(self, resident: str, day: date, mobility: Mobility) -> None:
        with self._transaction() as db:
            row = (resident, day.isoformat(), *mobility)
            db.execute("INSERT OR REPLACE INTO days VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)

    def days(self, resident: str, since: date = date.min) -> dict[date, Mobility]:
        """By the home's own calendar, oldest first."""
        query = "SELECT * FROM days WHERE resident = ? AND day >= ? ORDER BY day"
        with self._transaction() as db:
            rows = db.execute(query, (resident, since.isoformat()))
            return {date.fromisoformat(day): Mobility(*figures) for _, day, *figures in rows}

    def forget_days_before(self, time: float) -> None:
        with self._transaction() as db:
            db.execute("DELETE FROM days WHERE day < ?", (date.fromtimestamp(max(time, 0)).isoformat(),))

    def forget_before(self, time: float) -> None:
        """Alerts without an outcome are kept. Closed ones leave their id, so that a fall told again is not new."""
        with self._transaction() as db:
            db.execute("DELETE FROM events WHERE start < ?", (time,))
            db.execute("DELETE FROM walks WHERE start < ?", (time,))
            db.execute("DELETE FROM heart_rates WHERE minute < ?", (time,))
            db.execute("INSERT OR IGNORE INTO forgotten SELECT id FROM alerts WHERE resolved < ?", (time,))
            db.execute(f"DELETE FROM alerts WHERE resolved < ? AND NOT {_OF_A_FALL}", (time,))
            db.execute("DELETE FROM pauses WHERE until < ?", (time,))

    def count_rows(self, resident: str) -> int:
        with self._transaction() as db:
            counts = (
                db.execute(f"SELECT count(*) FROM {t} WHERE resident = ?", (resident,)) for t in TABLES_BY_RESIDENT
            )
            return sum(count.fetchone()[0] for count in counts)

    def erase(self, resident: str) -> None:
        """The rows are overwritten, and the log that held copies of them is emptied. Only their alerts' ids remain."""
        for shared in self._select_alerts("resident = '' AND instr(covers, ?)", f'["{resident}",'):
            shared.covers, shared.note = [key for key in shared.covers if key[0] != resident], ""
            self.save([shared])
        with self._transaction() as db:
            db.execute("INSERT OR IGNORE INTO forgotten SELECT id FROM alerts WHERE resident = ?", (resident,))
            for table in TABLES_BY_RESIDENT:
                db.execute(f"DELETE FROM {table} WHERE resident = ?", (resident,))
        with self._transaction() as db:
            if not any(db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0] == 0 for _ in range(20)):
                raise sqlite3.OperationalError("a reader holds its log")


def _alert(*row: Any) -> Alert:
    *plain, steps, receipts, covers = row
    alert = Alert(*plain)
    alert.steps = [Step(*step) for step in json.loads(steps)]
    alert.receipts = {key: Receipt(*receipt) for key, receipt in json.loads(receipts).items()}
    alert.covers = [(resident, part) for resident, part in json.loads(covers)]
    return alert


def _migrate(db: sqlite3.Connection) -> None:
    """In one transaction. The version is read again inside it, since two nodes may open the store together."""
    with db:
        db.execute("BEGIN IMMEDIATE")
        (version,) = db.execute("PRAGMA user_version").fetchone()
        for statement in "".join(MIGRATIONS[version:]).split(";"):
            db.execute(statement)
        db.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
