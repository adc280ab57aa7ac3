"""A sitting: a list of words to teach, and a folder that keeps each good take, so that it can be broken off."""

import shutil
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

from beckon.errors import BeckonError
from beckon.files import private_folder, read_text
from beckon.recognition import Recording
from beckon.recordings import read_takes
from beckon.recordings.writers import FolderWriter
from beckon.signs.settings import UNKNOWN, SignSettings
from beckon.signs.training.examples import candidates
from beckon.signs.training.repetitions import find_repetitions

REPETITIONS = 3
TAKE_S = 9.0  # three signs and their rests; with 3 s between takes, a hundred words take twenty minutes


def read_words(path: Path) -> list[str]:
    """A word on each line. `#` starts a comment."""
    lines = (" ".join(line.partition("#")[0].split()) for line in read_text(path).splitlines())
    words = list(dict.fromkeys(filter(None, lines)))
    if not words or UNKNOWN in words:
        raise BeckonError(f"{path}: write the words to teach, one on each line. None may be '{UNKNOWN}'.")
    return words


class Sitting:
    def __init__(self, folder: Path, words: Iterable[str], settings: SignSettings) -> None:
        self._folder, self.words, self._settings = folder, list(words), settings

    @property
    def remaining(self) -> list[str]:
        return [word for word in self.words if not self._path(word).is_dir()]

    def offer(self, word: str, take: Recording) -> int:
        """How many repetitions the take has. It is kept if they are enough."""
        count = len(find_repetitions([candidates(take, self._settings)])[0])
        if count >= REPETITIONS:
            self._keep(take, self._path(word))
        return count

    def takes(self) -> dict[str, list[Recording]]:
        return {word: read_takes(self._path(word)) for word in self.words if self._path(word).is_dir()}

    def _keep(self, take: Recording, path: Path) -> None:
        """Whole or not at all, since its being there says that the word is done."""
        draft = path.with_name(f".{path.name}")
        try:
            private_folder(self._folder)
            shutil.rmtree(draft, ignore_errors=True)
            with FolderWriter(draft) as writer:
                writer.write(take.sensors)
            draft.rename(path)
        except OSError as error:
            raise BeckonError(f"{path}: the take was not saved ({error.strerror}).") from error

    def _path(self, word: str) -> Path:
        """The digest keeps apart words that differ only in case or punctuation."""
        readable = "".join(letter if letter.isalnum() else "_" for letter in word[:40])
        return self._folder / f"{readable}-{sha256(word.encode()).hexdigest()[:6]}"
