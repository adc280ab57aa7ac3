"""Who has stopped moving."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beckon.imu import Array
from beckon.sync.comparison import RATE_HZ, Mask

# Round figures. Someone is still if, for longer than the pause at the top of a slow lift, the standard deviations of
# their acceleration and angular velocity stay at the level of breathing or a tremor.
_STILL_TICKS = 4 * RATE_HZ
_STILL_ACC_STD = 0.2  # m/s²
_STILL_GYRO_STD = 0.1  # rad/s
# A shorter pause is enough if it is this much quieter, in variance, than any that the exercise itself has.
_PAUSE_TICKS, _QUIETER = round(1.5 * RATE_HZ), 0.25


def is_moving(windows: Array, ticks: int = _STILL_TICKS) -> Mask:
    variance = windows[:, -ticks:].var(axis=1)
    accelerates = variance[:, :3].sum(axis=1) > _STILL_ACC_STD**2
    turns = variance[:, 3:].sum(axis=1) > _STILL_GYRO_STD**2  # False without a gyroscope, whose variance is NaN
    return np.asarray(accelerates | turns)


def has_just_stopped(windows: Array, reference: int) -> Mask:
    """Each pause is measured against its owner's movement, so that a small repetition's turn is not taken for one."""
    paused = ~is_moving(windows, _PAUSE_TICKS)
    if not paused.any():
        return paused
    acc = windows[:, :, :3]
    whole = acc.var(axis=1).sum(axis=1) + 1e-12
    quietest = (
        sliding_window_view(acc[reference], _PAUSE_TICKS, axis=0).var(axis=2).sum(axis=1).min() / whole[reference]
    )
    return np.asarray(paused & (acc[:, -_PAUSE_TICKS:].var(axis=1).sum(axis=1) / whole < _QUIETER * quietest))
