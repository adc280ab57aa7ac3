"""A cheap first look at cuts between valleys, which are many. Only those roughly like a gesture are classified."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from beckon.algorithms.warping import stretch_by_mean
from beckon.commands.parts import Part
from beckon.imu import Array

SCREEN = "screen"  # the entry of a part that holds its network

_SLICES = 8


def outlines(signals: Sequence[Array]) -> Array:
    """(n, features): the means of a few slices, and the logarithm of the length.

    A gyroscope is read alone, since it reads the same in any posture.
    """
    slices = np.array([stretch_by_mean(signal, _SLICES)[:, -3:] for signal in signals])
    return np.column_stack([slices.reshape(len(slices), -1), np.log([len(signal) for signal in signals])])


def passes(screen: Part, signals: Sequence[Array]) -> NDArray[np.bool_]:
    hidden, output = screen.arrays["hidden"], screen.arrays["output"]
    return np.asarray(np.maximum(outlines(signals) @ hidden[:-1] + hidden[-1], 0) @ output[:-1] + output[-1] > 0)
