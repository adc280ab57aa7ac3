"""The user's own word on a table's columns: --columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from beckon.errors import BeckonError
from beckon.imu import GROUPS
from beckon.imu.units import ACC_UNITS
from beckon.recordings.inputs import InputFile
from beckon.recordings.tables.headers import Column, read_header, words
from beckon.recordings.tables.text import Table


class GivenColumns:
    """By position, as in t,ax,ay,az,-,gx; or by header or number, as in t=Clock,ax=5."""

    def __init__(self, text: str) -> None:
        self._given = [name.strip() for name in text.split(",")]
        self._by_name = "=" in self._given[0]
        for name in self._given:
            if (new := name.partition("=")[0]) not in ("-", "") and read_header(new) is None:
                raise BeckonError(f"--columns: '{new}' is no column name. Use t, ax, lax, gx, mx, qw and so on, or -.")

    def find_table(self, file: InputFile) -> Table | None:
        """Under the line that has the headers which were named."""
        wanted = [name.partition("=")[2] for name in self._given] if self._by_name else []
        return Table.find(file, lambda cells: all(_index(cells, old) is not None for old in wanted)) if wanted else None

    def apply(self, table: Table, found: Sequence[Column | None]) -> list[Column | None]:
        """These columns and no others; but where they name no time, the table's own is kept."""
        renamed = self._places(table)
        names_a_time = any((new := read_header(name)) and new.quantity == "time" for name in renamed.values())
        kept = ("counter",) if names_a_time else ("counter", "time")
        columns = [column if column and column.quantity in kept else None for column in found]
        for index, name in renamed.items():
            new, old = read_header(name), found[index]
            columns[index] = new and replace(new, unit=new.unit or _unit_for(new, old))
        return columns

    def _places(self, table: Table) -> dict[int, str]:
        where = table.file.where
        if not self._by_name:
            places = {index: name for index, name in enumerate(self._given) if index < table.width or name.strip("-")}
            if len(places) > table.width:
                raise BeckonError(f"{where}: --columns names {len(self._given)} columns, and it has {table.width}.")
            return places
        places = {}
        for new, _, old in (name.partition("=") for name in self._given):
            index = _index(table.header, old)
            if index is None and old.strip().isdecimal() and 0 < int(old) <= table.width:
                index = int(old) - 1
            if index is None:
                has = f"the columns {listed(table.header)}" if table.header else f"{table.width} columns and no header"
                raise BeckonError(f"{where}: --columns names '{old}', but it has {has}. A column's number will do too.")
            places[index] = new
        return places


def _index(header: Sequence[str], name: str) -> int | None:
    """A header may be named without its unit."""
    known = [words(cell) for cell in (*header, *(re.split(r"[(\[]", cell)[0] for cell in header))]
    return known.index(words(name)) % len(header) if words(name) in known else None


def _unit_for(new: Column, old: Column | None) -> str | None:
    """What the file says of the unit still holds, unless it speaks of another quantity."""
    if old is None or (new.quantity == "time") != (old.quantity == "time"):
        return None
    return None if new.quantity == "gyro" and old.unit in ACC_UNITS else old.unit


def columns_hint(width: int) -> str:
    time = "t," if width > 3 and width != 6 else ""
    example = f"{time}ax,ay,az" + (",gx,gy,gz" if width >= 6 else "")
    return f"Name them with --columns, such as {example}."


def listed(names: Sequence[str]) -> str:
    shown = [f"'{name[:60]}'" if name.isprintable() else repr(name[:60]) for name in names if name]
    return ", ".join(shown[:12]) + " and more" * (len(shown) > 12)


def columns_option(vectors: dict[str, Sequence[int]]) -> str:
    """The option that chooses these columns, by channel group."""
    pairs = (zip(GROUPS[group], indices, strict=True) for group, indices in vectors.items() if group in GROUPS)
    return "--columns " + ",".join(f"{name}={index + 1}" for own in pairs for name, index in own)
