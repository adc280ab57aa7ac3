"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from beckon.errors import BeckonError

AnyPath = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like UTF-16's mark, so it is tried first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The encoding of a text that begins with `head`; Windows-1252 if it is no form of Unicode."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "cp1252" if broken > sound else "utf-8"  # a code page's accents are almost never sound UTF-8


def checked_code_page(text: str, encoding: str, where: str) -> str:
    """Another alphabet's code page decodes as Windows-1252 too, but into runs of accents that no name has."""
    if encoding == "cp1252" and (garbled := re.search(r"[^\x00-\xa0]{3,}|[ƒ•‰†‡]", text)):
        raise BeckonError(f"{where}: '{garbled[0]}' is in a code page that Beckon cannot tell. Save it as UTF-8.")
    return text


def read_text(path: Path) -> str:
    """The whole of a small text file, in whichever encoding it was saved."""
    try:
        data = path.read_bytes()
        encoding = detect_encoding(data)
        return checked_code_page(data.decode(encoding), encoding, str(path))
    except OSError as error:
        raise BeckonError(f"{path}: {error.strerror}. Check the path.") from error
    except UnicodeDecodeError as error:
        raise BeckonError(f"{path}: byte {error.start} is not text. Save the file as UTF-8.") from error


def as_text(cell: str) -> str:
    """For a CSV file: a spreadsheet would run a cell that begins like a formula."""
    return f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") or cell[:1] in ("\t", "\r") else cell


def write_durably(target: Path, data: bytes) -> None:
    """Replace a small private file whole, so that it survives a kill or a power cut. Raises OSError."""
    private_folder(target.parent)
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def private_folder(folder: Path) -> None:
    """Make it, and any missing folder above it, for this user alone."""
    if not folder.is_dir():
        private_folder(folder.parent)
        folder.mkdir(mode=0o700, exist_ok=True)


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Yield a path to write a file or a folder at; it becomes `target` only if the block succeeds."""
    scratch = None
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f".{target.name}.", dir=target.parent))
        yield scratch / target.name
        os.replace(scratch / target.name, target)
    except OSError as error:
        raise BeckonError(f"{target}: cannot write there ({error.strerror}). Choose another path.") from error
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
