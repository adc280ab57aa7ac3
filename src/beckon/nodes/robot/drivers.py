"""The ways of moving a robot: velocities, a goal topic, or Nav2's action."""

import math
import time
from collections.abc import Sequence
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient  # type: ignore[attr-defined]
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data

from beckon.behavior.robot import Pose, Progress
from beckon.behavior.settings import RobotSettings
from beckon.behavior.steering import steer
from beckon.nodes.core.base import BeckonNode

_POSE_TYPES = {"Odometry": Odometry, "PoseStamped": PoseStamped, "PoseWithCovarianceStamped": PoseWithCovarianceStamped}
_BRAKE_TICKS = 3  # zero velocities after a halt; then cmd_vel is left to others
_GOAL_REACHED_M = 0.3  # Nav2's usual tolerance, and a little
_ACCEPT_WITHIN_S = 5.0  # a running action server answers within a fraction of this
_ACTION = "navigate_to_pose"


def read_pose(node: BeckonNode, message: Any) -> Pose | None:
    """None, with a warning, unless it is numbers in the site's frame."""
    frame = node.site.robot.frame
    if message.header.frame_id.lstrip("/") not in ("", frame):
        text = f"A pose in '{message.header.frame_id}' is ignored: the site's robot.frame is '{frame}'."
        node.get_logger().warning(text, throttle_duration_sec=30)
        return None
    pose = getattr(message.pose, "pose", message.pose)
    x, y, q = pose.position.x, pose.position.y, pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
    return Pose(x, y, yaw) if math.isfinite(x + y + yaw) else None


class Driver:
    """What all share: the robot's pose, and cmd_vel for braking."""

    def __init__(self, node: BeckonNode) -> None:
        self._node = node
        self.pose: Pose | None = None
        self.progress: Progress = "arrived"
        self.failure = ""
        self._goal: Pose | None = None
        self._pose_heard, self._braking = -math.inf, _BRAKE_TICKS
        velocity_type = TwistStamped if self._settings.cmd_vel_stamped else Twist
        velocity_topic, topic = self._settings.topics
        self._velocity = node.create_publisher(velocity_type, velocity_topic, 1)
        pose_type = Odometry if self._settings.driver == "simulated" else _POSE_TYPES[self._settings.pose_type]
        node.create_subscription(pose_type, topic, self._on_pose, qos_profile_sensor_data)
        if pose_type is PoseWithCovarianceStamped:  # AMCL speaks only when the robot moves, and keeps its last word
            kept = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            node.create_subscription(pose_type, topic, self._on_pose, kept)

    @property
    def _settings(self) -> RobotSettings:
        return self._node.site.robot

    @property
    def is_located(self) -> bool:
        return self.pose is not None

    def go_to(self, goal: Pose) -> None:
        self._goal, self.progress, self.failure, self._braking = goal, "moving", "", 0

    def halt(self) -> None:
        self._goal, self._braking = None, _BRAKE_TICKS

    def tick(self, people: Sequence[Pose], stopped: bool) -> None:
        if stopped or self._braking:
            self._braking = max(self._braking - 1, 0)
            self._drive(0.0, 0.0)

    def _on_pose(self, message: Any) -> None:
        if pose := read_pose(self._node, message):
            self.pose, self._pose_heard = pose, time.monotonic()

    def _finish(self, failure: str = "") -> None:
        self._goal, self.progress, self.failure = None, "failed" if failure else "arrived", failure

    def _drive(self, speed: float, turn_rate: float) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = speed, turn_rate
        stamped = self._settings.cmd_vel_stamped
        self._velocity.publish(TwistStamped(header=self._header("base_link"), twist=twist) if stamped else twist)

    def _header(self, frame: str) -> Any:
        header = PoseStamped().header
        header.stamp, header.frame_id = self._node.get_clock().now().to_msg(), frame
        return header

    def _stamped(self, pose: Pose) -> Any:
        message = PoseStamped(header=self._header(self._settings.frame))
        message.pose.position.x, message.pose.position.y = float(pose.x), float(pose.y)
        message.pose.orientation.z, message.pose.orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
        return message


