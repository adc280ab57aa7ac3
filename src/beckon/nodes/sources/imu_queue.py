"""A subscription to sensor_msgs/Imu that is emptied in batches. Waking the executor for each costs ten times more."""

import struct
import time
from collections import deque
from typing import Any

import numpy as np
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu

from beckon.imu import Array
from beckon.imu.messages import imu_row, stamp_seconds

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_HEADER = struct.Struct("<4xiII")  # seconds, nanoseconds, and the length of the frame's name
_BODY = struct.Struct("<5d64x4d64x4d64x")  # each field's values, and the first element of its covariance
_ABSENT = (np.nan,) * 4


class _UnwatchedGroup(MutuallyExclusiveCallbackGroup):
    is_watched = False

    def can_execute(self, entity: Any) -> bool:
        return self.is_watched and super().can_execute(entity)


class ImuQueue:
    def __init__(self, node: Node, topic: str, depth: int) -> None:
        qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)  # matches either kind of publisher
        self._depth, self._group = depth, _UnwatchedGroup()
        self._delivered: deque[list[float]] = deque(maxlen=depth)
        self.subscription: Any = node.create_subscription(
            Imu, topic, lambda message: self._delivered.append(_row_of(message)), qos, callback_group=self._group
        )
        # rclpy does not document `take_message`, so the executor steps in where it is missing.
        self._group.is_watched = not hasattr(self.subscription.handle, "take_message")

    def take(self) -> tuple[Array, float]:
        """Rows of the stamp and `imu_row`; and the seconds for which the last has waited in this process."""
        rows, received_ns = list(self._delivered), 0
        self._delivered.clear()
        with (handle := self.subscription.handle):
            while not self._group.is_watched and len(rows) < self._depth and (taken := handle.take_message(Imu, True)):
                rows.append(_row_in(taken[0]))
                received_ns = taken[1]["received_timestamp"]
        return np.array(rows), max(time.time() - received_ns / 1e9, 0.0) if received_ns else 0.0


def _row_of(message: Any) -> list[float]:
    return [stamp_seconds(message.header.stamp), *imu_row(message)]


def _row_in(data: bytes) -> list[float]:
    """The same from a serialised message, without building it."""
    if not data.startswith(_LITTLE_ENDIAN_CDR):
        return _row_of(deserialize_message(data, Imu))
    sec, nanosec, name_length = _HEADER.unpack_from(data)
    body_at = 4 + (12 + name_length + 7) // 8 * 8  # aligned to 8 bytes, counted from after the first 4
    qx, qy, qz, qw, q_variance, gx, gy, gz, g_variance, ax, ay, az, a_variance = _BODY.unpack_from(data, body_at)
    return [
        (sec * 10**9 + nanosec) / 10**9,
        *(_ABSENT[:3] if a_variance == -1 else (ax, ay, az)),
        *(_ABSENT[:3] if g_variance == -1 else (gx, gy, gz)),
        *(_ABSENT if q_variance == -1 else (qw, qx, qy, qz)),
    ]
