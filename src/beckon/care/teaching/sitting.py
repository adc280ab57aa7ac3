"""A sitting's folder: the words to teach and each good take, so that it can be broken off and resumed anywhere."""

import shutil
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

from beckon.errors import BeckonError
from beckon.files import read_text, staged, write_durably
from beckon.recognition import Recording
from beckon.recordings import read_takes
from beckon.recordings.writers import FolderWriter
from beckon.signs.settings import UNKNOWN, SignSettings

REPETITIONS = 3
_WORD_LIST, _OTHER_MOVEMENT = "sitting.txt", "other-movement"


def parse_words(text: str, where: object) -> list[str]:
    """A word on each line. A line that begins with `#` is a comment."""
    lines = (" ".join(line.split()) for line in text.splitlines() if not line.lstrip().startswith("#"))
    words = list(dict.fromkeys(filter(None, lines)))
    if not words or UNKNOWN in words:
        raise BeckonError(f"{where}: write the words to teach, one on each line. None may be '{UNKNOWN}'.")
    return words


def read_words(path: Path) -> list[str]:
    return parse_words(read_text(path), path)


class Sitting:
    def __init__(self, folder: Path, settings: SignSettings) -> None:
        self._folder, self._settings = folder, settings
        self.words = read_words(folder / _WORD_LIST) if (folder / _WORD_LIST).exists() else []

    def plan(self, words: Sequence[str]) -> None:
        """The take of a word that leaves the list is kept, in case it comes back."""
        if list(words) != self.words:
            try:
                write_durably(self._folder / _WORD_LIST, "".join(f"{word}\n" for word in words).encode())
            except OSError as error:
                raise BeckonError(f"{self._folder}: the words cannot be saved there ({error.strerror}).") from error
            self.words = list(words)

    @property
    def recorded(self) -> list[str]:
        return [word for word in self.words if self._path(word).is_dir()]

    @property
    def remaining(self) -> list[str]:
        return [word for word in self.words if not self._path(word).is_dir()]

    def offer(self, word: str, take: Recording) -> int:
        """How many repetitions the take has. If they are enough it is kept, in place of any earlier one."""
        from beckon.signs.training.examples import candidates  # slow to load, and every page imports this file
        from beckon.signs.training.repetitions import find_repetitions

        if self.words and not (self._folder / _WORD_LIST).exists():
            raise BeckonError(f"{self._folder}: the sitting has been erased, so nothing more is kept.")
        count = len(find_repetitions([candidates(take, self._settings)])[0])
        if count >= REPETITIONS:
            _keep(take, self._path(word))
        return count

    def takes(self) -> dict[str, list[Recording]]:
        return {
            word: [Recording(f"'{word}'", t.sensors) for t in read_takes(self._path(word))] for word in self.recorded
        }

    def keep_other_movement(self, take: Recording) -> None:
        _keep(take, self._folder / _OTHER_MOVEMENT)

    def other_movement(self) -> Recording | None:
        path = self._folder / _OTHER_MOVEMENT
        return read_takes(path)[0] if path.is_dir() else None

    def _path(self, word: str) -> Path:
        """The digest keeps apart words that differ only in case or punctuation."""
        readable = "".join(letter if letter.isalnum() else "_" for letter in word[:40])
        return self._folder / f"{readable}-{sha256(word.encode()).hexdigest()[:6]}"


def _keep(take: Recording, path: Path) -> None:
    """Whole or not at all, since its being there says that the word is done."""
    with staged(path) as draft:
        with FolderWriter(draft) as writer:
            writer.write(take.sensors)
        shutil.rmtree(path, ignore_errors=True)
