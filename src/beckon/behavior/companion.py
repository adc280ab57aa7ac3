"""The robot's mind as the node sees it: tell it what the recognisers found, and tick it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from beckon.behavior.orders import Orders
from beckon.behavior.robot import Pose
from beckon.behavior.situation import AttendedFall, Decision, Person, Question, Situation
from beckon.behavior.tree import Task, build_tree
from beckon.recognition import Event

_ON_STAIRS = ("upstairs", "downstairs", "level_to_stairs")
_RISING = ("sit_to_stand", "lie_to_stand", "lie_to_sit")
_STEADY_AFTER_S = 5.0  # someone who has just risen is still finding their balance
_LAGGING = ("lagging", "slow")


class OpenFall(NamedTuple):
    """A fall that is not over, and its latest alert."""

    alert_id: str
    state: str
    delivered: bool
    called: bool  # they have said that they are not all right
    doubtful: bool  # nothing saw it, and doubt never moves the robot
    asked: float  # ROS time
    age_s: float  # of the alert


class Companion:
    def __init__(self, situation: Situation, sure: float) -> None:
        self.situation = situation
        self.orders = Orders(situation, sure)
        self.hear = self.orders.hear
        self.doing = Decision("idle", "", "nothing to do")
        self._tree = build_tree(situation)
        self._attended: dict[str, tuple[str, bool]] = {}
        self._listed: set[str] = set()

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
            situation.robot.go_to(self.doing.goal, urgent=self.doing.action == "attend_fall")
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
        """Straight from the detector, so that the robot sets off even without the care node."""
        person, situation = self.situation.people[resident], self.situation
        age_s = situation.ros_time() - event.at
        if event.label == "fall" and age_s <= situation.settings.max_command_age_s:  # an older one may be over
            self._attend(
                resident, AttendedFall(alert_id, situation.steady() - max(age_s, 0.0), Question(event.at)), False
            )
        elif event.label == "got_up":
            self._no_longer_down(person)

    def on_open_falls(self, falls: Mapping[str, OpenFall]) -> None:
        """The care node's word on who is down, by resident."""
        for resident, person in self.situation.people.items():
            fall = falls.get(resident)
            if fall and fall.state in ("waiting", "open") and (fall.called or not fall.doubtful):
                question = Question(fall.asked, answer="no" if fall.called else None)
                since = self.situation.steady() - fall.age_s
                self._attend(resident, AttendedFall(fall.alert_id, since, question), fall.called)
            if fall:
                person.is_down = True
                self.on_alert(fall.alert_id, fall.state, fall.delivered)
            elif resident in self._listed or not person.fall:  # else the care node may not have heard yet
                self._no_longer_down(person)
        self._listed = set(falls)

    def on_alert(self, alert_id: str, state: str, delivered: bool = False) -> None:
        for person in self.situation.people.values():
            if person.fall and person.fall.key == alert_id:
                person.fall.alert, person.fall.delivered = state, delivered

    def _attend(self, resident: str, fall: AttendedFall, called: bool) -> None:
        """Once for each alert, and once more if it turns into a call for help."""
        person, attended = self.situation.people[resident], self._attended.get(resident)
        if attended not in ((fall.key, called), (fall.key, True)):
            self._attended[resident], person.is_down = (fall.key, called), True
            if not (person.fall and person.fall.key == fall.key):
                person.fall = fall

    @staticmethod
    def _no_longer_down(person: Person) -> None:
        person.is_down = False
        if person.fall:
            person.fall.got_up = True

    def on_class_status(self, resident: str, status: str) -> None:
        person = self.situation.people[resident]
        person.behind_since = min(person.behind_since, self.situation.steady()) if status in _LAGGING else math.inf

    def on_position(self, resident: str, pose: Pose, seen_at: float) -> None:
        self.situation.people[resident].seen = pose, seen_at
