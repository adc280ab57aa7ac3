"""Which columns of a table hold what, for each sensor in it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.imu.units import ACC_UNITS, GYRO_UNITS, MAG_UNITS, gravity_unit
from beckon.recordings.inputs import InputFile
from beckon.recordings.options import ReadContext
from beckon.recordings.tables.cells import number
from beckon.recordings.tables.dates import moment
from beckon.recordings.tables.dialects import Dialect, dialect_of
from beckon.recordings.tables.headers import Column, quantity_named, read_header
from beckon.recordings.tables.naming import COLUMNS_HINT, GivenColumns, columns_option, listed
from beckon.recordings.tables.text import Table
from beckon.recordings.tables.vectors import ACCELERATIONS, Vector, best_first, by_sensor, gather

_KNOWN_UNITS = (*ACC_UNITS, *GYRO_UNITS, *MAG_UNITS)
_DERIVED = re.compile(r"euler|angle|\b(roll|pitch|yaw)\b|^d[qv]\b|(vel|ori)inc", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    sensor: str  # what tells it from the table's other sensors, if there are any
    vectors: dict[str, Vector]  # by quantity
    times: dict[int, Column]
    counter: int | None
    is_given: bool  # by --columns

    @property
    def table(self) -> Table:
        return self.dialect.table

    def head_of(self, quantity: str) -> Array:
        return _head(self.table, self.vectors[quantity])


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
    _refuse_what_is_lacking(table, vectors, layouts)
    if layouts:
        _name_the_unused(layouts, gather({i: c for i, c in enumerate(found) if c}) if given else vectors, context)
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
    numbers = np.arange(1, len(table.head) + 1)
    if unnamed == 1 and (table.column(0) == numbers).all() and table.header[0].isalpha():
        return replace(table, header=["", *table.header])
    if table.delimiter == "," and not any("." in cell for row in table.head[:200] for cell in row):
        raise BeckonError(
            f"{table.file.where}: the rows have more cells than the header's {len(table.header)}. "
            "If the commas are decimal commas, save it with semicolons between the columns."
        )
    return replace(table, header=table.header + [""] * unnamed)


def _head(table: Table, vector: Vector) -> Array:
    return np.column_stack([table.column(index) for index in vector.indices])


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
        if _looks_like_acceleration(table, vector):
            vectors[at] = replace(vector, quantity="accel")
            context.warn(
                f"{table.file.where}: by their values, {_names(table, vector)} are read as acceleration. "
                "--columns sets it."
            )
    return vectors


def _looks_like_acceleration(table: Table, vector: Vector) -> bool:
    if vector.quantity or vector.units or not vector.is_whole or len(table.head) < 20:
        return False
    values = _head(table, vector)
    is_direction = np.nan_to_num(np.abs(np.linalg.norm(values, axis=1) - 1)).max() < 1e-3  # no sensor is so exact
    return gravity_unit(values) in ("g", "m/s2") and not is_direction


def _layout(
    dialect: Dialect, name: tuple[str, ...], vectors: list[Vector], columns: dict[int, Column], is_given: bool
) -> Layout:
    best: dict[str, Vector] = {}
    for vector in best_first(vectors, _KNOWN_UNITS):
        best.setdefault(vector.quantity or "", vector)
    chosen = dict(sorted(best.items(), key=lambda pair: pair[1].indices[0]))
    for vector in chosen.values():
        if len(vector.units) > 1 and vector.quantity != "mag":
            where, names = dialect.table.file.where, _names(dialect.table, vector)
            raise BeckonError(f"{where}: the axes {names} differ in unit. Give them one.")
    times = {index: column for index, column in columns.items() if column.quantity == "time"}
    own_times = {index: column for index, column in times.items() if name and set(name) <= set(column.source)}
    counter = next((index for index, column in columns.items() if column.quantity == "counter"), None)
    return Layout(dialect, "_".join(name), chosen, own_times or times, counter, is_given)


def _refuse_what_is_lacking(table: Table, vectors: list[Vector], layouts: list[Layout]) -> None:
    """A vector that is not whole matters only if nothing takes its place."""
    read = {quantity for layout in layouts for quantity in layout.vectors}
    for vector in vectors:
        is_needed = not read or (vector.quantity in ACCELERATIONS and read.isdisjoint(ACCELERATIONS))
        if is_needed and vector.quantity and not vector.is_whole:
            missing = " and ".join(axis for axis in vector.axes if axis not in vector.columns)
            raise BeckonError(
                f"{table.file.where}: the columns {_names(table, vector)} lack their {missing} axis, and Beckon needs "
                "them all. Export it with every axis, or name the missing column in --columns."
            )
    if not read and (bare := next((vector for vector in vectors if vector.is_whole), None)):
        raise BeckonError(
            f"{table.file.where}: nothing says what the columns {_names(table, bare)} measure. If it is acceleration, "
            f"give {columns_option({'acc': bare.indices})}."
        )


def _name_the_unused(layouts: list[Layout], vectors: list[Vector], context: ReadContext) -> None:
    table, first = layouts[0].table, layouts[0]
    used = {index for layout in layouts for vector in layout.vectors.values() for index in vector.indices}
    for vector in vectors:
        is_motion = vector.quantity not in (None, "mag") or _looks_like_acceleration(table, vector)
        if not is_motion or not used.isdisjoint(vector.indices) or not np.isfinite(_head(table, vector)).any():
            continue
        remark = f"{table.file.where}: the columns {_names(table, vector)} are not read"
        if not vector.is_whole:
            remark += ", since they lack an axis"
        elif first.is_given:
            remark += ", since --columns does not name them"
        else:
            remark += _instead(first, vector)
        context.warn(f"{remark}.")
    derived = [name for name in table.header if _DERIVED.search(name.replace("_", " "))]
    if derived and all(layout.vectors.keys().isdisjoint(("gyro", "quat")) for layout in layouts):
        context.warn(f"{table.file.where}: the columns {listed(derived)} are not read; only a quaternion would be.")


def _instead(layout: Layout, unused: Vector) -> str:
    def group(quantity: str | None) -> str:
        return "acc" if quantity in ("accel", None) else quantity or ""

    chosen = {group(quantity): vector for quantity, vector in layout.vectors.items() if quantity != "mag"}
    rival = chosen.get(group(unused.quantity))
    option = columns_option({name: v.indices for name, v in (chosen | {group(unused.quantity): unused}).items()})
    return (f"; {_names(layout.table, rival)} are read instead" if rival else "") + f". To change that, give {option}"


def _names(table: Table, vector: Vector) -> str:
    return listed(["".join(table.header[i : i + 1]) or f"column {i + 1}" for i in vector.indices])


def why_no_layout(file: InputFile) -> str:
    """Of a text in which `find_layouts` found none."""
    table = Table.find_values(file)
    if table is None:
        text = file.head().replace(b"\0", b"").decode("latin-1")
        if re.search(r"^linear_acceleration:", text, re.MULTILINE):
            return "holds ROS messages as YAML. Give the bag, or save them with `ros2 topic echo --csv`."
        return "holds no table of numbers." if text.strip("\r\n \t\xef\xbb\xbf\xff\xfe") else "is empty."
    if not table.header:
        return f"has {table.width} columns, and no header says what they hold. {COLUMNS_HINT}"
    motion = [name for name in table.header if quantity_named(name) in (*ACCELERATIONS, "gyro")]
    if 0 < len(motion) < 3:
        return f"has only one axis ({listed(motion)}), and Beckon needs x, y and z. Record all three."
    return f"no header names the axes of a motion sensor; it has {listed(table.header)}. {COLUMNS_HINT}"
