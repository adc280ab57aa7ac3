"""The files of a recording, wherever they lie: alone, in a folder, zipped, gzipped or as sheets."""

import csv
import gzip
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from beckon.errors import BeckonError
from beckon.recordings.options import LARGEST_FILE_BYTES, LARGEST_SPREADSHEET_BYTES, LARGEST_UNPACKED_BYTES

HEAD_BYTES = 2**18  # from which a file's format and units are told: some thousands of rows

_ZIP, _GZIP, _XLS = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_DATA_SUFFIX = re.compile(r"(\.(csv|tsv|txt|dat|log|json|xlsx?|zip|gz|bin|bag|mcap|db3))+$", re.IGNORECASE)


@dataclass(frozen=True)
class InputFile:
    where: str  # for messages
    stem: str
    open: Callable[[], IO[bytes]]

    def head(self) -> bytes:
        head = b""
        try:
            with self.open() as stream:
                while len(head) < HEAD_BYTES and (more := cast(io.BufferedIOBase, stream).read1(2**14)):
                    head += more
        except EOFError:
            pass  # a gzip cut short, which the full reading reports
        return head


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
    with path.open("rb") as stream:
        magic = stream.read(4)
    if magic == _ZIP:
        return _zipped(path)
    if magic == _XLS:
        return _sheets(path, path.stat().st_size)
    opener = gzip.open if magic.startswith(_GZIP) else open
    return [InputFile(str(path), stem_of(path.name), lambda: cast(IO[bytes], opener(path, "rb")))]


def _zipped(path: Path) -> list[InputFile]:
    with zipfile.ZipFile(path) as archive:
        entries = archive.infolist()
    size = sum(entry.file_size for entry in entries)
    if any(entry.filename == "xl/workbook.xml" for entry in entries):
        return _sheets(path, size)
    if size > LARGEST_UNPACKED_BYTES:
        raise BeckonError(f"{path}: unpacks to more than the limit of {LARGEST_UNPACKED_BYTES >> 30} GiB. Split it.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise BeckonError(f"{path}: the zip has a password. Unpack it first.")
    names = {entry.filename: PurePosixPath(entry.filename.replace("\\", "/")) for entry in entries}
    return [
        InputFile(f"{path}/{name}", stem_of(name.name), partial(_open_zipped, path, entry))
        for entry, name in sorted(names.items())
        if is_data_file(name.name) and name.parent.name != "meta"
    ]


def _open_zipped(path: Path, name: str) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:
        stream = archive.open(name)  # keeps the file open until it is closed itself
    return cast(IO[bytes], gzip.open(stream)) if name.lower().endswith(".gz") else stream


def _sheets(path: Path, size: int) -> list[InputFile]:
    if size > LARGEST_SPREADSHEET_BYTES:
        raise BeckonError(f"{path}: a spreadsheet may unpack to {LARGEST_SPREADSHEET_BYTES >> 30} GiB. Save it as CSV.")
    sheets = {name: text for name, text in _sheets_as_csv(path) if text and not name.startswith("Metadata ")}
    files = []
    for name, text in sheets.items():
        unnamed = len(sheets) == 1 and re.fullmatch(r"\D+\d|Sheet|Raw Data", name)  # Sheet1, Tabelle1
        files.append(
            InputFile(f"{path}, sheet {name}", stem_of(path.name) if unnamed else name, partial(io.BytesIO, text))
        )
    return files


def _sheets_as_csv(path: Path) -> Iterator[tuple[str, bytes]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        for name in book.sheet_names:
            text = io.StringIO()
            csv.writer(text).writerows(book.get_sheet_by_name(name).to_python())
            yield name, text.getvalue().encode()
    except CalamineError as error:
        raise BeckonError(f"{path}: a damaged spreadsheet ({error}). Export it again, or as CSV.") from error
