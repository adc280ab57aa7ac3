"""Drivers that send acceleration and angular velocity in separate messages, with zeros for the other."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from beckon.imu import Array
from beckon.recordings.bags.imus import ACC, GYRO, ImuRows

_QUANTITY = re.compile(r"(?i)acc[a-z]*|gyr[a-z]*|linear|angular|velocity|_")
_FEWEST_TURNS = 5


def paired(imus: Sequence[ImuRows]) -> list[tuple[ImuRows, ImuRows | None]]:
    """Each sensor's messages, and those of its gyroscope if they come apart: by turns, or on a topic of their own."""
    gyroscopes = {
        _QUANTITY.sub("", imu.name): imu for imu in imus if _has(imu.head, GYRO).any() and not _has(imu.head, ACC).any()
    }
    pairs: list[tuple[ImuRows, ImuRows | None]] = []
    for imu in imus:
        if _alternates(imu.head):
            pairs.append((imu.only(lambda rows: _has(rows, ACC)), imu.only(lambda rows: ~_has(rows, ACC))))
        else:
            lacks_gyro = _has(imu.head, ACC).any() and not _has(imu.head, GYRO).any()
            pairs.append((imu, gyroscopes.pop(_QUANTITY.sub("", imu.name), None) if lacks_gyro else None))
    return [(imu, gyro) for imu, gyro in pairs if not any(imu is other for _, other in pairs)]


def late_turns_joined(t: Array, rows: Array) -> tuple[Array, Array] | None:
    """For a driver that begins to send by turns midway. None if this one does not."""
    acc, gyro = _has(rows, ACC), _has(rows, GYRO)
    if np.sum((acc & ~gyro)[:-1] & (gyro & ~acc)[1:]) < _FEWEST_TURNS:
        return None
    rows, lacks_gyro = rows.copy(), acc & ~gyro
    rows[lacks_gyro, GYRO] = np.column_stack([np.interp(t[lacks_gyro], t[gyro], axis) for axis in rows[gyro, GYRO].T])
    return t[acc], rows[acc]


def _has(rows: Array, columns: slice) -> NDArray[np.bool_]:
    return np.asarray(np.nan_to_num(rows[:, columns]).any(axis=1))


def _alternates(rows: Array) -> bool:
    acc, gyro = _has(rows, ACC), _has(rows, GYRO)
    return bool(gyro.any() and np.mean(acc & gyro) < 0.01 and np.count_nonzero(np.diff(acc)) > len(rows) / 20)
