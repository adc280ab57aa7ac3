"""A table's vectors as a stream of samples in SI units."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from beckon.algorithms.quaternions import inverse, rotate
from beckon.errors import BeckonError
from beckon.imu import GRAVITY, GROUPS, PLACEMENTS, Array, Samples
from beckon.recordings.options import ReadContext, Warn
from beckon.recordings.series import ReadStatistics, Series
from beckon.recordings.tables.clock import find_clock
from beckon.recordings.tables.headers import words
from beckon.recordings.tables.layout import Layout
from beckon.recordings.tables.text import Parser, Table
from beckon.recordings.tables.units import ColumnPlan, plan_of
from beckon.recordings.timeline import repaired_series

_DEVICE_HEADER = re.compile(r"(device|sensor|imu|node) ?(name|id)|device|sensor|placement")
# These may mean something else, so they name devices only if the rows take turns.
_MAYBE_DEVICE_HEADER = re.compile(
    r"((device|sensor|placement|imu|node|mac|address|id|name|tag|source|position|location|side) ?)+|.*frame id"
)

Blank = Literal["empty", "zeros"] | None  # what a quantity's cells hold in the rows that belong to others


def table_streams(layout: Layout, sensor: str, context: ReadContext) -> list[Series]:
    """`sensor` is its name, unless the table has a better one."""
    if not layout.table.head:
        raise BeckonError(f"{layout.table.file.where}: no row holds a sample. Check that the export is not empty.")
    plan, table = plan_of(layout, context), layout.table
    if "free" in plan and "quat" not in plan:
        context.warn(f"{table.file.where}: free acceleration is not read, since no quaternion says how it is turned.")
    if "gravity" in plan and plan.keys().isdisjoint(("acc", "lin")):
        context.warn(f"{table.file.where}: gravity is not read, since no acceleration stands beside it.")
    return [
        planned_stream(part_layout, part, name, context, blank, only)
        for name, only in ({layout.sensor: None} if layout.sensor else _devices(table, sensor)).items()
        for part_layout, part, blank in _parts(layout, plan, context.warn)
    ]


def _parts(layout: Layout, plan: ColumnPlan, warn: Warn) -> list[tuple[Layout, ColumnPlan, Blank]]:
    """The whole table; or each quantity apart, if they take turns in the rows or have time columns of their own."""
    if not plan:
        return []
    table = layout.table
    filled, blank = _filled(table, plan)
    own_times = len(layout.times) > 1 and len(set(layout.times.values())) == 1
    take_turns = np.mean(filled.any(0) != filled.all(0)) > 0.2  # the share of rows that hold only some quantities
    if not set(plan) <= set(GROUPS) or not (own_times or take_turns):
        first = next(iter(plan.values()))[0][0]
        is_sparse = table.width > 1 + sum(len(i) for i, _ in plan.values()) and table.cells(first).count("") > 20
        return [(_in_rows(layout, map(any, filled.T)), plan, "empty") if is_sparse else (layout, plan, None)]
    parts = []
    for quantity, rows in zip(plan, filled, strict=True):
        before = max((index for index in layout.times if index < plan[quantity][0][0]), default=None)
        times = {before: layout.times[before]} if own_times and before is not None else layout.times
        if rows.any() or _fills_later(table, plan[quantity][0][0]):
            parts.append((_in_rows(replace(layout, times=times), rows), {quantity: plan[quantity]}, blank))
        elif any(table.cells(first := plan[quantity][0][0])):
            warn(f"{table.file.where}: column {first + 1} begins with no number, so its vector is not read.")
    return parts


def _filled(table: Table, plan: ColumnPlan) -> tuple[NDArray[np.bool_], Blank]:
    """(quantities, first rows): which hold a reading. Where they take turns, some drivers write zeros for the other."""
    values = {quantity: np.column_stack([table.column(i) for i in indices]) for quantity, (indices, _) in plan.items()}
    filled = {quantity: np.isfinite(own[:, 0]) for quantity, own in values.items()}
    if "acc" in plan and "gyro" in plan:
        has_acc, has_gyro = (np.abs(values[quantity]).sum(axis=1) > 0 for quantity in ("acc", "gyro"))
        if np.mean(has_acc != has_gyro) > 0.95 and np.sum(has_acc[1:] != has_acc[:-1]) > len(has_acc) / 10:
            return np.array(list((filled | {"acc": has_acc, "gyro": has_gyro}).values())), "zeros"
    return np.array(list(filled.values())), "empty"


def _fills_later(table: Table, index: int) -> bool:
    """A phone's gyroscope may start long after its accelerometer."""
    return any(np.isfinite(block).any() for block in table.blocks({index: None}, lambda _: None))


