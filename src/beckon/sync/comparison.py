"""What every method gives: members measured on one window, and compared with any one of them."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from beckon.imu import Array

RATE_HZ = 10

Mask = NDArray[np.bool_]


class Comparison(NamedTuple):
    """Each member against a reference; all are (members,)."""

    likeness: Array  # of the gestures, 0 to 1: the same from 0.5
    tempo_ratio: Array  # above 1 is faster
    lag_s: Array  # behind the reference, within half a repetition either way
    period_s: float  # of the reference


class Measured(Protocol):
    def against(self, reference: int) -> Comparison: ...


class Method(Protocol):
    lag_s: float  # the threshold
    tempo_tolerance: float

    def measure(self, windows: Array) -> Measured:
        """`windows` is (members, samples, 6) at `RATE_HZ`: acceleration, and angular velocity or NaN."""


def wrapped(values: Array, period: float) -> Array:
    """Into -period / 2 to period / 2."""
    return np.asarray((values + period / 2) % period - period / 2)
