"""Finding the table in a text file, and streaming its rows."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.recordings.inputs import InputFile
from beckon.recordings.options import Warn
from beckon.recordings.tables.cells import number
from beckon.recordings.tables.dates import moment
from beckon.recordings.tables.headers import unit_named
from beckon.recordings.tables.lines import PADDING, filled_lines, first_lines, split

_DELIMITERS = ("\t", ";", ",", "|", " ")
_LATEST_HEADER_LINE = 200  # exports begin with up to about a hundred lines about the device
_LARGEST_NUMBER = 1e20  # beyond even a date in nanoseconds

Parser = Callable[[str], float]


def _is_value(cell: str) -> bool:
    return not math.isnan(number(cell, decimal_comma=True)) or moment(cell) is not None


def _has_thousands(cells: Sequence[str]) -> bool:
    """980 and then 1.020: a column of decimals would not keep three places and also hold large whole numbers."""
    if not all(re.fullmatch(r"-?(0|[1-9]\d{0,2}([.,]\d{3})*)", cell) for cell in cells):
        return False
    whole = [cell for cell in cells if cell.lstrip("-").isdigit()]
    return len(whole) < len(cells) and any(len(cell.lstrip("-")) == 3 for cell in whole)


def holds_values(cells: Sequence[str]) -> bool:
    return sum(map(_is_value, cells)) >= 2


def _splits(lines: list[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Each line that could begin a table, cut in each way that it can be."""
    for index, line in enumerate(lines[:_LATEST_HEADER_LINE]):
        for delimiter in _DELIMITERS:
            if delimiter in line and (cells := split(line.lstrip("#%/ "), delimiter)):
                yield index, delimiter, cells


def _rows_from(lines: list[str], first: int, delimiter: str, count: int) -> list[list[str]]:
    return [cells for line in lines[first : first + count] if any(cells := split(line, delimiter))]


def _with_unit_rows(header: list[str], below: list[list[str]]) -> tuple[list[str], int]:
    """The header with the row of units under it, and any one row of words between them; and how many rows that took."""
    for count, row in enumerate(below, 1):
        if len(row) != len(header) or holds_values(row):
            break
        units = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) for cell in row]
        if sum(bool(unit_named(unit)) for unit in units) >= 2:
            names = header if count == 1 else [f"{name} {word}" for name, word in zip(header, below[0], strict=True)]
            return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)], count
    return header, 0