def _in_rows(layout: Layout, rows: Iterable[bool]) -> Layout:
    """So that its time is judged in the rows that it fills."""
    head = [row for row, is_own in zip(layout.table.head, rows, strict=True) if is_own]
    return replace(layout, dialect=replace(layout.dialect, table=replace(layout.table, head=head or layout.table.head)))


def _devices(table: Table, sensor: str) -> dict[str, tuple[int, Parser] | None]:
    """By sensor: where a table holds the rows of several, the column that names them and a test for this one's."""
    for column, header in enumerate(map(words, table.header)):
        cells = [cell for cell in table.cells(column)[:-1] if cell] if _MAYBE_DEVICE_HEADER.fullmatch(header) else []
        take_turns = sum(a != b for a, b in pairwise(cells)) > max(len(cells) / 50, 2 * len(PLACEMENTS))
        take_turns &= not any(table.number(cell) % 1 > 0 for cell in set(cells))  # a measurement that flickers
        if 0 < len(names := sorted(set(cells))) <= len(PLACEMENTS) and (take_turns or _DEVICE_HEADER.fullmatch(header)):
            break
    else:
        return {sensor: None}

    def is_named(name: str, cell: str) -> float:
        if cell and cell not in names:
            raise BeckonError(f"{table.file.where}: another device, '{cell}', begins midway. Save each apart.")
        return float(cell == name)

    return {name if len(names) > 1 else sensor: (column, partial(is_named, name)) for name in names}


def planned_stream(
    layout: Layout,
    plan: ColumnPlan,
    sensor: str,
    context: ReadContext,
    blank: Blank = None,
    only: tuple[int, Parser] | None = None,
) -> Series:
    """`blank` passes over the rows of other quantities, and `only` over another device's."""
    where, clock, counter = layout.table.file.where, find_clock(layout, context), layout.counter
    wanted: dict[int, Parser | None] = {index: None for indices, _ in plan.values() for index in indices}
    wanted |= {**clock.columns, **({} if counter is None else {counter: None}), **dict([only] if only else [])}
    first_vector = next(iter(plan.values()))[0]

    def blocks(statistics: ReadStatistics) -> Iterator[Samples]:
        timer, counted = clock.start_pass(), np.nan
        for block in layout.table.blocks(wanted, context.warn):
            if only:
                block = block[block[:, list(wanted).index(only[0])] != 0]
            if blank:
                own = block[:, : len(first_vector)]
                block = block[~np.isnan(own[:, 0]) & (own.any(axis=1) | (blank != "zeros"))]
            columns = dict(zip(wanted, block.T, strict=True))
            if counter is not None and len(block):
                jumps = np.diff(columns[counter], prepend=counted) % 2**16
                statistics.lost += int((jumps[(jumps > 1) & (jumps < 2**15)] - 1).sum())
                counted = columns[counter][-1]
            vectors = {q: np.column_stack([columns[i] for i in indices]) * k for q, (indices, k) in plan.items()}
            yield _derive_groups(timer(columns, len(block)), vectors)

    empty = {quantity: np.empty((0, len(indices))) for quantity, (indices, _) in plan.items()}
    return repaired_series(where, sensor, tuple(_derive_groups(np.empty(0), empty).groups), blocks, context.warn)


def _derive_groups(t: Array, vectors: dict[str, Array]) -> Samples:
    """Fill in the channel groups that follow from the others."""
    free, gravity = vectors.pop("free", None), vectors.pop("gravity", None)
    samples = Samples(t, **vectors)
    if samples.acc is None and samples.lin is not None and gravity is not None:
        return replace(samples, acc=samples.lin + gravity)
    if samples.acc is None and free is not None and samples.quat is not None:
        up, back = np.array([0.0, 0.0, GRAVITY]), inverse(samples.quat)
        return replace(samples, acc=rotate(back, free + up), lin=rotate(back, free))
    return samples
