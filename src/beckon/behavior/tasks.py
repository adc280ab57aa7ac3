"""What the robot can be busy with. Each task picks what it applies to, and then runs as a script of decisions."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import cycle
from typing import TypeVar

from beckon.behavior.robot import Pose
from beckon.behavior.situation import OPERATOR, AttendedFall, Decision, Errand, Question, Situation

DecisionScript = Generator[Decision, None, None]
Trip = Generator[Decision, None, str]  # ends with what went wrong, or with nothing
Doing = TypeVar("Doing", Decision, None)

_MOVED_M = 0.3  # a resident who moves this far is aimed at anew
_ENCOURAGE_EVERY_S = 60.0  # more often would be nagging
_CHECK_IN_TIMEOUT_S = 30.0  # as long as there is by default to answer after a fall
_HURRY_S = 3.0  # Nav2 winds up a cancelled goal within a fraction of this
_TRY_AGAIN_S = 10.0  # between later tries to reach someone who fell; not tuned
_SIDES_RAD = (0.0, math.pi / 2, -math.pi / 2, math.pi)  # of them, tried in turn: furniture may stand on the nearest
_DELIVERY_S = 3.0  # an alert is usually delivered within this


def held_stop(s: Situation) -> frozenset[str] | None:
    return frozenset(s.stops) or None


def _holder_name(s: Situation, holder: str) -> str:
    return s.people[holder].name if holder in s.people else "an operator" if holder == OPERATOR else "the stop topic"


def stand_stopped(s: Situation, holders: frozenset[str]) -> DecisionScript:
    names = ", ".join(sorted({_holder_name(s, holder) for holder in holders}))
    while True:
        s.drop_orders()
        yield Decision("stopped", min(holders & s.people.keys(), default=""), f"held by {names} until released")


def most_urgent_fall(s: Situation) -> tuple[str, AttendedFall] | None:
    """The earliest that the robot has not yet seen to."""
    for resident, person in s.people.items():
        fall = person.fall
        if fall and (fall.question.answer == "yes" or fall.alert in ("cancelled", "acknowledged")):
            s.tell(resident, s.says.carer_is_coming if fall.alert == "acknowledged" else s.says.glad)
            person.fall = None
        elif fall and ((fall.got_up and fall.alert == "open") or s.steady() - fall.since > s.settings.attend_fall_s):
            person.fall = None
    falls = [(resident, person.fall) for resident, person in s.people.items() if person.fall]
    return min(falls, key=lambda pair: (pair[1].visited, pair[1].since), default=None)


def attend_fall(s: Situation, who: tuple[str, AttendedFall]) -> DecisionScript:
    (resident, fall), name = who, s.people[who[0]].name
    s.drop_orders()
    s.stay = None
    going = Decision("attend_fall", resident, f"going to {name}, who fell")
    trouble = yield from _hurry(s, going)
    if trouble:
        s.tell(resident, s.says.cannot_come, trouble)
    later_tries = _keep_trying(s, going, fall) if trouble else iter(())
    for waiting in _wait_for_a_carer(s, resident, fall, trouble):
        yield next(later_tries, None) or waiting


def _hurry(s: Situation, going: Decision) -> Trip:
    """A goal that fails at once was probably lost to another, so it is sent again before anything is said."""
    patience = s.steady() + _HURRY_S
    while (trouble := (yield from _approach(s, going))) and s.steady() < patience and s.position(going.resident):
        yield from _pause(s, _HURRY_S / 6, going)
    return trouble


def _keep_trying(s: Situation, going: Decision, fall: AttendedFall) -> Iterator[Decision | None]:
    """A door may open, or navigation come back. None while it waits between tries."""
    for side in cycle(_SIDES_RAD):
        yield from _pause(s, _TRY_AGAIN_S, None)
        if not (yield from _approach(s, going, side)):
            break
    if not fall.question.answer:  # they may not have heard it from afar
        s.tell(going.resident, s.says.are_you_all_right)


def _pause(s: Situation, seconds: float, doing: Doing) -> Iterator[Doing]:
    until = s.steady() + seconds
    while s.steady() < until:
        yield doing


def _wait_for_a_carer(s: Situation, resident: str, fall: AttendedFall, trouble: str) -> DecisionScript:
    name = s.people[resident].name
    if not fall.question.answer and not fall.visited:
        s.tell(resident, s.says.are_you_all_right)
    while fall.alert == "waiting":
        yield Decision(
            "attend_fall", resident, f"asked {name} whether they are all right" + (trouble and f"; {trouble}")
        )
    patience = s.steady() + _DELIVERY_S
    while True:
        if fall.delivered and not fall.told_delivered:
            s.tell(resident, s.says.called_a_carer)
            fall.visited = fall.told_delivered = True
        elif not fall.visited and s.steady() > patience:
            s.tell(resident, s.says.calling_a_carer)
            fall.visited = True
        yield Decision("attend_fall", resident, f"staying with {name} until a carer answers")


def told_to_stay(s: Situation) -> str | None:
    if s.stay and s.steady() - s.stay[1] > s.settings.stay_lasts_s:
        s.stay = s.errand = None
    return s.stay[0] if s.stay else None


def stay(s: Situation, resident: str) -> DecisionScript:
    while True:
        yield Decision("stay", resident, f"{s.people[resident].name} asked")


def current_errand(s: Situation) -> Errand | None:
    return s.errand


def run_errand(s: Situation, errand: Errand) -> DecisionScript:
    doing = Decision(errand.action, errand.resident, f"{s.people[errand.resident].name} asked")
    yield doing
    if errand.action == "go_away":
        trouble = yield from _travel(s, doing, s.places[s.settings.home] if s.settings.home else Pose(0, 0))
    elif errand.action == "fetch":
        trouble = yield from _fetch(s, doing, errand)
    else:
        trouble = yield from _approach(s, doing)
    s.errand = None
    if trouble:
        s.tell(errand.resident, s.says.cannot, trouble)
        s.announce(Decision("gave_up", errand.resident, f"{errand.action}: {trouble}"))


def _fetch(s: Situation, doing: Decision, errand: Errand) -> Trip:
    if s.settings.fetch_from is None:
        return s.says.nowhere_to_fetch
    if not errand.fetched and (trouble := (yield from _travel(s, doing, s.places[s.settings.fetch_from]))):
        return trouble
    errand.fetched = True
    return (yield from _approach(s, replace(doing, reason=f"back from {s.settings.fetch_from}")))


def someone_unsteady_nearby(s: Situation) -> str | None:
    for resident, person in s.people.items():
        there = s.position(resident)
        near = there and s.robot.pose and s.robot.pose.distance_to(there) < s.settings.clear_distance
        if near and s.steady() < person.unsteady_until:
            return resident
    return None


def keep_clear(s: Situation, resident: str) -> DecisionScript:
    person, there, here = s.people[resident], s.position(resident), s.robot.pose
    doing = Decision("keep_clear", resident, f"{person.name} is getting up or on the stairs")
    if here and there:
        yield from _travel(s, doing, here.off_from(there, s.settings.clear_distance + _MOVED_M))
    while True:
        yield doing


def someone_long_inactive(s: Situation) -> str | None:
    for resident in s.people:
        if (question := s.open_question(resident)) and not question.about:
            return resident  # a check-in under way
    idle = [(person.active_at, name) for name, person in s.people.items() if person.activity in ("sitting", "standing")]
    since, resident = min(idle, default=(s.steady(), ""))
    return resident if s.steady() - since > s.settings.check_in_after_s and not s.is_night() else None


def check_in(s: Situation, resident: str) -> DecisionScript:
    person = s.people[resident]
    doing = Decision("check_in", resident, f"{person.name} has not moved for a long time")
    if not person.question or person.question.about:  # the question outlasts an interruption
        yield from _approach(s, doing)
        s.tell(resident, s.says.check_in)
        person.question, person.active_at = Question(s.ros_time(), _CHECK_IN_TIMEOUT_S), s.steady()
    while True:
        yield doing


def someone_behind_the_class(s: Situation) -> str | None:
    for resident, person in s.people.items():
        due = s.steady() - person.encouraged_at > _ENCOURAGE_EVERY_S
        if due and s.steady() - person.behind_since > s.settings.encourage_after_s:
            return resident
    return None


def encourage(s: Situation, resident: str) -> DecisionScript:
    person = s.people[resident]
    person.encouraged_at, person.behind_since = s.steady(), math.inf  # until the class says so again
    s.tell(resident, s.says.encourage)
    yield Decision("encourage", resident, f"{person.name} has fallen behind the class")


def idle(s: Situation, _: object) -> DecisionScript:
    while True:
        yield Decision("idle", "", "nothing to do")


def _approach(s: Situation, doing: Decision, side_rad: float = 0.0) -> Trip:
    """To the safe distance from the decision's resident, following them if they move."""
    deadline, aimed_at, goal = s.steady() + s.settings.navigation_timeout_s, None, None
    while s.steady() < deadline:
        there, here = s.position(doing.resident), s.robot.pose
        if there is None:
            return s.says.cannot_find.format(name=s.people[doing.resident].name)
        if here is None:
            return s.says.lost
        if aimed_at is None or aimed_at.distance_to(there) > _MOVED_M:
            distance = s.settings.safe_distance if side_rad else min(s.settings.safe_distance, here.distance_to(there))
            aimed_at, goal = there, here.off_from(there, distance, side_rad)
        elif s.robot.progress != "moving":
            return s.robot.failure
        yield replace(doing, goal=goal)
    return s.says.too_long


def _travel(s: Situation, doing: Decision, place: Pose) -> Trip:
    deadline = s.steady() + s.settings.navigation_timeout_s
    goal = replace(place, yaw=s.robot.pose.bearing_to(place)) if s.robot.pose else replace(place)
    if s.robot.pose and s.robot.pose.distance_to(place) < _MOVED_M / 2:
        return ""
    while s.steady() < deadline:
        yield replace(doing, goal=goal)
        if s.robot.progress != "moving":
            return s.robot.failure
    return s.says.too_long
