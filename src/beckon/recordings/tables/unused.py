"""Naming the columns that hold motion and are not read."""

import re

import numpy as np

from beckon.recordings.options import ReadContext
from beckon.recordings.tables.layout import Layout
from beckon.recordings.tables.naming import columns_option, listed
from beckon.recordings.tables.vectors import Vector

_DERIVED = re.compile(r"euler|angle|\b(roll|pitch|yaw)\b|^d[qv]\b|(vel|ori)inc", re.IGNORECASE)


def name_the_unused(layouts: list[Layout], vectors: list[Vector], context: ReadContext) -> None:
    table, first = layouts[0].table, layouts[0]
    used = {index for layout in layouts for vector in layout.vectors.values() for index in vector.indices}
    for vector in vectors:
        is_motion = vector.quantity not in (None, "mag") or vector.looks_like_acceleration_in(table)
        if not is_motion or not used.isdisjoint(vector.indices) or not np.isfinite(vector.head_in(table)).any():
            continue
        remark = f"{table.file.where}: the columns {vector.names_in(table)} are not read"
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
    return (f"; {rival.names_in(layout.table)} are read instead" if rival else "") + f". To change that, give {option}"
