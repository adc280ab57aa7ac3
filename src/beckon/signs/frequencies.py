"""How often a resident uses each word, counted from sure words that they did not take back, and kept on disk."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from beckon.files import write_durably
from beckon.signs.settings import UNKNOWN

_CORRECTED_WITHIN_S = 10.0  # time to see what the robot made of a sentence, and to sign "no"
_FORGETTING = 0.999  # for each word counted, so that the counts follow about the last thousand


class _Stored(BaseModel):
    version: int = 1
    counts: dict[str, Annotated[float, Field(ge=0, le=1e9)]] = {}  # by name, so that they outlast a new model


class WordCounts:
    """Times are in s, on a steady clock."""

    def __init__(self, path: Path) -> None:
        """A file that cannot be read is begun anew, since a few days' signing makes it again."""
        self._path = path
        self.counts: dict[str, float] = {}
        with suppress(OSError, ValidationError):
            self.counts = _Stored.model_validate_json(path.read_bytes()).counts
        self._waiting: list[tuple[float, Sequence[str]]] = []

    def hear(self, words: Sequence[str], objects: bool, now: float) -> None:
        """A sentence's sure words. If it `objects`, the sentence just before it was probably misread."""
        if objects and self._waiting and now - self._waiting[-1][0] < _CORRECTED_WITHIN_S:
            self._waiting.pop()
        self._waiting.append((now, [word for word in words if word != UNKNOWN]))

    def settle(self, now: float) -> bool:
        """Count the sentences that can no longer be taken back. True if the counts have changed."""
        settled = [word for at, words in self._waiting if now - at >= _CORRECTED_WITHIN_S for word in words]
        self._waiting = [(at, words) for at, words in self._waiting if now - at < _CORRECTED_WITHIN_S]
        for word in settled:
            self.counts = {name: _FORGETTING * count for name, count in self.counts.items()}
            self.counts[word] = self.counts.get(word, 0.0) + 1
        return bool(settled)

    def save(self) -> None:
        write_durably(self._path, _Stored(counts=self.counts).model_dump_json().encode())
