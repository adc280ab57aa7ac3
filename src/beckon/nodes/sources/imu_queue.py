"""A subscription to sensor_msgs/Imu that is emptied in batches. Waking the executor for each costs ten times more."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu

from beckon.imu import Array
from beckon.nodes.core.base import NO_SUBSCRIPTION_EVENTS
from beckon.nodes.core.chunk_bytes import LITTLE_ENDIAN_CDR

_ROW = np.dtype(
    [
        *(("sec", "<i4"), ("nanosec", "<u4")),
        *(("quat", "<f8", 4), ("quat_covariance", "<f8", 9)),
        *(("gyro", "<f8", 3), ("gyro_covariance", "<f8", 9)),
        *(("acc", "<f8", 3), ("acc_covariance", "<f8", 9)),
    ]
)
_BODY_BYTES = _ROW.itemsize - 8


class _UnwatchedGroup(MutuallyExclusiveCallbackGroup):
    is_watched = False

    def can_execute(self, entity: Any) -> bool:
        return self.is_watched and super().can_execute(entity)


class ImuQueue:
    def __init__(self, node: Node, topic: str, depth: int) -> None:
        qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)  # matches either kind of publisher
        self._depth, self._group = depth, _UnwatchedGroup()
        self._delivered: deque[bytes] = deque(maxlen=depth)
        self.subscription: Any = node.create_subscription(
            Imu,
            topic,
            lambda message: self._delivered.append(message),  # rclpy asks for its signature
            qos,
            callback_group=self._group,
            event_callbacks=NO_SUBSCRIPTION_EVENTS,
            raw=True,
        )
        # rclpy does not document `take_message`, so the executor steps in where it is missing.
        self._group.is_watched = not hasattr(self.subscription.handle, "take_message")

    def take(self, most: int | None = None) -> tuple[list[bytes], float]:
        """The serialised messages, and when the last reached this process by the system clock; NaN if unknown."""
        messages, info = list(self._delivered), None
        self._delivered.clear()
        if not self._group.is_watched:
            take_message = self.subscription.handle.take_message
            while len(messages) < (most or self._depth) and (taken := take_message(Imu, True)):
                message, info = taken
                messages.append(message)
        return messages, info["received_timestamp"] / 1e9 if info and info["received_timestamp"] else math.nan


def read_messages(messages: Sequence[bytes]) -> tuple[Array, Array]:
    """The stamps and `imu_row`s of serialised messages, without building them."""
    table = np.frombuffer(b"".join(map(_stamp_and_body, messages)), _ROW)
    acc, gyro, quat = (
        np.where(table[f"{name}_covariance"][:, :1] == -1, np.nan, table[name]) for name in ("acc", "gyro", "quat")
    )
    return table["sec"] + table["nanosec"] / 1e9, np.hstack([acc, gyro, quat[:, [3, 0, 1, 2]]])


def _stamp_and_body(data: bytes) -> bytes:
    if not data.startswith(LITTLE_ENDIAN_CDR):
        data = serialize_message(deserialize_message(data, Imu))  # in this machine's order
    # The frame's name lies between them, padded to 8 bytes counted from after the first 4.
    body_at = 4 + (12 + int.from_bytes(data[12:16], "little") + 7) // 8 * 8
    body = data[body_at : body_at + _BODY_BYTES].ljust(_BODY_BYTES, b"\xff")  # NaN if it is cut short
    return data[4:12].ljust(8, b"\0") + body
