"""How a resident uses their commands or words: counted once it is too late to correct them, and kept on disk."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, ClassVar, Generic, TypeVar

from pydantic import BaseModel, Field, ValidationError

from beckon.files import write_durably

CORRECTED_WITHIN_S = 10.0  # someone who was misunderstood says so as soon as they see what the robot does

Count = Annotated[float, Field(ge=0, le=1e9)]
Entry = TypeVar("Entry")


class StoredCounts(BaseModel, Generic[Entry]):
    version: int = 1
    counts: dict[str, Entry] = {}  # by label, so that they outlast teaching another model


class Usage(ABC, Generic[Entry]):
    """Times are in s, on a steady clock."""

    name: ClassVar[str]  # in the file's name
    _format: ClassVar[type[StoredCounts[Any]]]

    def __init__(self, path: Path) -> None:
        """A file that cannot be read is begun anew, since a few days' use makes it again."""
        self._path = path
        self.counts: dict[str, Entry] = {}
        with suppress(OSError, ValidationError):
            self.counts = self._format.model_validate_json(path.read_bytes()).counts
        self._waiting: list[tuple[float, Sequence[str]]] = []  # what was said, and when

    def settle(self, now: float) -> bool:
        """Count what can no longer be corrected. True if there was any."""
        settled = [label for at, labels in self._waiting if now - at >= CORRECTED_WITHIN_S for label in labels]
        self._waiting = [(at, labels) for at, labels in self._waiting if now - at < CORRECTED_WITHIN_S]
        for label in settled:
            self._count(label)
        return bool(settled)

    def save(self) -> None:
        """Raises OSError."""
        write_durably(self._path, self._format(counts=self.counts).model_dump_json().encode())

    def _take_back(self, now: float) -> None:
        """The last thing said was corrected, unless it is too late for that."""
        if self._waiting and now - self._waiting[-1][0] < CORRECTED_WITHIN_S:
            self._waiting.pop()

    @abstractmethod
    def _count(self, label: str) -> None: ...
