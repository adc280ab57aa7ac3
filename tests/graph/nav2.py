"""A stand-in for a robot with Nav2, AMCL and twist_mux. Its rules are those of their sources; it only drives faster."""

import math
import random
import time

import pytest
from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future
from std_msgs.msg import Bool

from beckon.nodes.core.base import BeckonNode

actions = pytest.importorskip("nav2_msgs.action", reason="`make test` builds a stand-in from tests/nav2_msgs")

LOOP_S = 0.01  # bt_loop_duration
GOAL_TOLERANCE_M = AMCL_STEP_M = 0.25
STEP_M = 0.04  # in each loop
LOCK_TIMEOUT_S = 1.0  # as in config/robot/twist_mux.yaml


def at(x, y=0.0):
    message = PoseStamped()
    message.header.frame_id, message.pose.position.x, message.pose.position.y = "map", float(x), float(y)
    return message


class SimpleActionServer:
    """One goal runs and one may be pending. A cancel first halts, and then ends both."""

    def __init__(self, node, action_type, name, step, halt=lambda: None):
        """`step` takes the goal and whether it is new, and gives "succeed", "abort" or None."""
        self._node, self._type, self._step, self._halt = node, action_type, step, halt
        self.current = self._pending = self._halted_at = None
        self.is_active, self.requests, self._is_new = True, [], False
        self._server = ActionServer(
            node, action_type, name, self._execute, callback_group=ReentrantCallbackGroup(),
            goal_callback=lambda _: GoalResponse.ACCEPT if self.is_active else GoalResponse.REJECT,
            handle_accepted_callback=self._accept, cancel_callback=lambda _: CancelResponse.ACCEPT,
        )  # fmt: skip

    async def _execute(self, handle):
        outcome = await handle.outcome
        handle.canceled() if handle.is_cancel_requested and outcome == "abort" else getattr(handle, outcome)()
        return self._type.Result()

    def _accept(self, handle):
        self.requests.append(handle.request)
        handle.outcome = Future(executor=self._node.executor)
        handle.execute()
        self._end(self._pending)
        self._pending = handle

    def _end(self, handle, outcome="abort"):
        if handle:
            handle.outcome.set_result(outcome)

    def loop(self):
        if self._halted_at:
            if time.monotonic() > self._halted_at:
                self._end(self.current), self._end(self._pending)
                self.current = self._pending = self._halted_at = None
        elif (newest := self._pending or self.current) and newest.is_cancel_requested:
            self._halt()
            self._halted_at = time.monotonic() + self._node.chance.uniform(0.02, 0.15)  # its servers must answer
        elif newest:
            is_new = newest is self._pending
            self._end(self.current if is_new else None)
            self.current, self._pending = newest, None
            if outcome := self._step(newest.request, is_new):
                self._end(newest, outcome)
                self.current = None


class Nav2(BeckonNode):
    def __init__(self, deployment, has_twist_mux=False, prefix=""):
        super().__init__("nav2", deployment)
        self.chance, self.x, self.y, self.travelled_m, self.is_blocked = random.Random(0), 0.0, 0.0, 0.0, False
        self.to_pose = SimpleActionServer(self, actions.NavigateToPose, f"{prefix}navigate_to_pose", self._to_pose)
        self.through_poses = SimpleActionServer(
            self, actions.NavigateThroughPoses, "navigate_through_poses", self._through_poses
        )
        self.waypoints = SimpleActionServer(self, actions.FollowWaypoints, "follow_waypoints", self._follow, self._quit)
        self.docking = SimpleActionServer(self, actions.DockRobot, "dock_robot", self._dock)
        self.servers = self.to_pose, self.through_poses, self.waypoints, self.docking
        self._navigator = ActionClient(self, actions.NavigateToPose, f"{prefix}navigate_to_pose")
        self._cancel_legs = self.create_client(CancelGoal, f"{prefix}navigate_to_pose/_action/cancel_goal")
        self.create_subscription(PoseStamped, f"{prefix}goal_pose", self._send, 10)
        kept = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._amcl, self._told = self.create_publisher(PoseWithCovarianceStamped, f"{prefix}amcl_pose", kept), None
        self._has_twist_mux, self._lock = has_twist_mux, (True, 0.0)
        self.create_subscription(
            Bool, "beckon/stop_lock", lambda m: setattr(self, "_lock", (m.data, time.monotonic())), 1
        )
        self.every(LOOP_S, self._loop)

    @property
    def is_locked(self):
        return self._has_twist_mux and (self._lock[0] or time.monotonic() - self._lock[1] > LOCK_TIMEOUT_S)

    @property
    def is_idle(self):
        return not any(server.current for server in self.servers)

    def _loop(self):
        for server in self.servers:
            server.loop()
        if not self._told or max(abs(self.x - self._told[0]), abs(self.y - self._told[1])) > AMCL_STEP_M:
            self._told, message = (self.x, self.y), PoseWithCovarianceStamped()
            message.header.frame_id, message.pose.pose = "map", at(self.x, self.y).pose
            self._amcl.publish(message)

    def _drive_to(self, goal):
        x, y = goal.pose.position.x, goal.pose.position.y
        dx, dy = (x, y) if goal.header.frame_id == "base_link" else (x - self.x, y - self.y)
        if (left_m := math.hypot(dx, dy)) <= GOAL_TOLERANCE_M:
            return "succeed"
        if self.is_blocked:
            return "abort"
        if not self.is_locked:
            self.x, self.y = self.x + STEP_M * dx / left_m, self.y + STEP_M * dy / left_m
            self.travelled_m += STEP_M
        return None

    def _to_pose(self, goal, is_new):
        return (
            "abort" if is_new and self.through_poses.current else self._drive_to(goal.pose)
        )  # one navigator at a time

    def _through_poses(self, goal, is_new):
        if is_new and self.to_pose.current:
            return "abort"
        if (outcome := self._drive_to(goal.poses[0])) == "succeed" and len(goal.poses) > 1:
            del goal.poses[0]
            return None
        return outcome

    def _dock(self, goal, _):
        return self._drive_to(goal.dock_pose)  # with a controller of its own

    def _send(self, pose):
        return self._navigator.send_goal_async(actions.NavigateToPose.Goal(pose=pose))

    def _follow(self, goal, is_new):
        """However a leg ends, the next is sent."""
        if not is_new and not self._has_leg_ended():
            return None
        if not goal.poses:
            return "succeed"
        self._leg = self._send(goal.poses.pop(0))
        return None

    def _has_leg_ended(self):
        ended = (GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_CANCELED, GoalStatus.STATUS_ABORTED)
        if self._leg.done() and hasattr(self._leg.result(), "get_result_async"):
            self._leg = self._leg.result().get_result_async()
        return self._leg.done() and self._leg.result().status in ended

    def _quit(self):
        self._cancel_legs.call_async(CancelGoal.Request())
