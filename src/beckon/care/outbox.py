"""Falls and calls for help, kept on their sender's disk until the care node has stored them."""

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from beckon.files import write_durably
from beckon.recognition import Event

FALLS, CALL_CARER, HEART_RATE = "falls", "call_carer", "heart_rate"  # the kinds of report that are nothing said


@dataclass(frozen=True)
class Report:
    resident: str
    kind: str  # falls, the kind of recogniser that heard a call, `CALL_CARER` or `HEART_RATE`
    events: tuple[Event, ...]  # one, or the words of a sentence
    fell_at: float = 0.0
    reason: str = ""


_JSON = TypeAdapter(Report)


class Outbox:
    """A file for each report. If the disk fails, reports wait in memory and `fault` says so."""

    def __init__(self, folder: Path) -> None:
        self.waiting: dict[str, Report] = {}  # by id, oldest first
        self.fault = ""
        self._folder = folder
        self._unwritten: set[str] = set()
        for path in sorted(folder.glob("*.json")):
            try:
                self.waiting[path.stem] = _JSON.validate_json(path.read_bytes())
            except (OSError, ValidationError):
                self.fault = f"{path} cannot be read, and may have told of a fall. Look at it, and remove it."

    def add(self, report: Report) -> None:
        key = f"{time.time_ns():020}-{self._folder.name}"
        while key in self.waiting:
            key += "+"
        self.waiting[key] = report
        self._unwritten.add(key)
        self.write_pending()

    def write_pending(self) -> None:
        for key in sorted(self._unwritten):
            try:
                write_durably(self._folder / f"{key}.json", _JSON.dump_json(self.waiting[key]))
            except OSError as error:
                self.fault = f"Cannot write in {self._folder} ({error.strerror}), so a restart could lose a report."
                return
            self._unwritten.remove(key)
            self.fault = ""

    def remove(self, keys: Iterable[str]) -> None:
        for key in keys:
            if self.waiting.pop(key, None):
                self._unwritten.discard(key)
                with suppress(OSError):  # then it is sent once more after a restart, which does no harm
                    (self._folder / f"{key}.json").unlink()
