"""The event store: alerts, recognised events and each day's figures in SQLite. Times are seconds since 1970."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass, fields
from datetime import date
from math import inf
from pathlib import Path
from typing import NamedTuple

from beckon.activity.mobility import Mobility, Walk
from beckon.errors import BeckonError
from beckon.files import private_folder

# The script that leads to each version from the one before.
_VERSION_1 = """
CREATE TABLE IF NOT EXISTS alerts (
    id TEXT PRIMARY KEY, resident TEXT NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL, state TEXT NOT NULL,
    raised REAL NOT NULL, due REAL NOT NULL, cause TEXT NOT NULL, asked REAL NOT NULL, note TEXT NOT NULL,
    rehearsal INTEGER NOT NULL, deliveries INTEGER NOT NULL, delivered REAL, closed REAL
);
CREATE TABLE IF NOT EXISTS forgotten (id TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS events (
    resident TEXT NOT NULL, kind TEXT NOT NULL, start REAL NOT NULL, label TEXT NOT NULL, confidence REAL NOT NULL,
    PRIMARY KEY (resident, kind, start, label)
) WITHOUT ROWID;
"""
_VERSION_2 = """
CREATE TABLE IF NOT EXISTS falls (
    id TEXT PRIMARY KEY, resident TEXT NOT NULL, fell_at REAL NOT NULL, asked REAL NOT NULL, raised REAL NOT NULL,
    alert TEXT NOT NULL, doubtful INTEGER NOT NULL, called REAL, got_up REAL
);
INSERT OR IGNORE INTO falls
    SELECT id, resident, asked, asked, raised, id, 0, NULL, CASE WHEN note = 'They have got up since.' THEN raised END
    FROM alerts WHERE cause = 'fall' AND closed IS NULL;
"""
_VERSION_3 = """
CREATE TABLE IF NOT EXISTS walks (
    resident TEXT NOT NULL, start REAL NOT NULL, end REAL NOT NULL, steps INTEGER NOT NULL, cadence REAL NOT NULL,
    PRIMARY KEY (resident, start)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS heart_rates (
    resident TEXT NOT NULL, minute REAL NOT NULL, bpm REAL NOT NULL, PRIMARY KEY (resident, minute)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS days (
    resident TEXT NOT NULL, day TEXT NOT NULL, steps INTEGER NOT NULL, bouts INTEGER NOT NULL, walking_s REAL NOT NULL,
    longest_bout_s REAL NOT NULL, cadence REAL, rises INTEGER NOT NULL, rise_s REAL, PRIMARY KEY (resident, day)
) WITHOUT ROWID;
"""
_MIGRATIONS = (_VERSION_1, _VERSION_2, _VERSION_3)
SCHEMA_VERSION = len(_MIGRATIONS)

_OF_A_FALL = "id IN (SELECT alert FROM falls)"


@dataclass
class Alert:
    id: str
    resident: str
    kind: str  # fall, no_answer, still_down, possible_fall, request, heart_rate, wearable_silent or battery_low
    text: str
    state: str  # waiting, open, cancelled or acknowledged
    raised: float
    due: float
    cause: str = ""  # while an alert is open, its cause raises no other
    asked: float = 0.0  # ROS time after which a gesture can answer
    note: str = ""  # what has happened since
    rehearsal: bool = False
    deliveries: int = 0  # the first, and then each reminder
    delivered: float | None = None
    closed: float | None = None


@dataclass
class FallRecord:
    """One that is not over, or has only just ended."""

    id: str  # that of its first alert
    resident: str
    fell_at: float  # ROS time of the impact, by which its outcomes name it
    asked: float  # ROS time after which a gesture can answer
    raised: float
    alert: str  # the id of its latest
    doubtful: bool = False  # inferred across a gap in the data
    called: float | None = None  # ROS time of the last call for help
    got_up: float | None = None


class StoredEvent(NamedTuple):
    resident: str
    kind: str
    start: float
    label: str
    confidence: float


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
                steps = "".join(_MIGRATIONS[version:])
                connection.executescript(f"BEGIN IMMEDIATE; {steps} PRAGMA user_version = {SCHEMA_VERSION}; COMMIT;")
        except BaseException:
            connection.close()
            raise
        return connection

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def save(self, rows: Iterable[Alert | FallRecord], ended: Iterable[str] = ()) -> None:
        """All or nothing. `ended` are the ids of falls that are over."""
        with self._transaction() as db:
            for row in rows:
                table, slots = "alerts" if isinstance(row, Alert) else "falls", ", ".join("?" * len(fields(row)))
                db.execute(f"INSERT OR REPLACE INTO {table} VALUES ({slots})", astuple(row))
            db.executemany("DELETE FROM falls WHERE id = ?", [(key,) for key in ended])

    def falls(self) -> list[FallRecord]:
        with self._transaction() as db:
            return [FallRecord(*row) for row in db.execute("SELECT * FROM falls ORDER BY raised")]

    def knows(self, alert_id: str) -> bool:
        with self._transaction() as db:
            query = "SELECT 1 FROM alerts WHERE id = ?1 UNION SELECT 1 FROM forgotten WHERE id = ?1"
            return db.execute(query, (alert_id,)).fetchone() is not None

    def alerts(self, closed_since: float = 0.0) -> list[Alert]:
        """Those not closed, or closed since then, or of a fall that is not over."""
        query = f"SELECT * FROM alerts WHERE closed IS NULL OR closed >= ? OR {_OF_A_FALL} ORDER BY raised"
        with self._transaction() as db:
            return [Alert(*row) for row in db.execute(query, (closed_since,))]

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

    def all_events(self) -> Iterator[StoredEvent]:
        with closing(self._open()) as db:
            yield from map(StoredEvent._make, db.execute("SELECT * FROM events ORDER BY start"))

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

    def all_heart_rates(self) -> Iterator[tuple[str, float, float]]:
        with closing(self._open()) as db:
            yield from db.execute("SELECT * FROM heart_rates ORDER BY resident, minute")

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
        """Open alerts are kept. Of closed ones the id remains, so that a fall reported again is not new."""
        with self._transaction() as db:
            db.execute("DELETE FROM events WHERE start < ?", (time,))
            db.execute("DELETE FROM walks WHERE start < ?", (time,))
            db.execute("DELETE FROM heart_rates WHERE minute < ?", (time,))
            db.execute("INSERT OR IGNORE INTO forgotten SELECT id FROM alerts WHERE closed < ?", (time,))
            db.execute(f"DELETE FROM alerts WHERE closed < ? AND NOT {_OF_A_FALL}", (time,))
