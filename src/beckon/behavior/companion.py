"""The robot's mind as the node sees it: tell it what the recognisers found, and tick it."""

import math

from beckon.behavior.orders import Orders
from beckon.behavior.robot import Pose
from beckon.behavior.situation import Decision, Fall, Question, Situation
from beckon.behavior.tree import Task, build_tree
from beckon.recognition import Event

_ON_STAIRS = ("upstairs", "downstairs", "level_to_stairs")
_RISING = ("sit_to_stand", "lie_to_stand", "lie_to_sit")
_STEADY_AFTER_S = 5.0  # someone who has just risen is still finding their balance
_BEHIND = ("lagging", "slow")


class Companion:
    def __init__(self, situation: Situation, sure: float) -> None:
        self.situation = situation
        self.hear = Orders(situation, sure).hear
        self.doing = Decision("idle", "", "nothing to do")
        self._tree = build_tree(situation)

    def tick(self) -> None:
        situation = self.situation
        if situation.ros_time() < situation.held_at - situation.settings.max_command_age_s:  # a bag has looped
            situation.held_at = -math.inf
        self._tree.tick_once()
        task = self._tree.tip()
        assert isinstance(task, Task) and task.decision
        before, self.doing = self.doing, task.decision
        if self.doing.goal is None and before.goal is not None:
            situation.robot.halt()
        elif self.doing.goal is not None and self.doing.goal is not before.goal:
            situation.robot.go_to(self.doing.goal)
        people = [pose for resident in situation.people if (pose := situation.position(resident))]
        situation.robot.tick(people, stopped=bool(situation.stops))
        if self.doing != before:
            situation.announce(self.doing)

    def on_activity(self, resident: str, event: Event) -> None:
        person, now = self.situation.people[resident], self.situation.steady()
        began = now - max(self.situation.ros_time() - event.at, 0.0)  # a node that starts late is told the past
        if event.label in _ON_STAIRS:
            person.unsteady_until = math.inf
        elif event.label in _RISING or person.activity in _ON_STAIRS:
            person.unsteady_until = began + _STEADY_AFTER_S
        person.activity, person.active_at = event.label, began

    def on_fall(self, resident: str, event: Event, alert_id: str) -> None:
        person = self.situation.people[resident]
        if event.label == "fall" and not (person.fall and person.fall.key == alert_id):
            since = self.situation.steady() - max(self.situation.ros_time() - event.at, 0.0)
            person.fall = Fall(alert_id, since, Question(event.at))
        elif person.fall and event.label != "fall":
            person.fall.got_up = event.label == "got_up"

    def on_alert(self, alert_id: str, state: str) -> None:
        for person in self.situation.people.values():
            if person.fall and person.fall.key == alert_id:
                person.fall.alert = state

    def on_class_status(self, resident: str, status: str) -> None:
        person = self.situation.people[resident]
        person.behind_since = min(person.behind_since, self.situation.steady()) if status in _BEHIND else math.inf

    def on_position(self, resident: str, pose: Pose) -> None:
        self.situation.people[resident].seen = pose, self.situation.steady()
