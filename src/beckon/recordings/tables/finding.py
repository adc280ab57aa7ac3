"""Finding a file's table, and a layout for each sensor in it."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from beckon.errors import BeckonError
from beckon.imu.units import ACC_UNITS, GYRO_UNITS, MAG_UNITS
from beckon.recordings.inputs import InputFile
from beckon.recordings.options import ReadContext
from beckon.recordings.tables.cells import number
from beckon.recordings.tables.dates import moment
from beckon.recordings.tables.dialects import Dialect, dialect_of
from beckon.recordings.tables.headers import Column, quantity_named, read_header
from beckon.recordings.tables.layout import Layout
from beckon.recordings.tables.naming import GivenColumns, listed
from beckon.recordings.tables.refusals import refuse_what_is_lacking
from beckon.recordings.tables.text import Table
from beckon.recordings.tables.unused import name_the_unused
from beckon.recordings.tables.vectors import ACCELERATIONS, Vector, best_first, by_sensor, gather

_KNOWN_UNITS = (*ACC_UNITS, *GYRO_UNITS, *MAG_UNITS)


def find_layouts(file: InputFile, context: ReadContext, quantity: str | None = None) -> list[Layout]:
    """None at all if the file holds no table of vectors. `quantity` is what bare x, y and z mean, if known."""
    given = GivenColumns(context.options.columns) if context.options.columns else None
    table = (given and given.find_table(file)) or Table.find(file, _names_axes) or Table.find_values(file)
    if table is None:
        return []
    dialect = dialect_of(_with_its_columns_in_line(table))
    if dialect.guess:
        context.warn(f"{file.where}: {dialect.guess}. --columns, --acc-unit and --gyro-unit set it.")
    parts = {} if given else _by_quantity_in_rows(dialect, context)
    parts = parts or {quantity or quantity_named(file.stem): dialect}
    return [layout for named, part in parts.items() for layout in _layouts(part, named, given, context)]


def _by_quantity_in_rows(dialect: Dialect, context: ReadContext) -> dict[str | None, Dialect]:
    """Some apps write every sensor under one x, y and z, and name it in each row."""
    table, parts = dialect.table, dict[str | None, Dialect]()
    if any(column and column.axis and column.quantity for column in map(read_header, dialect.names)):
        return parts
    for index in range(table.width):
        names = sorted(set(table.cells(index)[:-1]) - {""}, key=lambda name: (len(name), name))
        if 1 < len(names) < 20 and any(quantity_named(name) in ACCELERATIONS for name in names):
            for name in names:
                if (quantity := quantity_named(name)) in (None, "other", "quat", *parts):
                    context.warn(f"{table.file.where}: the rows of {listed([name])} are not read.")
                else:
                    parts[quantity] = replace(dialect, table=table.rows_with(index, name))
            break
    return parts


def _layouts(dialect: Dialect, named: str | None, given: GivenColumns | None, context: ReadContext) -> list[Layout]:
    table = dialect.table
    found = [*map(read_header, dialect.names), *[None] * (table.width - len(dialect.names))]
    if not any(column and column.quantity == "time" for column in found):
        found = [Column("time") if _holds_clock_times(table, i) else column for i, column in enumerate(found)]
    chosen = given.apply(table, found) if given else found
    columns = {index: column for index, column in enumerate(chosen) if column}
    vectors = _understood(table, gather(columns), named, context)
    layouts = [
        _layout(dialect, name, own, columns, bool(given))
        for name, own in by_sensor([vector for vector in vectors if vector.is_whole and vector.quantity]).items()
        if own
    ]
    refuse_what_is_lacking(table, vectors, layouts)
    if layouts:
        name_the_unused(layouts, gather({i: c for i, c in enumerate(found) if c}) if given else vectors, context)
    return layouts


def _names_axes(cells: Sequence[str]) -> bool:
    axes = sum(bool(column and column.axis) for column in map(read_header, cells[:2000]))
    return axes >= 2 and sum(math.isfinite(number(cell, decimal_comma=True)) for cell in cells) < axes


def _holds_clock_times(table: Table, index: int) -> bool:
    """Whatever language its header is in."""
    return any(cell.count(":") > 1 and moment(cell) for cell in table.cells(index)[:3])


def _with_its_columns_in_line(table: Table) -> Table:
    """Rows may have more cells than the header: from R's row names, from decimal commas, or from unnamed columns."""
    if table.header and re.fullmatch(r"(?i)\W*(header|column|field)s?\W*", table.header[0]):
        table = replace(table, header=table.header[1:])
    unnamed = table.usual_width - len(table.header)
    if not table.header or unnamed <= 0:
        return table
    is_numbered = (table.column(0) == np.arange(1, len(table.head) + 1)).all()
    if unnamed == 1 and is_numbered and read_header(table.header[0]) and np.isfinite(table.column(table.width)).any():
        return replace(table, header=["", *table.header])
    if table.delimiter == "," and not any("." in cell for row in table.head[:200] for cell in row):
        raise BeckonError(
            f"{table.file.where}: the rows have more cells than the header's {len(table.header)}. "
            "If the commas are decimal commas, save it with semicolons between the columns."
        )
    return replace(table, header=table.header + [""] * unnamed)


def _understood(table: Table, vectors: list[Vector], named: str | None, context: ReadContext) -> list[Vector]:
    """With what the file's name says of bare axes; and where nothing names an acceleration, what the values say."""
    if named == "other":
        return [vector for vector in vectors if vector.quantity]

    def is_explained(vector: Vector) -> bool:
        is_bare = vector.quantity is None and not vector.source and named != "quat"
        return is_bare or (vector.quantity == "accel" and named in ("lin", "acc", "gravity"))

    vectors = [replace(vector, quantity=named) if is_explained(vector) else vector for vector in vectors]
    if any(vector.quantity in ACCELERATIONS for vector in vectors):
        return vectors
    for at, vector in enumerate(vectors):
        if vector.looks_like_acceleration_in(table):
            vectors[at] = replace(vector, quantity="accel")
            context.warn(
                f"{table.file.where}: by their values, {vector.names_in(table)} are read as acceleration. "
                "--columns sets it."
            )
    return vectors


def _layout(
    dialect: Dialect, name: tuple[str, ...], vectors: list[Vector], columns: dict[int, Column], is_given: bool
) -> Layout:
    best: dict[str, Vector] = {}
    for vector in best_first(vectors, _KNOWN_UNITS):
        best.setdefault(vector.quantity or "", vector)
    chosen = dict(sorted(best.items(), key=lambda pair: pair[1].indices[0]))
    for vector in chosen.values():
        if len(vector.units) > 1 and vector.quantity != "mag":
            where, names = dialect.table.file.where, vector.names_in(dialect.table)
            raise BeckonError(f"{where}: the axes {names} differ in unit. Give them one.")
    times = {index: column for index, column in columns.items() if column.quantity == "time"}
    own_times = {index: column for index, column in times.items() if name and set(name) <= set(column.source)}
    counter = next((index for index, column in columns.items() if column.quantity == "counter"), None)
    return Layout(dialect, "_".join(name), chosen, own_times or times, counter, is_given)
