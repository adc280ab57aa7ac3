"""Why a text gives no motion, and what would mend that."""

import re

from beckon.errors import BeckonError
from beckon.recordings.inputs import InputFile
from beckon.recordings.tables.headers import quantity_named
from beckon.recordings.tables.layout import Layout
from beckon.recordings.tables.naming import columns_hint, columns_option, listed
from beckon.recordings.tables.text import Table
from beckon.recordings.tables.vectors import ACCELERATIONS, Vector


def refuse_what_is_lacking(table: Table, vectors: list[Vector], layouts: list[Layout]) -> None:
    """A vector that is not whole matters only if nothing takes its place."""
    read = {quantity for layout in layouts for quantity in layout.vectors}
    for vector in vectors:
        is_needed = not read or (vector.quantity in ACCELERATIONS and read.isdisjoint(ACCELERATIONS))
        if is_needed and vector.quantity and not vector.is_whole:
            missing = " and ".join(axis for axis in vector.axes if axis not in vector.columns)
            raise BeckonError(
                f"{table.file.where}: the columns {vector.names_in(table)} lack their {missing} axis, and Beckon needs "
                "them all. Export it with every axis, or name the missing column in --columns."
            )
    if not read and (bare := next((vector for vector in vectors if vector.is_whole), None)):
        raise BeckonError(
            f"{table.file.where}: nothing says what the columns {bare.names_in(table)} measure. If it is acceleration, "
            f"give {columns_option({'acc': bare.indices})}."
        )


def why_no_layout(file: InputFile) -> str:
    """Of a text in which `find_layouts` found none."""
    table = Table.find_values(file)
    if table is None:
        text = file.head().replace(b"\0", b"").decode("latin-1")
        if re.search(r"^linear_acceleration:", text, re.MULTILINE):
            return "holds ROS messages as YAML. Give the bag, or save them with `ros2 topic echo --csv`."
        return "holds no table of numbers." if text.strip("\r\n \t\xef\xbb\xbf\xff\xfe") else "is empty."
    if not table.header:
        return f"has {table.width} columns, and no header says what they hold. {columns_hint(table.width)}"
    motion = [name for name in table.header if quantity_named(name) in (*ACCELERATIONS, "gyro")]
    if 0 < len(motion) < 3:
        return f"has only one axis ({listed(motion)}), and Beckon needs x, y and z. Record all three."
    return f"no header names the axes of a motion sensor; it has {listed(table.header)}. {columns_hint(table.width)}"
