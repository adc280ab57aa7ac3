"""Every action by which a program can move the robot. Seeing and cancelling goals needs none of their types."""

import math
import time
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from rclpy.qos import qos_profile_action_status_default

from beckon.nodes.core.base import BeckonNode

_ACTIVE = {GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING}
_ASK_AGAIN_S = 1.0  # even a server that shows no goal, in case its status was missed


class _Server:
    def __init__(self, node: BeckonNode, action: str) -> None:
        name = node.resolve_topic_name(action)  # a remapping names the action, and not its hidden parts
        self._client: Any = node.create_client(CancelGoal, f"{name}/_action/cancel_goal")
        node.create_subscription(
            GoalStatusArray, f"{name}/_action/status", self._on_status, qos_profile_action_status_default
        )
        self._active: set[int] = set()  # the statuses of its unfinished goals
        self._answer: Any = None
        self._asked = -math.inf

    def _on_status(self, message: Any) -> None:
        self._active = {goal.status for goal in message.status_list} & _ACTIVE

    @property
    def _is_running(self) -> bool:
        return bool(self._client.service_is_ready())

    @property
    def _owes_an_answer(self) -> bool:
        return self._answer is not None and not self._answer.done()

    @property
    def is_busy(self) -> bool:
        return (bool(self._active) or self._owes_an_answer) and self._is_running

    @property
    def is_cancelling(self) -> bool:
        return (GoalStatus.STATUS_CANCELING in self._active or self._owes_an_answer) and self._is_running

    def cancel(self, even_if_idle: bool) -> None:
        is_due = time.monotonic() - self._asked > _ASK_AGAIN_S
        has_goal = bool(self._active - {GoalStatus.STATUS_CANCELING})
        if (has_goal and not self._owes_an_answer) or (is_due and (even_if_idle or has_goal)):
            if self._owes_an_answer:
                self._client.remove_pending_request(self._answer)
            self._asked = time.monotonic()
            # An empty request means every goal, whoever sent it.
            self._answer = self._client.call_async(CancelGoal.Request()) if self._is_running else None


class MotionActions:
    def __init__(self, node: BeckonNode) -> None:
        robot = node.site.robot
        names = () if robot.driver == "simulated" else dict.fromkeys((*robot.other_actions, robot.navigate_action))
        self._servers = [_Server(node, name) for name in names]

    @property
    def are_busy(self) -> bool:
        return any(server.is_busy for server in self._servers)

    @property
    def are_cancelling(self) -> bool:
        return any(server.is_cancelling for server in self._servers)

    def cancel(self, even_if_idle: bool = False) -> None:
        """Call at every tick for as long as nothing may move: a waypoint follower goes on after a cancelled leg."""
        for server in self._servers:
            server.cancel(even_if_idle)
