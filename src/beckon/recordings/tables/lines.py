"""A text file's lines, in bounded memory, and a line's cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain

from beckon.errors import BeckonError
from beckon.files import detect_encoding
from beckon.recordings.inputs import HEAD_BYTES, InputFile
from beckon.recordings.options import Warn

PADDING = " \t\u00a0\u200b\ufeff"
_BLOCK_BYTES = 2**19


def split(line: str, delimiter: str) -> list[str]:
    line = line.replace(" -> ", delimiter, 1)  # the time, as Arduino's serial monitor puts it before a line
    if delimiter == " " and '"' not in line:
        return line.split()
    if delimiter == ",":  # opened and saved by a spreadsheet that expects semicolons, so that all is in one column
        line = line.rstrip(";")
    try:
        quoted = csv.reader([line], delimiter=delimiter, skipinitialspace=True) if '"' in line else None
        cells = next(quoted, []) if quoted else line.split(delimiter)
    except csv.Error:
        return []
    if (
        len(cells) == 1
        and delimiter == ","
        and line.startswith('"')
        and line.endswith('"')
        and len(cells[0]) < len(line)
    ):
        return split(cells[0], delimiter)
    return [cell.strip(PADDING) for cell in cells]


def first_lines(file: InputFile) -> tuple[str, list[str]]:
    """And their encoding."""
    data = file.head()
    encoding = detect_encoding(data)
    lines = re.split(r"\r\n|\r|\n", data.decode(encoding, "replace"))
    return encoding, lines[:-1] if len(data) >= HEAD_BYTES else lines


def filled_lines(file: InputFile, encoding: str, to_skip: int, warn: Warn) -> Iterator[list[str]]:
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)
    rest = ""
    for data in chain(file.pieces(_BLOCK_BYTES, warn), [b""]):
        *lines, rest = (rest + decoder.decode(data, final=not data)).split("\n")
        if len(rest) > _BLOCK_BYTES:
            raise BeckonError(f"{file.where}: a line has no end. Check that the file is a table.")
        if not data:
            lines.append(rest.rstrip("\x1a\0"))
        lines, to_skip = lines[to_skip:], max(to_skip - len(lines), 0)
        yield [line for line in lines if line.strip()]
