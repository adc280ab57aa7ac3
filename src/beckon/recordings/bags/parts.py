"""The files that make up a bag, and opening each as the recorder left it."""

import errno
import re
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path

from beckon.errors import BeckonError
from beckon.recordings.bags import mcap_file, ros1_file, sqlite_file
from beckon.recordings.bags.compression import ZSTD_MAGIC, unpacked, unpacked_pieces
from beckon.recordings.bags.storage import Logged, Storage, Topic
from beckon.recordings.inputs import HEAD_BYTES, stem_of
from beckon.recordings.options import LARGEST_UNPACKED_BYTES, Warn

_PART_SUFFIX = r"\.(?:bag|bag\.active|mcap|db3)(?:\.zstd?)?"
_METADATA = "metadata.yaml"
_STORAGES: dict[bytes, Callable[[Path, Warn], Storage]] = {
    mcap_file.MAGIC: mcap_file.McapFile,
    ros1_file.MAGIC: ros1_file.Ros1File,
    sqlite_file.MAGIC: sqlite_file.SqliteFile,
}


def is_bag(head: bytes) -> bool:
    return (unpacked(head, "zstd", 16) if head.startswith(ZSTD_MAGIC) else head).startswith(tuple(_STORAGES))


def _head(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(HEAD_BYTES)


def bag_parts(path: Path) -> list[Path]:
    """The files of a bag, in order; none if `path` is no bag."""
    if path.name == _METADATA and path.is_file():
        path = path.parent
    if not path.is_dir():
        return [path] if is_bag(_head(path)) else []
    files = {f.name: f for f in path.iterdir() if re.search(f"(?i)^[^.].*{_PART_SUFFIX}$", f.name) and f.is_file()}
    # A recorder that is killed while it compresses a file leaves the whole file beside the half-made one.
    parts = [file for file in files.values() if not (file.suffix.startswith(".zst") and file.stem in files)]
    return sorted(
        parts, key=lambda file: [int(run) if run.isdecimal() else run for run in re.split(r"(\d+)", file.name)]
    )


def bag_files(path: Path) -> set[Path]:
    """Its parts, and all that belongs to them."""
    suffixes = ("", "-wal", "-journal", ".zstd", ".zst")
    return {part.with_name(part.name + suffix) for part in bag_parts(path) for suffix in suffixes}


def missing_parts(path: Path) -> list[str]:
    """Those that the folder's metadata lists, and that are not there."""
    metadata = path if path.name == _METADATA else path / _METADATA
    if not metadata.is_file():
        return []
    listed = re.findall(
        rf"(?m)^\s*- (?:path: )?[\"']?(?:.*/)?(.+{_PART_SUFFIX})\W*$", _head(metadata).decode(errors="replace")
    )
    present = {stem_of(part.name) for part in bag_parts(path)}
    # Files that were renamed are not missing.
    absent = sorted({name for name in listed if stem_of(name) not in present})
    return absent if len(set(map(stem_of, listed))) > len(present) else []


class Bag:
    def __init__(self, path: Path, warn: Warn) -> None:
        self.path, self.warn = path, warn
        storages = [storage for part in bag_parts(path) if (storage := self._opened(part))]
        self._parts = [(storage, storage.topics()) for storage in storages]
        found = [topic for _, topics in self._parts for topic in topics.values()]
        if not all(topic.is_legible for topic in found):
            warn(f"{path}: the name of a topic or of its type is damaged, and that topic is not read.")
            found = [topic for topic in found if topic.is_legible]
        self.topics = sorted({topic for topic in found if topic.definition} | set(found))  # a union keeps the left

    def messages(self, topic: Topic) -> Iterator[Logged]:
        for storage, own in self._parts:
            if ids := [number for number, other in own.items() if other == topic]:
                yield from storage.messages(ids)

    def _opened(self, part: Path) -> Storage | None:
        def warn(text: str) -> None:
            self.warn(f"{part}: {text}")

        try:
            file = self._unpacked(part) if _head(part).startswith(ZSTD_MAGIC) else self._recovered(part, warn)
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
            raise BeckonError(
                f"{part}: it is read from a temporary copy, for which {tempfile.gettempdir()} has no room. "
                "Set TMPDIR to a folder that has."
            ) from error
        head = _head(file)
        for magic, storage in _STORAGES.items():
            if head.startswith(magic):
                return storage(file, warn)
        warn(f"{'does not begin as a bag does' if head else 'is empty'}, and is not read.")
        return None

    @cached_property
    def _scratch(self) -> Path:
        """Lasts as long as anything may still read the bag."""
        folder = tempfile.mkdtemp(prefix="beckon-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)

    def _unpacked(self, part: Path) -> Path:
        with part.open("rb") as packed, (self._scratch / part.name).open("wb") as copy:
            copy.writelines(unpacked_pieces(packed, "zstd", LARGEST_UNPACKED_BYTES))
            if copy.tell() == LARGEST_UNPACKED_BYTES:
                raise BeckonError(f"{part}: unpacks to more than {LARGEST_UNPACKED_BYTES >> 30} GiB. Split it.")
        return self._scratch / part.name

    def _recovered(self, part: Path, warn: Warn) -> Path:
        if not sqlite_file.journals_of(part):
            part = part.resolve()  # those of a link lie beside its target
        if not (journals := sqlite_file.journals_of(part)):
            return part
        for file in (part, *journals):
            shutil.copyfile(file, self._scratch / file.name)
        names = " and ".join(journal.name for journal in journals)
        if sqlite_file.apply_journals(self._scratch / part.name):
            warn(f"the bag was not closed; it is read together with {names}, as far as it goes.")
        else:
            warn(f"the bag was not closed, and {names} is damaged and not used, so the newest messages may be missing.")
        return self._scratch / part.name
