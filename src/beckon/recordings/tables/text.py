"""Finding the table in a text file, and streaming its rows."""

import codecs
import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from beckon.errors import BeckonError
from beckon.files import detect_encoding
from beckon.imu import Array
from beckon.recordings.inputs import HEAD_BYTES, InputFile
from beckon.recordings.options import LARGEST_UNPACKED_BYTES, Warn
from beckon.recordings.tables.cells import clock_time, number
from beckon.recordings.tables.headers import unit_named

_DELIMITERS = ("\t", ";", ",", "|", " ")
_LATEST_HEADER_LINE = 200  # exports begin with up to about a hundred lines about the device
_BLOCK_BYTES = 2**19

Parser = Callable[[str], float]


def split(line: str, delimiter: str) -> list[str]:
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
    return [cell.strip(" \t\u00a0\u200b\ufeff") for cell in cells]


def _is_value(cell: str) -> bool:
    return not (math.isnan(number(cell, decimal_comma=True)) and math.isnan(clock_time(cell)))


def _has_thousands(cells: Sequence[str]) -> bool:
    """980 and then 1.020: a column of decimals would not keep three places and also hold large whole numbers."""
    if not all(re.fullmatch(r"-?(0|[1-9]\d{0,2}([.,]\d{3})*)", cell) for cell in cells):
        return False
    whole = [cell for cell in cells if cell.lstrip("-").isdigit()]
    return len(whole) < len(cells) and any(len(cell.lstrip("-")) == 3 for cell in whole)


def holds_values(cells: Sequence[str]) -> bool:
    return sum(map(_is_value, cells)) >= 2


@dataclass(frozen=True)
class Table:
    file: InputFile
    encoding: str
    delimiter: str
    header: list[str]  # empty if the file has none
    first_line: int  # of the rows, counted from 0
    head: list[list[str]]  # the first rows
    decimal_comma: bool
    grouped: frozenset[int]  # the columns of whole numbers with thousands separators

    @staticmethod
    def find(file: InputFile, is_header: Callable[[list[str]], bool]) -> "Table | None":
        """The table under the first line that `is_header` accepts; a row of values is accepted as no header."""
        data = file.head()
        encoding = detect_encoding(data)
        lines = re.split(r"\r\n|\r|\n", data.decode(encoding, "replace"))
        if len(data) >= HEAD_BYTES:
            lines.pop()
        for index, line in enumerate(lines[:_LATEST_HEADER_LINE]):
            for delimiter in _DELIMITERS:
                cells = split(line.lstrip("#%/ "), delimiter) if delimiter in line else []
                if cells and is_header(cells):
                    return Table._under(file, encoding, delimiter, cells, lines, index)
        return None

    @staticmethod
    def _under(file: InputFile, encoding: str, delimiter: str, header: list[str], lines: list[str], at: int) -> "Table":
        first = at + 1
        below = split(lines[first], delimiter) if first < len(lines) else []
        if holds_values(header):
            header, first = [], at
        elif len(below) == len(header) and sum(bool(unit_named(cell.strip("()[]"))) for cell in below) >= 2:
            header = [
                f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in zip(header, below, strict=True)
            ]
            first += 1
        head = [cells for line in lines[first : first + 2000] if any(cells := split(line, delimiter))]
        grouped = frozenset(
            i for i in range(len(head[0]) if head else 0) if _has_thousands([r[i] for r in head if i < len(r)])
        )
        plain = (cell for cells in head[:200] for index, cell in enumerate(cells) if index not in grouped)
        numbers = [cell for cell in plain if re.fullmatch(r"[-+−]?[\d.,]+([eE].*)?", cell)]
        commas = sum(cell.rfind(",") > cell.rfind(".") for cell in numbers)
        points = sum(cell.rfind(".") > cell.rfind(",") for cell in numbers)
        return Table(file, encoding, delimiter, header, first, head, commas > points, grouped)

    @property
    def width(self) -> int:
        return len(self.header) or len(self.head[0])

    def number(self, cell: str) -> float:
        return number(cell, self.decimal_comma)

    def _parser(self, index: int) -> Parser:
        return (lambda cell: self.number(re.sub("[.,]", "", cell))) if index in self.grouped else self.number

    def column(self, index: int, parse: Parser | None = None) -> Array:
        """A column of the first rows."""
        return np.array(
            [(parse or self._parser(index))(row[index]) if index < len(row) else np.nan for row in self.head]
        )

    def blocks(self, columns: dict[int, Parser | None], warn: Warn) -> Iterator[Array]:
        """(rows, columns) at a time, with NaN for what cannot be read. A parser of None reads numbers."""
        columns = {i: parse or (self._parser(i) if i in self.grouped else None) for i, parse in columns.items()}
        for lines in self.lines(warn):
            block = None if any(columns.values()) else self._parse_clean(lines, list(columns))
            yield self._parse_any(lines, columns) if block is None else block

    def lines(self, warn: Warn) -> Iterator[list[str]]:
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(self.encoding)("replace"), translate=True)
        rest, to_skip = "", self.first_line
        for data in self._bytes(warn):
            *lines, rest = (rest + decoder.decode(data, final=not data)).split("\n")
            if len(rest) > _BLOCK_BYTES:
                raise BeckonError(f"{self.file.where}: a line has no end. Check that the file is a table.")
            if not data:
                lines.append(rest.rstrip("\x1a\0"))
            lines, to_skip = lines[to_skip:], max(to_skip - len(lines), 0)
            if lines := [line for line in lines if line.strip()]:
                yield lines

    def _bytes(self, warn: Warn) -> Iterator[bytes]:
        """Blocks of the file, and then an empty one."""
        total, block = 0, b""
        with self.file.open() as stream:
            try:
                while data := stream.read1(2**16):  # type: ignore[attr-defined]
                    total, block = total + len(data), block + data
                    if total > LARGEST_UNPACKED_BYTES:
                        limit = LARGEST_UNPACKED_BYTES >> 30
                        raise BeckonError(f"{self.file.where}: unpacks to more than {limit} GiB. Split it.")
                    if len(block) >= _BLOCK_BYTES:
                        yield block
                        block = b""
            except EOFError:
                warn(f"{self.file.where}: the compressed file is cut short; what came before is read.")
        if block:
            yield block
        yield b""

    def _parse_clean(self, lines: list[str], columns: list[int]) -> Array | None:
        """The fast way, for lines that all have the first row's cells and nothing but numbers where it matters."""
        usual = len(self.head[0]) - 1 if self.head else 0
        if self.delimiter != " " and sum(line.count(self.delimiter) for line in lines) != usual * len(lines):
            return None
        if self.decimal_comma:
            if self.delimiter == ",":
                return None
            lines = [line.replace(",", ".") for line in lines]
        try:
            delimiter = self.delimiter.strip(" ") or None
            return np.loadtxt(lines, delimiter=delimiter, usecols=columns, ndmin=2, quotechar='"', comments=None)
        except ValueError:
            return None

    def _parse_any(self, lines: list[str], columns: dict[int, Parser | None]) -> Array:
        rows, names = [], {name.lower() for name in self.header}
        for line in lines:
            cells = split(line, self.delimiter)
            if not any(cells) or cells == self.header:
                continue
            if {cell.lower() for cell in cells} == names:
                raise BeckonError(f"{self.file.where}: the columns change order at '{line}'. Split the file there.")
            if len(cells) <= max(columns) or any(cells[self.width :]):
                rows.append([np.nan] * len(columns))
            else:
                rows.append([(parse or self.number)(cells[index]) for index, parse in columns.items()])
        return np.array(rows).reshape(-1, len(columns))
