"""What every method gives: members measured on one window, and compared with any one of them."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from beckon.imu import Array

RATE_HZ = 10  # every member is resampled to this; five frames to a repetition at the fastest tempo
SAME_GESTURE = 0.5  # each method scales its similarity so that this is the threshold for doing the same gesture

Mask = NDArray[np.bool_]


class Comparison(NamedTuple):
    """Each member against a reference; all are (members,)."""

    similarity: Array  # of the gestures, 0 to 1; see SAME_GESTURE
    tempo_ratio: Array  # above 1 is faster
    lag_s: Array  # behind the reference, within half a repetition either way
    period_s: float  # of the reference
    rotations: Array | None = None  # (members, 3, 3) from each watch's frame into the reference's, if they were found


class WindowFeatures(Protocol):
    """What a method has measured of every member on one window."""

    def against(self, reference: int) -> Comparison:
        """Over the whole window."""

    def latest(self, reference: int, whole: Comparison) -> Comparison:
        """What `against` gave, brought up to the window's end as far as the method can."""


class SyncMethod(Protocol):
    lag_s: float  # further behind or ahead than this is out of step
    tempo_tolerance: float  # the share by which a tempo may differ from the reference's
    hold_s: float  # how long a new status must last before it is shown
    shortest_s: float  # of movement that it can judge, until there is a whole window

    def measure(self, windows: Array) -> WindowFeatures:
        """`windows` is (members, samples, 6) at `RATE_HZ`: acceleration in m/s², angular velocity in rad/s or NaN."""


def wrapped(values: Array, period: float) -> Array:
    """Into -period / 2 to period / 2."""
    return np.asarray((values + period / 2) % period - period / 2)
