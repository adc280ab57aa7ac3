"""Which columns of a table hold what."""

from dataclasses import dataclass, replace

from beckon.errors import BeckonError
from beckon.recordings.inputs import InputFile
from beckon.recordings.tables.headers import Column, quantity_named, read_header, words
from beckon.recordings.tables.text import Table, holds_values

COLUMNS_HINT = "Name them with --columns, such as t,ax,ay,az,gx,gy,gz."


@dataclass(frozen=True)
class VectorColumns:
    indices: list[int]
    unit: str | None
    own: bool


@dataclass(frozen=True)
class Layout:
    table: Table
    vectors: dict[str, VectorColumns]  # by quantity
    times: dict[int, Column]
    counter: int | None


def find_layout(file: InputFile, names: str | None, quantity: str | None = None) -> Layout | None:
    """None if the file holds no table of vectors. `quantity` is what bare x, y and z mean, if known."""
    given = [name.strip() for name in names.split(",")] if names else []

    def is_header(cells: list[str]) -> bool:
        if given and "=" not in given[0]:
            return len(cells) >= len(given) and (holds_values(cells) or all(cells[: len(given)]))
        return sum(c is not None and c.axis is not None for c in _columns(cells, given)) >= 2

    table = Table.find(file, is_header)
    if table is None:
        return None
    if sum(any(row[table.width :]) for row in table.head) > len(table.head) / 2:
        raise BeckonError(
            f"{file.where}: the rows have more cells than the header's {table.width}. "
            "If the commas are decimal commas, save it with semicolons between the columns."
        )
    columns = dict(enumerate(_columns(table.header, given)))
    found = {index: column for index, column in columns.items() if column}
    if any(column.quantity is None and column.axis == 3 for column in found.values()):  # bare w, x, y, z
        bare = {index: column.axis for index, column in found.items() if column.quantity is None}
        found |= {index: Column("quat", (axis + 1) % 4) for index, axis in bare.items() if axis is not None}
    vectors = _vectors(file, table, found, quantity or quantity_named(file.stem))
    times = {index: column for index, column in found.items() if column.quantity == "time"}
    counter = next((index for index, column in found.items() if column.quantity == "counter"), None)
    return Layout(table, vectors, times, counter) if vectors else None


def _columns(header: list[str], given: list[str]) -> list[Column | None]:
    if given and "=" not in given[0]:
        renamed = dict(enumerate(given))
    else:
        by_header = {words(old): new for new, _, old in (pair.partition("=") for pair in given)}
        renamed = {index: by_header[words(cell)] for index, cell in enumerate(header) if words(cell) in by_header}
    columns = [read_header(cell) for cell in header] + [None] * (len(renamed) - len(header))
    for index, name in renamed.items():
        new, old = read_header(name), columns[index]
        if new is None and name not in ("-", ""):
            raise BeckonError(f"--columns: '{name}' is no column name. Use t, ax, lax, gx, mx, qw and so on, or -.")
        columns[index] = replace(new, unit=new.unit or (old.unit if old else None)) if new else None
    return columns


def _vectors(file: InputFile, table: Table, columns: dict[int, Column], named: str | None) -> dict[str, VectorColumns]:
    axes: dict[str | None, dict[int, int]] = {}
    for index, column in columns.items():
        if column.axis is None:
            continue
        quantity = column.quantity
        if (quantity is None and named != "other") or (quantity == "accel" and named in ("lin", "acc", "gravity")):
            quantity = named
        if axes.setdefault(quantity, {}).setdefault(column.axis, index) != index and quantity:
            first = table.header[axes[quantity][column.axis]] if table.header else "an earlier one"
            raise BeckonError(f"{file.where}: column {index + 1} holds the same quantity as '{first}'. {COLUMNS_HINT}")
    if list(axes) == [None] and named != "other":
        raise BeckonError(f"{file.where}: nothing says what the x, y and z columns measure. {COLUMNS_HINT}")
    vectors = {}
    for quantity, found in axes.items():
        if quantity is None:
            continue
        letters = "wxyz" if quantity == "quat" else "xyz"
        if missing := [letter for axis, letter in enumerate(letters) if axis not in found]:
            has = ", ".join(table.header[index] if table.header else str(index + 1) for index in found.values())
            raise BeckonError(f"{file.where}: the columns {has} lack their {missing[0]} axis. {COLUMNS_HINT}")
        first_column = columns[found[0]]
        if len({columns[index].unit for index in found.values()} - {None}) > 1:
            raise BeckonError(f"{file.where}: the axes of '{table.header[found[0]]}' differ in unit. Give them one.")
        vectors[quantity] = VectorColumns(
            [found[axis] for axis in range(len(letters))], first_column.unit, first_column.own
        )
    return vectors
