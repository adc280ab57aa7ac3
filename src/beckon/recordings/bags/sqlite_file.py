"""rosbag2's SQLite files, which are opened so that nothing is written to them or beside them."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from beckon.recordings.bags.storage import UNCLOSED, Logged, Topic
from beckon.recordings.options import Warn

MAGIC = b"SQLite format 3\0"

_ERRORS = (sqlite3.Error, UnicodeDecodeError)  # the latter when SQLite's own message quotes damaged text


def journals_of(file: Path) -> list[Path]:
    """What a killed recorder leaves beside the file: the newest messages, or the way back from half a write."""
    journals = (file.with_name(file.name + suffix) for suffix in ("-wal", "-journal"))
    return [journal for journal in journals if journal.is_file() and journal.stat().st_size]


def apply_journals(copy: Path) -> bool:
    """This changes the file, so it is for a copy. False if its write-ahead log could not be used."""
    logged = any(journal.name.endswith("-wal") for journal in journals_of(copy))
    with suppress(*_ERRORS), closing(sqlite3.connect(copy)) as database:
        database.execute("SELECT count(*) FROM sqlite_master").fetchall()
        _, frames, _ = database.execute("PRAGMA wal_checkpoint").fetchone()
        return bool(frames > 0) or not logged
    return False


@dataclass(frozen=True)
class SqliteFile:
    file: Path
    warn: Warn

    def topics(self) -> dict[int, Topic]:
        tables = {name for (name,) in self._rows("SELECT name FROM sqlite_master")}
        if tables and "topics" not in tables:
            self.warn("an SQLite database, but not a bag. Export its readings as CSV.")
            return {}
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(self._rows(query)) if "message_definitions" in tables else {}  # since Iron
        return {
            number: Topic(str(name), str(kind), str(encoding), str(definitions.get(kind) or ""))
            for number, name, kind, encoding in self._rows("SELECT id, name, type, serialization_format FROM topics")
            if isinstance(number, int)
        }

    def messages(self, ids: Collection[int]) -> Iterator[Logged]:
        query = f"SELECT timestamp, data FROM messages WHERE topic_id IN ({','.join(map(str, ids))}) ORDER BY id"
        for logged_ns, data in self._rows(query):
            yield (logged_ns, data) if isinstance(logged_ns, int) and isinstance(data, bytes) else (0, b"")

    def _rows(self, query: str) -> Iterator[Any]:
        uri = f"{self.file.resolve().as_uri()}?immutable=1"
        try:
            with closing(sqlite3.connect(uri, uri=True, check_same_thread=False)) as database:
                database.text_factory = lambda text: text.decode(errors="replace")
                database.execute("PRAGMA writable_schema=ON")  # or else a file that is cut short is refused whole
                yield from database.execute(query)
        except _ERRORS:
            self.warn(UNCLOSED)
