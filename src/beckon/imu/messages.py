"""The conventions of sensor_msgs/Imu (REP-145), on any object of its shape: from rclpy or from a bag."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from beckon.imu.samples import Array, Samples

IMU_TYPE = "sensor_msgs/msg/Imu"
GRAVITY_FREE_TOPIC = "imu/data_linear"  # REP-145 has no name for a sensor that gives no gravity

_ABSENT = [math.nan] * 3


def imu_topic(samples: Samples) -> str:
    """The last part of the topic's name for a sensor with these channels."""
    if samples.acc is None and samples.lin is not None:
        return GRAVITY_FREE_TOPIC
    return "imu/data_raw" if samples.quat is None else "imu/data"


def stamp_seconds(stamp: Any) -> float:
    seconds: float = (stamp.sec * 10**9 + stamp.nanosec) / 10**9
    return seconds


def stamp_parts(seconds: float) -> dict[str, int]:
    whole = math.floor(seconds)
    carry, nanosec = divmod(round((seconds - whole) * 1e9), 10**9)
    return {"sec": whole + carry, "nanosec": nanosec}


def imu_row(message: Any) -> list[float]:
    """Acceleration, angular velocity and w, x, y, z; NaN for a field that the covariance marks as absent."""
    a, g, q = message.linear_acceleration, message.angular_velocity, message.orientation
    return [
        *(_ABSENT if message.linear_acceleration_covariance[0] == -1 else (a.x, a.y, a.z)),
        *(_ABSENT if message.angular_velocity_covariance[0] == -1 else (g.x, g.y, g.z)),
        *((*_ABSENT, math.nan) if message.orientation_covariance[0] == -1 else (q.w, q.x, q.y, q.z)),
    ]


def samples_from_rows(t: Array, rows: Array) -> Samples:
    """Leaves out the groups that hold nothing: many drivers send a zero quaternion and do not mark it."""
    return samples_of_each(t, rows, [len(t)])[0] if len(t) else Samples(t)


def samples_of_each(t: Array, rows: Array, counts: Sequence[int]) -> list[Samples]:
    """The same for several sensors at once, whose rows follow each other. Each has at least one."""
    acc, gyro, quat = rows[:, :3].copy(), rows[:, 3:6].copy(), rows[:, 6:].copy()
    quat[~(np.abs(np.linalg.norm(quat, axis=1) - 1) < 0.1)] = np.nan
    edges = [0, *accumulate(counts)]
    is_known = np.column_stack([np.isfinite(values).any(axis=1) for values in (acc, gyro, quat)])
    return [
        Samples(
            t[a:b],
            acc[a:b] if has_acc else None,
            None,
            gyro[a:b] if has_gyro else None,
            None,
            quat[a:b] if has_quat else None,
        )
        for (a, b), (has_acc, has_gyro, has_quat) in zip(
            pairwise(edges), np.logical_or.reduceat(is_known, edges[:-1]).tolist(), strict=True
        )
    ]


def fill_imu(message: Any, samples: Samples, row: int) -> None:
    """Write one sample into an Imu message, marking the fields that the sensor lacks."""
    for name, value in stamp_parts(float(samples.t[row])).items():
        setattr(message.header.stamp, name, value)
    acceleration = samples.lin if samples.acc is None else samples.acc
    for field, axes, values in (
        ("linear_acceleration", "xyz", acceleration),
        ("angular_velocity", "xyz", samples.gyro),
        ("orientation", "wxyz", samples.quat),
    ):
        numbers = [math.nan] if values is None else values[row].tolist()
        present = math.isfinite(sum(numbers))
        getattr(message, f"{field}_covariance")[0] = 0.0 if present else -1.0
        for axis, number in zip(axes, numbers if present else [0.0] * len(axes), strict=True):
            setattr(getattr(message, field), axis, number)
