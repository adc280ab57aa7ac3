"""Which columns of a table hold what, for one sensor."""

from dataclasses import dataclass

from beckon.imu import Array
from beckon.recordings.tables.dialects import Dialect
from beckon.recordings.tables.headers import Column
from beckon.recordings.tables.text import Table
from beckon.recordings.tables.vectors import Vector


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

    @property
    def is_beckons_own(self) -> bool:
        """As in a recording folder, whose names settle the units. Other programs use ax and gx for any."""
        return not self.is_given and any(column.own for column in self.times.values())

    def head_of(self, quantity: str) -> Array:
        return self.vectors[quantity].head_in(self.table)
