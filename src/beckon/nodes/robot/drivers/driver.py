"""What all drivers share: the robot's pose, braking, and holding a stop."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from std_msgs.msg import Bool

from beckon.behavior.robot import Pose, Progress
from beckon.behavior.settings import RobotSettings
from beckon.files import private_folder
from beckon.nodes.core.base import BeckonNode
from beckon.nodes.robot.drivers.motion_actions import MotionActions
from beckon.nodes.robot.drivers.velocity import VelocityTopic
from beckon.nodes.robot.poses import Frames, PoseTopic

_POSE_TYPES = {"Odometry": Odometry, "PoseStamped": PoseStamped, "PoseWithCovarianceStamped": PoseWithCovarianceStamped}
_KEPT = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_BRAKE_TICKS = 3  # zero velocities after a halt; then cmd_vel is left to others
_CLEARING_S = 4.0  # time to find the servers, and to cancel a goal that was left behind
_WINDS_UP_WITHIN_S = 2.0  # the longest that a goal waits for cancelled ones to end


class Driver:
    def __init__(self, node: BeckonNode, frames: Frames) -> None:
        self._node = node
        self.pose: Pose | None = None
        self.progress: Progress = "arrived"
        self.failure = ""
        self._goal: Pose | None = None
        self._start_by: float | None = None  # steady time, while the goal waits to be started
        self._takes_over = False
        self._pose_heard, self._braking = -math.inf, _BRAKE_TICKS
        self._velocity, self._actions = VelocityTopic(node), MotionActions(node)
        # A navigator keeps the goal of a node that was killed, and its successor must not let that go on.
        self._mark = node.site.state_dir / "goal.under-way" if self._settings.driver in ("nav2", "goal_pose") else None
        self._is_marked = bool(self._mark and self._mark.exists())
        self._clearing_until = time.monotonic() + _CLEARING_S if self._is_marked else -math.inf
        is_simulated = self._settings.driver == "simulated"
        self._lock = None if is_simulated else node.create_publisher(Bool, self._settings.stop_lock_topic, _KEPT)
        pose_type = Odometry if is_simulated else _POSE_TYPES[self._settings.pose_type]
        # AMCL speaks only when the robot moves, and keeps its last word.
        profiles = [qos_profile_sensor_data, *([_KEPT] if pose_type is PoseWithCovarianceStamped else [])]
        self._poses = PoseTopic(node, frames, pose_type, self._settings.topics[1], profiles, self._on_pose)

    @property
    def _settings(self) -> RobotSettings:
        return self._node.site.robot

    @property
    def is_located(self) -> bool:
        return self.pose is not None

    def troubles(self) -> list[str]:
        """What an integrator should mend."""
        lost = "" if self.is_located else f"No pose arrives on {self._settings.topics[1]}. Check robot.pose_topic."
        return [text for text in (self._poses.trouble or lost, self._velocity.trouble) if text]

    def go_to(self, goal: Pose, urgent: bool = False) -> None:
        self._goal, self.progress, self.failure, self._braking = goal, "moving", "", 0
        self._start_by, self._takes_over = time.monotonic() + _WINDS_UP_WITHIN_S, urgent

    def halt(self) -> None:
        self._goal, self._braking = None, _BRAKE_TICKS

    def tick(self, people: Sequence[Pose], stopped: bool) -> None:
        self._poses.tick()
        if time.monotonic() < self._clearing_until:
            stopped, self._start_by = True, time.monotonic() + _WINDS_UP_WITHIN_S
        else:
            self._mark_whether_under_way()
        if stopped or self._braking:
            self._braking = max(self._braking - 1, 0)
            self._velocity.send(0.0, 0.0)
        if self._lock:  # at every tick, so that twist_mux can lock when this node dies
            self._lock.publish(Bool(data=stopped))
        if stopped:
            self._actions.cancel(even_if_idle=True)
        elif self._goal and self._start_by is None:
            self._pursue(self._goal, people)
        elif self._goal and self._start_by is not None:
            self._start_when_clear(self._goal, self._start_by, people)

    def _mark_whether_under_way(self) -> None:
        if self._mark and self._is_marked != (self._goal is not None):
            self._is_marked = self._goal is not None
            with suppress(OSError):  # the care node tells of a disk that fails
                private_folder(self._mark.parent)
                self._mark.touch() if self._is_marked else self._mark.unlink(missing_ok=True)

    def _start_when_clear(self, goal: Pose, deadline: float, people: Sequence[Pose]) -> None:
        """Nav2 aborts a goal that arrives while it winds up a cancelled one."""
        if time.monotonic() < deadline and self._must_wait():
            if self._takes_over:
                self._actions.cancel()
        else:
            self._start_by = None
            self._start(goal, people)

    def _must_wait(self) -> bool:
        return self._actions.are_cancelling or (self._takes_over and self._actions.are_busy)

    def _start(self, goal: Pose, people: Sequence[Pose]) -> None:
        self._pursue(goal, people)

    def _pursue(self, goal: Pose, people: Sequence[Pose]) -> None:
        """Called at every tick on the way."""

    def _on_pose(self, pose: Pose, came: float) -> None:
        self.pose, self._pose_heard = pose, came

    def _finish(self, failure: str = "") -> None:
        self._goal, self.progress, self.failure = None, "failed" if failure else "arrived", failure

    def _stamped(self, pose: Pose, frame: str) -> Any:
        message = PoseStamped()
        message.header.stamp, message.header.frame_id = self._node.get_clock().now().to_msg(), frame
        message.pose.position.x, message.pose.position.y = float(pose.x), float(pose.y)
        message.pose.orientation.z, message.pose.orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
        return message