class VelocityDriver(Driver):
    @property
    def is_located(self) -> bool:
        return time.monotonic() - self._pose_heard <= self._settings.watchdog_s

    def tick(self, people: Sequence[Pose], stopped: bool) -> None:
        if self._goal and not stopped:
            blind_s = time.monotonic() - self._pose_heard
            if self.pose and self.is_located:
                velocity = steer(self.pose, self._goal, people, self._settings)
                self._drive(*(velocity or (0.0, 0.0)))
                if velocity is None:
                    self._finish()
            else:
                self._drive(0.0, 0.0)
                if blind_s > self._settings.max_command_age_s:  # by now the order is stale, so it must not resume
                    self._finish(self._settings.says.lost)
        super().tick(people, stopped)


class GoalPoseDriver(Driver):
    """A topic gives no result and no cancelling: arrival is judged by the pose, and a halt is a goal right here."""

    def __init__(self, node: BeckonNode) -> None:
        super().__init__(node)
        self._goals = node.create_publisher(PoseStamped, "goal_pose", 1)
        self._held = False

    def go_to(self, goal: Pose) -> None:
        super().go_to(goal)
        if self.pose:
            self._goals.publish(self._stamped(goal))
        else:
            self._finish(self._settings.says.lost)

    def halt(self) -> None:
        if self._goal:
            self._stand()
        super().halt()

    def _stand(self) -> None:
        """In the robot's own frame, since the last pose heard may lie behind it by now."""
        self._goals.publish(PoseStamped(header=self._header("base_link")))

    def tick(self, people: Sequence[Pose], stopped: bool) -> None:
        if stopped and not self._held:
            self._stand()
        self._held = stopped
        if self._goal and self.pose and self.pose.distance_to(self._goal) < _GOAL_REACHED_M:
            self._finish()
        super().tick(people, stopped)


class Nav2Driver(Driver):
    """Judges by the goal's status alone, since the result's fields differ between ROS releases."""

    def __init__(self, node: BeckonNode, action_type: Any) -> None:
        super().__init__(node)
        self._action_type = action_type
        self._client: Any = ActionClient(node, action_type, _ACTION)
        self._cancel_all: Any = node.create_client(CancelGoal, f"{_ACTION}/_action/cancel_goal")
        self._handle: Any = None
        self._unanswered_since: float | None = None
        self._cancelled_all = -math.inf

    def go_to(self, goal: Pose) -> None:
        self._cancel()
        super().go_to(goal)
        if not self._client.server_is_ready():
            self._finish(self._settings.says.navigation_absent)
            return
        self._unanswered_since = time.monotonic()
        request = self._client.send_goal_async(self._action_type.Goal(pose=self._stamped(goal)))
        request.add_done_callback(lambda answer: self._on_answer(goal, answer.result()))

    def halt(self) -> None:
        self._cancel()
        super().halt()

    def tick(self, people: Sequence[Pose], stopped: bool) -> None:
        now = time.monotonic()
        if stopped and now - self._cancelled_all > 1 and self._cancel_all.service_is_ready():
            self._cancelled_all = now
            self._cancel_all.call_async(CancelGoal.Request())  # an empty request means every goal, whoever sent it
        if self._goal and self._unanswered_since and now - self._unanswered_since > _ACCEPT_WITHIN_S:
            self._finish(self._settings.says.navigation_silent)
        super().tick(people, stopped)

    def _cancel(self) -> None:
        if self._handle:
            self._handle.cancel_goal_async()
        self._handle = None

    def _on_answer(self, goal: Pose, handle: Any) -> None:
        if goal is not self._goal:  # given up while it was on its way
            if handle.accepted:
                handle.cancel_goal_async()
        elif not handle.accepted:
            self._finish(self._settings.says.navigation_refused)
        else:
            self._handle, self._unanswered_since = handle, None
            handle.get_result_async().add_done_callback(lambda result: self._on_result(goal, result.result().status))

    def _on_result(self, goal: Pose, status: int) -> None:
        if goal is self._goal:
            self._handle = None
            self._finish("" if status == GoalStatus.STATUS_SUCCEEDED else self._settings.says.no_way)


def make_driver(node: BeckonNode) -> Driver:
    if node.site.robot.driver in ("simulated", "cmd_vel"):
        return VelocityDriver(node)
    if node.site.robot.driver == "nav2":
        try:
            from nav2_msgs.action import NavigateToPose
        except ImportError:
            node.get_logger().warning("nav2_msgs is not installed: using goal_pose, which cannot cancel or fail.")
        else:
            return Nav2Driver(node, NavigateToPose)
    return GoalPoseDriver(node)
