"""Goals on a topic, which gives no result: arrival is judged by the pose, and a halt is a goal right here."""

import math
import time
from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped

from beckon.behavior.robot import Pose
from beckon.nodes.core.base import BeckonNode
from beckon.nodes.robot.drivers.driver import Driver
from beckon.nodes.robot.poses import Frames

_AT_THE_GOAL_M = 0.3  # Nav2's usual tolerance, and a little
_MOVED_M, _TURNED_RAD = 0.05, 0.1  # more than a standing robot's pose wanders; not tuned
_STANDING_S = 2.0  # AMCL's steps of 0.25 m come sooner at any speed above 0.125 m/s
_STUCK_S = 20.0  # longer than Nav2 stands in any of its recoveries


class GoalPoseDriver(Driver):
    def __init__(self, node: BeckonNode, frames: Frames) -> None:
        super().__init__(node, frames)
        self._goals = node.create_publisher(PoseStamped, self._settings.goal_pose_topic, 1)
        self._was_stopped = self._is_under_way = False
        self._last_move = Pose(0.0, 0.0), 0.0  # where to, and when

    def troubles(self) -> list[str]:
        unheard = f"Nobody subscribes to {self._goals.topic_name}. Check robot.goal_pose_topic."
        return super().troubles() + ([] if self._goals.get_subscription_count() else [unheard])

    def halt(self) -> None:
        if self._is_under_way:
            self._stand()
        super().halt()

    def tick(self, people: Sequence[Pose], stopped: bool) -> None:
        if stopped and not self._was_stopped:  # for a navigator that offers no action to cancel
            self._stand()
        self._was_stopped = stopped
        super().tick(people, stopped)

    def _stand(self) -> None:
        """In the robot's own frame, since the last pose heard may lie behind it by now."""
        self._is_under_way = False
        self._goals.publish(self._stamped(Pose(0.0, 0.0), self._settings.base_frame))

    def _start(self, goal: Pose, people: Sequence[Pose]) -> None:
        if not self.pose:
            self._finish(self._settings.says.lost)
        elif not self._goals.get_subscription_count():
            self._finish(self._settings.says.navigation_absent)
        else:
            self._goals.publish(self._stamped(goal, self._settings.frame))
            self._is_under_way, self._last_move = True, (self.pose, time.monotonic())

    def _pursue(self, goal: Pose, people: Sequence[Pose]) -> None:
        assert self.pose
        last, moved_at = self._last_move
        if (
            self.pose.distance_to(last) > _MOVED_M
            or abs(math.remainder(self.pose.yaw - last.yaw, math.tau)) > _TURNED_RAD
        ):
            self._last_move = _, moved_at = self.pose, time.monotonic()
        standing_s, left_m = time.monotonic() - moved_at, self.pose.distance_to(goal)
        if left_m < _AT_THE_GOAL_M or (left_m < self._settings.arrived_within and standing_s > _STANDING_S):
            self._is_under_way = False
            self._finish()
        elif standing_s > _STUCK_S:
            self._finish(self._settings.says.no_way)
