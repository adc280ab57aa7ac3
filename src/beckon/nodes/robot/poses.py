"""Poses from a topic, in the site's frame."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.qos import QoSProfile
from rclpy.time import Time
from scipy.spatial.transform import Rotation

from beckon.behavior.robot import Pose
from beckon.errors import BeckonError
from beckon.imu.messages import stamp_seconds
from beckon.nodes.core.base import BeckonNode

_TRANSFORM_FRESH_S = 2.0  # AMCL dates its transform a second ahead
_RETRY_S = 5.0  # TF hears of all frames within this of its first being needed


class Frames:
    """Listens to TF only once a pose needs it, since a robot's transforms are dear to take in."""

    def __init__(self, node: BeckonNode) -> None:
        self._node = node
        self._tf2: Any = None

    def to_site_frame(self, message: Any) -> Pose:
        """From an Odometry, a PoseStamped or a PoseWithCovarianceStamped."""
        pose, frame = getattr(message.pose, "pose", message.pose), message.header.frame_id.lstrip("/")
        position, turn = _xyz(pose.position), _rotation(pose.orientation)
        if frame not in ("", self._node.site.robot.frame):
            transform = self._look_up(frame, message.header.stamp)
            rotation = _rotation(transform.rotation)
            position, turn = list(rotation.apply(position) + _xyz(transform.translation)), rotation * turn
        forward = turn.apply([1.0, 0.0, 0.0])
        if not math.isfinite(position[0] + position[1]):
            raise BeckonError("its position is not a number")
        return Pose(float(position[0]), float(position[1]), math.atan2(forward[1], forward[0]))

    def _look_up(self, frame: str, stamp: Any) -> Any:
        target = self._node.site.robot.frame
        self._tf2 = self._tf2 or self._listen(f"it is in '{frame}', the site's robot.frame is '{target}'")
        with suppress(self._tf2.TransformException):  # as when the pose is newer than the last transform
            if stamp_seconds(stamp):
                return self._buffer.lookup_transform(target, frame, Time.from_msg(stamp)).transform
        try:
            latest = self._buffer.lookup_transform(target, frame, Time())
        except self._tf2.TransformException as error:
            raise BeckonError(f"TF has no way from '{frame}' to '{target}' ({error})") from error
        dated = stamp_seconds(latest.header.stamp)  # zero if it is static
        if dated and abs(dated - (stamp_seconds(stamp) or self._node.now())) > _TRANSFORM_FRESH_S:
            raise BeckonError(f"TF's transform from '{frame}' to '{target}' is of another time than the pose")
        return latest.transform

    def _listen(self, need: str) -> Any:
        try:
            import tf2_ros
        except ImportError as error:
            raise BeckonError(f"{need}, and tf2_ros is not installed") from error
        self._buffer = tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, self._node)
        return tf2_ros


class PoseTopic:
    def __init__(
        self,
        node: BeckonNode,
        frames: Frames,
        message_type: Any,
        name: str,
        profiles: list[QoSProfile],
        on_pose: Callable[[Pose, float], None],
    ) -> None:
        """`on_pose` is also told when the pose came, in steady time."""
        self._node, self._frames, self._name, self._on_pose = node, frames, name, on_pose
        self._subscriptions = [node.create_subscription(message_type, name, self._on_message, qos) for qos in profiles]
        self._waiting: tuple[Any, float] | None = None
        self.trouble = ""

    def _on_message(self, message: Any) -> None:
        self._waiting = message, time.monotonic()
        self.tick()

    def tick(self) -> None:
        """A pose may be sent only once, and before its transform is known."""
        if not self._waiting:
            return
        message, came = self._waiting
        try:
            self._on_pose(self._frames.to_site_frame(message), came)
            self._waiting, self.trouble = None, ""
        except BeckonError as error:
            self.trouble = f"The pose on {self._name} is ignored: {error}."
            if time.monotonic() - came > _RETRY_S:
                self._waiting = None

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)


def _xyz(point: Any) -> list[float]:
    return [point.x, point.y, point.z]


def _rotation(quaternion: Any) -> Rotation:
    """Trackers that know only a position often send a quaternion of zeros."""
    values = [*_xyz(quaternion), quaternion.w]
    if not math.isfinite(sum(values)):
        raise BeckonError("its orientation is not a number")
    return Rotation.from_quat(values) if any(values) else Rotation.identity()