@dataclass(frozen=True)
class Table:
    file: InputFile
    encoding: str
    delimiter: str
    titles: list[str]  # the lines above it
    header: list[str]  # empty if the file has none
    first_line: int  # of the rows, counted from 0
    head: list[list[str]]  # the first rows
    decimal_comma: bool
    grouped: frozenset[int]  # the columns of whole numbers with thousands separators
    only: tuple[int, str] | None = None  # its rows are those that have this text in this column

    @staticmethod
    def find(file: InputFile, is_header: Callable[[list[str]], bool]) -> "Table | None":
        """The table under a line that `is_header` accepts: the first with values below it, or else the first."""
        encoding, lines = first_lines(file)
        empty = None
        for index, delimiter, cells in _splits(lines):
            if is_header(cells):
                below = [split(line, delimiter) for line in lines[index + 1 : index + 3]]
                header, unit_rows = _with_unit_rows(cells, below)
                place = file, encoding, delimiter, lines, index, header, index + 1 + unit_rows
                if any(map(holds_values, _rows_from(lines, index + 1 + unit_rows, delimiter, 20)[:1])):
                    return Table._at(*place)
                empty = empty or place
        return Table._at(*empty) if empty else None

    @staticmethod
    def find_values(file: InputFile) -> "Table | None":
        """The first rows that are mostly values, whatever their header says, and also if they have none."""
        encoding, lines = first_lines(file)
        for index, delimiter, cells in _splits(lines):
            rows = [cells, *_rows_from(lines, index + 1, delimiter, 3)]
            if all(
                len(row) == len(cells) and sum(map(_is_value, row)) >= max(sum(map(bool, row)) / 2, 2) for row in rows
            ):
                at = max((at for at in range(index) if any(split(lines[at], delimiter))), default=index)
                above = split(lines[at].lstrip("#%/ "), delimiter)
                width = sum(map(bool, cells))
                is_header = len(above) >= width and sum(map(bool, above)) > width / 2 and not holds_values(above)
                return Table._at(file, encoding, delimiter, lines, *((at, above) if is_header else (index, [])), index)
        return None

    @staticmethod
    def _at(
        file: InputFile, encoding: str, delimiter: str, lines: list[str], top: int, header: list[str], first: int
    ) -> "Table":
        head = _rows_from(lines, first, delimiter, 2000)
        grouped = frozenset(
            i for i in range(len(head[0]) if head else 0) if _has_thousands([r[i] for r in head if i < len(r)])
        )
        plain = (cell for cells in head[:200] for index, cell in enumerate(cells) if index not in grouped)
        numbers = [cell for cell in plain if re.fullmatch(r"[-+−]?[\d.,]+([eE].*)?", cell)]
        commas = sum(cell.rfind(",") > cell.rfind(".") for cell in numbers)
        points = sum(cell.rfind(".") > cell.rfind(",") for cell in numbers)
        return Table(file, encoding, delimiter, lines[:top], header, first, head, commas > points, grouped)

    @property
    def width(self) -> int:
        return len(self.header) or self.usual_width

    @cached_property
    def usual_width(self) -> int:
        """Of the rows, without any empty cells at their ends."""
        filled = sorted(max(index for index, cell in enumerate(row, 1) if cell) for row in self.head[:200])
        return filled[len(filled) // 2] if filled else 0

    def cells(self, index: int) -> list[str]:
        """A column of the first rows, as text."""
        return [row[index] if index < len(row) else "" for row in self.head]

    def without_first_rows(self, count: int) -> "Table":
        _, lines = first_lines(self.file)
        filled = [at for at in range(self.first_line, len(lines)) if any(split(lines[at], self.delimiter))]
        return Table._at(self.file, self.encoding, self.delimiter, lines, 0, self.header, filled[count - 1] + 1)

    def rows_with(self, index: int, text: str) -> "Table":
        return replace(self, head=[row for row in self.head if row[index : index + 1] == [text]], only=(index, text))

    def number(self, cell: str) -> float:
        return number(cell, self.decimal_comma)

    def _parser(self, index: int) -> Parser:
        return (lambda cell: self.number(re.sub("[.,]", "", cell))) if index in self.grouped else self.number

    def column(self, index: int, parse: Parser | None = None) -> Array:
        """A column of the first rows."""
        return _within_reason(np.array([*map(parse or self._parser(index), self.cells(index))], float))

    def blocks(self, columns: dict[int, Parser | None], warn: Warn) -> Iterator[Array]:
        """(rows, columns) at a time, with NaN for what cannot be read. A parser of None reads numbers."""
        columns = {i: parse or (self._parser(i) if i in self.grouped else None) for i, parse in columns.items()}
        for lines in self.lines(warn):
            block = self._parse_clean(lines, columns)
            yield _within_reason(self._parse_any(lines, columns) if block is None else block)

    def lines(self, warn: Warn) -> Iterator[list[str]]:
        """Those of the rows, some thousands at a time."""
        for lines in filled_lines(self.file, self.encoding, self.first_line, warn):
            if self.only:
                index, text = self.only
                lines = [line for line in lines if split(line, self.delimiter)[index : index + 1] == [text]]
            if lines:
                yield lines

    def _parse_clean(self, lines: list[str], columns: dict[int, Parser | None]) -> Array | None:
        """The fast way, for lines that all have the first row's cells and nothing but numbers where it matters."""
        usual = len(self.head[0]) - 1 if self.head else 0
        if " -> " in lines[0]:
            return None
        if self.delimiter != " " and sum(line.count(self.delimiter) for line in lines) != usual * len(lines):
            return None
        parsers = {index: parse for index, parse in columns.items() if parse}
        if self.decimal_comma:
            if self.delimiter == "," or parsers:
                return None
            lines = [line.replace(",", ".") for line in lines]
        try:
            return np.loadtxt(
                lines,
                delimiter=self.delimiter.strip(" ") or None,
                usecols=list(columns),
                converters={index: _trimming(parse) for index, parse in parsers.items()} or None,
                ndmin=2,
                quotechar='"',
                comments=None,
                encoding=None,
            )
        except ValueError:
            return None

    def _parse_any(self, lines: list[str], columns: dict[int, Parser | None]) -> Array:
        rows, names, last = [], {name.lower() for name in self.header}, max(columns)
        for line in lines:
            cells = split(line, self.delimiter)
            if not any(cells) or cells == self.header[: len(cells)]:
                continue
            if {cell.lower() for cell in cells} == names:
                raise BeckonError(f"{self.file.where}: the columns change order at '{line}'. Split the file there.")
            if len(cells) <= last or (any(cells[self.width :]) and not self._ends_in_words(cells, last)):
                rows.append([np.nan] * len(columns))
            else:
                rows.append([(parse or self.number)(cells[index]) for index, parse in columns.items()])
        return np.array(rows).reshape(-1, len(columns))

    def _ends_in_words(self, cells: list[str], last_needed: int) -> bool:
        """Whether the cells too many come from a note that holds the delimiter, after all that is needed."""
        return last_needed < self.width - 1 and not any(map(_is_value, cells[self.width - 1 :]))


def _within_reason(values: Array) -> Array:
    return np.where(np.abs(values) < _LARGEST_NUMBER, values, np.nan)


def _trimming(parse: Parser) -> Parser:
    return lambda cell: parse(cell.strip(PADDING))
