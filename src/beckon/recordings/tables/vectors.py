"""Gathering a table's columns into vectors, and the vectors into sensors."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from beckon.imu import Array
from beckon.imu.units import gravity_unit
from beckon.recordings.tables.headers import Column
from beckon.recordings.tables.naming import listed
from beckon.recordings.tables.text import Table

ACCELERATIONS = ("acc", "accel", "lin", "free")
_LEADING = (("acc", "accel"), ("lin",), ("free",), ("quat",), ("gyro",))  # each sensor has one of the first there is

# Words that tell two readings of one sensor apart, and those among them that mark the lesser one.
_LESSER = r"uncal\w*|raw|counts?|adc|high|highg|g|filt\w*|smooth\w*|lpf|hpf|mean|avg|norm\w*|world|global|earth"
_VARIANT = re.compile(rf"{_LESSER}|cal\w*|ln|wr|low|noise|wide|range|body|corrected")


@dataclass(frozen=True)
class Vector:
    quantity: str | None
    columns: Mapping[str, int]  # by axis
    units: frozenset[str]
    own: bool
    source: tuple[str, ...]

    @property
    def unit(self) -> str | None:
        return min(self.units, default=None)

    @property
    def axes(self) -> str:
        """Those that it needs, with a quaternion's scalar first."""
        if self.quantity != "quat":
            return "xyz"
        return "wxyz" if not min(self.columns).isdigit() else "1234" if "4" in self.columns else "0123"

    @property
    def is_whole(self) -> bool:
        return set(self.axes) <= set(self.columns)

    @property
    def indices(self) -> list[int]:
        return [self.columns[axis] for axis in self.axes if axis in self.columns]

    def head_in(self, table: Table) -> Array:
        return np.column_stack([table.column(index) for index in self.indices])

    def names_in(self, table: Table) -> str:
        return listed(["".join(table.header[index : index + 1]) or f"column {index + 1}" for index in self.indices])

    def looks_like_acceleration_in(self, table: Table) -> bool:
        """If its header does not say what it is."""
        if self.quantity or self.units or not self.is_whole or len(table.head) < 20:
            return False
        values = self.head_in(table)
        is_direction = np.nan_to_num(np.abs(np.linalg.norm(values, axis=1) - 1)).max() < 1e-3  # no sensor is so exact
        return gravity_unit(values) in ("g", "m/s2") and not is_direction


def gather(columns: Mapping[int, Column]) -> list[Vector]:
    """In the table's order, whole or not."""
    by_quantity: dict[str | None, dict[int, Column]] = defaultdict(dict)
    for index, column in columns.items():
        if column.axis:
            by_quantity[column.quantity][index] = column
    vectors = []
    for quantity, own in by_quantity.items():
        is_single = quantity and len({column.axis for column in own.values()}) == len(own)  # however they are spelled
        groups: dict[tuple[str, ...], list[dict[str, int]]] = defaultdict(lambda: [{}])
        for index, column in own.items():
            alike = groups[() if is_single else column.source]
            if column.axis in alike[-1]:
                alike.append({})
            alike[-1][column.axis or ""] = index
        vectors += [_vector(quantity, group, columns) for alike in groups.values() for group in alike]
    return sorted(vectors, key=lambda vector: min(vector.columns.values()))


def _vector(quantity: str | None, by_axis: dict[str, int], columns: Mapping[int, Column]) -> Vector:
    first = columns[min(by_axis.values())]
    units = frozenset(unit for index in by_axis.values() if (unit := columns[index].unit))
    is_bare_quaternion = quantity is None and len(by_axis) == 4
    return Vector("quat" if is_bare_quaternion else quantity, by_axis, units, first.own, first.source)


def by_sensor(vectors: Sequence[Vector]) -> dict[tuple[str, ...], list[Vector]]:
    """By the words that tell the sensors apart, which are none if there is one. A vector of no sensor is left out."""
    leading = next((found for quantities in _LEADING if (found := _of(vectors, quantities))), [])
    sources = [[word for word in vector.source if not _VARIANT.fullmatch(word)] for vector in leading]
    names = list(dict.fromkeys(tuple(w for w in own if not all(w in other for other in sources)) for own in sources))
    sensors: dict[tuple[str, ...], list[Vector]] = {name: [] for name in names}
    for vector in vectors:
        if fitting := [name for name in names if set(name) <= set(vector.source)]:
            sensors[max(fitting, key=len)].append(vector)
    with_gyro = sum(bool(_of(own, ("gyro",))) for own in sensors.values())
    shares_a_gyro = bool(_of(vectors, ("gyro",))) and not with_gyro
    if len(sensors) < 2 or shares_a_gyro or (() in sensors and with_gyro < 2):
        return {(): list(vectors)}
    return sensors


def _of(vectors: Sequence[Vector], quantities: Sequence[str]) -> list[Vector]:
    return [vector for vector in vectors if vector.quantity in quantities]


def best_first(vectors: Sequence[Vector], known_units: Sequence[str]) -> list[Vector]:
    """Of several that measure the same, the calibrated and unfiltered one; or else the first."""
    return sorted(
        vectors,
        key=lambda vector: (
            any(re.fullmatch(_LESSER, word) for word in vector.source),
            vector.unit not in known_units and not vector.own,
            "wr" in vector.source or "wide" in vector.source,  # Shimmer's low-noise one, in whichever order they stand
        ),
    )
