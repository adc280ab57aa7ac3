"""The files of a recording, wherever they lie: alone, in a folder, zipped, gzipped or as sheets."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from beckon.errors import BeckonError
from beckon.recordings.options import LARGEST_FILE_BYTES, LARGEST_SPREADSHEET_BYTES, LARGEST_UNPACKED_BYTES, Warn
from beckon.recordings.spreadsheets import sheets_as_csv

HEAD_BYTES = 2**18  # from which a file's format and units are told: some thousands of rows

# What a file that is unreadable, or damaged under its compression, raises.
READ_ERRORS = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, NotImplementedError)

ZIP_MAGIC, XLS_MAGIC, _GZIP_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
_DATA_SUFFIX = re.compile(
    r"(\.(csv|tsv|txt|dat|log|json|xlsx?|zip|gz|zstd?|bin|cwa|gt3x|agdc|avro|bag|bag\.active|mcap|db3))+$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class InputFile:
    where: str  # for messages
    stem: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]

    def head(self) -> bytes:
        head = b""
        try:
            with self.open() as stream:
                while len(head) < HEAD_BYTES and (more := cast(io.BufferedIOBase, stream).read1(2**14)):
                    head += more
        except EOFError:
            pass  # a gzip cut short, which the full reading reports
        return head

    def pieces(self, size: int, warn: Warn) -> Iterator[bytes]:
        """All of it, `size` bytes at a time. Only the last may be shorter, and none is empty."""
        total, piece = 0, bytearray()
        with self.open() as stream:
            try:
                while data := cast(io.BufferedIOBase, stream).read1(size - len(piece)):
                    total += len(data)
                    if total > LARGEST_UNPACKED_BYTES:
                        limit = LARGEST_UNPACKED_BYTES >> 30
                        raise BeckonError(f"{self.where}: unpacks to more than {limit} GiB. Split it.")
                    piece += data
                    if len(piece) == size:
                        yield bytes(piece)
                        piece.clear()
            except EOFError:
                warn(f"{self.where}: the compressed file is cut short; what came before is read.")
        if piece:
            yield bytes(piece)


def stem_of(name: str) -> str:
    return _DATA_SUFFIX.sub("", name)


def is_data_file(name: str) -> bool:
    """Not hidden, not an editor's lock file, and with a suffix that data has."""
    return not name.startswith((".", "~$")) and bool(_DATA_SUFFIX.search(name))


def input_files(path: Path) -> list[InputFile]:
    if path.is_dir():
        entries = sorted(entry for entry in path.iterdir() if entry.is_file() and is_data_file(entry.name))
        return [file for entry in entries for file in input_files(entry)]
    if path.stat().st_size > LARGEST_FILE_BYTES:
        raise BeckonError(f"{path}: larger than the limit of {LARGEST_FILE_BYTES >> 30} GiB. Split it.")
    file = _as_it_is(path)
    head = file.head()
    if head.startswith(ZIP_MAGIC):
        entries_of_zip = zip_entries(file)
        if _is_xlsx(entries_of_zip):
            return _sheets(path, sum(entry.file_size for entry in entries_of_zip))
        return [file] if is_gt3x(entries_of_zip) else _zipped(file, entries_of_zip, data=True)
    if head.startswith(XLS_MAGIC):
        return _sheets(path, path.stat().st_size)
    return [replace(file, open=lambda: cast(IO[bytes], gzip.open(path))) if head.startswith(_GZIP_MAGIC) else file]


def other_zipped_files(path: Path) -> list[InputFile]:
    """Those that `input_files` leaves out, if `path` is a zip of files."""
    file = _as_it_is(path)
    entries = zip_entries(file) if file.head().startswith(ZIP_MAGIC) else []
    return [] if _is_xlsx(entries) or is_gt3x(entries) else _zipped(file, entries, data=False)


def _as_it_is(path: Path) -> InputFile:
    return InputFile(str(path), stem_of(path.name), lambda: path.open("rb"))


def zip_entries(file: InputFile) -> list[zipfile.ZipInfo]:
    try:
        with file.open() as stream, zipfile.ZipFile(stream) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, ValueError, EOFError) as error:
        raise BeckonError(
            f"{file.where}: cannot be read, as the zip is cut short or damaged. Copy or export it again."
        ) from error
    if sum(entry.file_size for entry in entries) > LARGEST_UNPACKED_BYTES:
        limit = LARGEST_UNPACKED_BYTES >> 30
        raise BeckonError(f"{file.where}: unpacks to more than the limit of {limit} GiB. Split it.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise BeckonError(f"{file.where}: the zip has a password. Unpack it first.")
    return entries


def _is_xlsx(entries: Sequence[zipfile.ZipInfo]) -> bool:
    return any(entry.filename == "xl/workbook.xml" for entry in entries)


def is_gt3x(entries: Sequence[zipfile.ZipInfo]) -> bool:
    """ActiGraph's file is a zip, but is one recording of one sensor."""
    names = {entry.filename for entry in entries}
    return "info.txt" in names and not names.isdisjoint({"log.bin", "activity.bin"})


def _zipped(file: InputFile, entries: Sequence[zipfile.ZipInfo], data: bool) -> list[InputFile]:
    by_name = {entry.filename: entry for entry in entries if not entry.filename.endswith("/")}
    return [
        InputFile(f"{file.where}/{name}", stem_of(name.name), partial(open_zipped, file, entry))
        for written, entry in sorted(by_name.items())
        if not (name := PurePosixPath(written.replace("\\", "/"))).name.startswith((".", "~$"))
        and data == (is_data_file(name.name) and name.parent.name != "meta")
    ]


@contextmanager
def open_zipped(file: InputFile, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with file.open() as outer, zipfile.ZipFile(outer) as archive:
        try:
            stream = archive.open(entry)
        except (ValueError, OverflowError) as error:  # a damaged name or offset
            raise zipfile.BadZipFile(error) from error
        with stream, gzip.open(stream) if entry.filename.lower().endswith(".gz") else stream as unpacked:
            yield cast(IO[bytes], unpacked)


def _sheets(path: Path, size: int) -> list[InputFile]:
    if size > LARGEST_SPREADSHEET_BYTES:
        raise BeckonError(f"{path}: a spreadsheet may unpack to {LARGEST_SPREADSHEET_BYTES >> 30} GiB. Save it as CSV.")
    try:
        every = sheets_as_csv(path, size)
    except ValueError as error:
        raise BeckonError(f"{path}: a damaged spreadsheet ({error}). Export it again, or as CSV.") from error
    sheets = {name: text.encode() for name, text in every.items() if text and not name.startswith("Metadata ")}
    files = []
    for name, text in sheets.items():
        unnamed = len(sheets) == 1 and re.fullmatch(r"\D+\d|Sheet|Raw Data", name)  # Sheet1, Tabelle1
        files.append(
            InputFile(f"{path}, sheet {name}", stem_of(path.name) if unnamed else name, partial(io.BytesIO, text))
        )
    return files
