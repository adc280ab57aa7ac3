"""Nav2's NavigateToPose action, judged by a goal's status alone, since the result differs between ROS releases."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient  # type: ignore[attr-defined]

from beckon.behavior.robot import Pose
from beckon.nodes.core.base import BeckonNode
from beckon.nodes.robot.drivers.driver import Driver
from beckon.nodes.robot.poses import Frames

_ANSWERS_WITHIN_S = 5.0  # a running action server answers within a fraction of this


@dataclass(eq=False)
class _SentGoal:
    pose: Pose
    at: float  # steady time
    handle: Any = None  # once it is accepted
    is_given_up: bool = False
    feedback_at: float = math.inf  # steady time. Nav2 gives feedback many times a second.


class Nav2Driver(Driver):
    """A new goal pre-empts the old one by itself, so only a halt cancels."""

    def __init__(self, node: BeckonNode, frames: Frames, action_type: Any) -> None:
        super().__init__(node, frames)
        self._action_type = action_type
        self._name = node.resolve_topic_name(self._settings.navigate_action)  # older releases remap no action
        self._client: Any = ActionClient(node, action_type, self._name)
        self._sent: list[_SentGoal] = []  # without a result yet. Nav2 goes on with one whose successor it refuses.

    def troubles(self) -> list[str]:
        absent = f"Nobody serves the action {self._name}. Start Nav2, or check robot.navigate_action."
        return super().troubles() + ([] if self._client.server_is_ready() else [absent])

    def go_to(self, goal: Pose, urgent: bool = False) -> None:
        is_navigating = any(sent.handle and not sent.is_given_up for sent in self._sent)
        super().go_to(goal, urgent and not is_navigating)

    def halt(self) -> None:
        for sent in self._sent:
            if sent.handle and not sent.is_given_up:
                sent.handle.cancel_goal_async()
            sent.is_given_up = True
        super().halt()

    def _must_wait(self) -> bool:
        return any(sent.is_given_up for sent in self._sent) or super()._must_wait()

    def _start(self, goal: Pose, people: Sequence[Pose]) -> None:
        self._sent = [sent for sent in self._sent if not sent.is_given_up]  # a server that died gives no result
        if not self._client.server_is_ready():
            self._finish(self._settings.says.navigation_absent)
            return
        self._sent.append(sent := _SentGoal(goal, time.monotonic()))
        request = self._action_type.Goal(pose=self._stamped(goal, self._settings.frame))
        answer = self._client.send_goal_async(request, lambda _: setattr(sent, "feedback_at", time.monotonic()))
        answer.add_done_callback(partial(self._on_answer, sent))

    def _pursue(self, goal: Pose, people: Sequence[Pose]) -> None:
        sent = self._sent[-1]
        if not self._client.server_is_ready():
            self._finish(self._settings.says.navigation_absent)
        elif time.monotonic() - (sent.feedback_at if sent.handle else sent.at) > _ANSWERS_WITHIN_S:  # it has died
            self._finish(self._settings.says.navigation_silent)

    def _on_answer(self, sent: _SentGoal, answer: Any) -> None:
        if not (handle := answer.result()).accepted:
            self._conclude(sent, self._settings.says.navigation_refused)
            return
        sent.handle = handle
        handle.get_result_async().add_done_callback(partial(self._on_result, sent))
        if sent.is_given_up:
            handle.cancel_goal_async()

    def _on_result(self, sent: _SentGoal, result: Any) -> None:
        says = self._settings.says
        failures = {GoalStatus.STATUS_SUCCEEDED: "", GoalStatus.STATUS_CANCELED: says.called_off}
        self._conclude(sent, failures.get(result.result().status, says.no_way))

    def _conclude(self, sent: _SentGoal, failure: str) -> None:
        self._sent = [other for other in self._sent if other is not sent]
        if sent.pose is self._goal and not sent.is_given_up:
            self._finish(failure)
