"""The tree with the simulated robot and the real steering, in simulated time."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.behavior.companion import Companion, OpenFall
from beckon.behavior.robot import Pose
from beckon.behavior.settings import RobotSettings
from beckon.behavior.situation import OPERATOR, Person, Situation
from beckon.behavior.steering import steer
from beckon.recognition import Event
from beckon.sim.robot import SimulatedRobot
from beckon.site.schema import Actions

PLACES = {"dock": Pose(0, 0), "kitchen": Pose(0, 3)}
A, B = Pose(4, 0), Pose(-4, 0)
MEANINGS = Actions(signs={"me stop": "stop", "good": "release"})


class Room:
    def __init__(self, a=A, b=B, **settings):
        self.settings = RobotSettings(home="dock", fetch_from="kitchen", **settings)
        self.base, self.goal, self.progress, self.failure = SimulatedRobot(), None, "arrived", ""
        self.time, self.spoken, self.decisions, self.path = 1000.0, [], [], []
        people = {"a": Person("A", a), "b": Person("B", b), "c": Person("C")}
        clock = lambda: self.time  # noqa: E731
        self.situation = Situation(
            self.settings, people, PLACES, self, self.spoken.append, self.decisions.append, clock, clock
        )
        self.mind = Companion(self.situation, MEANINGS.sure)

    @property
    def pose(self):
        return Pose(self.base.x, self.base.y, self.base.yaw)

    def go_to(self, goal, urgent):
        self.goal, self.progress, self.failure = goal, "moving", ""

    def halt(self):
        self.goal = None

    def tick(self, people, stopped):
        velocity = self.goal and steer(self.pose, self.goal, people, self.settings)
        if self.goal and not velocity:
            self.goal, self.progress = None, "arrived"
        self.base.command(*(velocity or (0, 0)))

    def wait(self, seconds):
        for _ in range(round(seconds * 10)):
            self.mind.tick()
            self.base.advance(0.1)
            self.time += 0.1
            self.path.append(self.pose)
        return self.mind.doing.action

    def say(self, text, who="a", confidence=0.95, age=0.2, kind="commands"):
        """The gesture takes a second to make."""
        self.wait(1.5)
        parts = [
            Event(kind, word, self.time - age - 1, self.time - age, self.time - age, confidence)
            for word in text.split()
        ]
        for said in MEANINGS.interpret(who, kind, parts):
            self.mind.hear(said)
        return self.wait(0.1)

    def report(self, kind, label, who="a"):
        event = Event(kind, label, self.time, self.time, self.time, 1.0)
        self.mind.on_fall(who, event, who) if kind == "falls" else self.mind.on_activity(who, event)
        return self.wait(0.1)

    def stands_still(self, seconds=5):
        before = self.pose
        self.wait(seconds)
        return self.pose == before


def test_come_fetch_and_go_away():
    room = Room()
    assert (room.say("come"), room.wait(20)) == ("come", "idle")
    assert room.pose.distance_to(A) == pytest.approx(1.0, abs=0.1)
    room.path.clear()
    assert (room.say("fetch"), room.wait(40)) == ("fetch", "idle")
    assert min(pose.distance_to(PLACES["kitchen"]) for pose in room.path) < 0.1
    assert room.pose.distance_to(A) == pytest.approx(1.0, abs=0.1)
    assert (room.say("go_away"), room.wait(30)) == ("go_away", "idle")
    assert room.pose.distance_to(PLACES["dock"]) < 0.1


@given(st.floats(1.1, 3), st.floats(-1, 1))
def test_it_goes_round_someone_in_the_way_within_its_speed_limit(x, y):
    room = Room(a=Pose(6, 0), b=Pose(x, y))
    room.say("come")
    assert room.wait(45) == "idle" and room.pose.distance_to(Pose(6, 0)) < 1.1
    assert min(pose.distance_to(Pose(x, y)) for pose in room.path) > 0.75
    assert max(map(Pose.distance_to, room.path, room.path[1:])) <= 0.04 + 1e-9


def test_it_follows_a_pose_topic_and_says_so_when_it_has_no_position():
    room = Room()
    room.say("come", who="c")
    assert room.stands_still() and room.spoken == ["C, I cannot: I do not know where C is."]
    room.mind.on_position("c", Pose(0, -3), room.time)
    room.say("come", who="c")
    room.wait(3)
    room.mind.on_position("c", Pose(2, -3), room.time)
    room.wait(20)
    assert room.pose.distance_to(Pose(2, -3)) == pytest.approx(1.0, abs=0.1)


def test_stay_holds_an_errand_and_resume_finishes_it():
    room = Room()
    room.say("come")
    assert room.say("sit", who="b", confidence=0.5) == "stay" and room.stands_still()
    assert room.say("stand") == "stay"  # B's wish, which A cannot lift yet
    room.wait(60)
    assert (room.say("stand"), room.wait(20)) == ("come", "idle")


@pytest.mark.parametrize(("age", "reason"), [(3.5, "stale"), (-10, "ahead")])
def test_a_command_of_the_wrong_age_moves_nothing(age, reason):
    room = Room()
    room.say("come", age=age)
    assert room.stands_still() and reason in room.decisions[-1].reason


def test_a_repeated_command_does_not_start_again():
    room = Room(a=Pose(1.1, 0))
    for _ in range(8):
        room.say("come")
    assert [decision.action for decision in room.decisions].count("come") == 1


@pytest.mark.parametrize(
    ("answer", "confidence", "delay", "moves"),
    [
        ("stand", 0.9, 0, True),
        ("fetch", 0.9, 0, True),
        ("go_away", 0.9, 0, False),
        ("stand", 0.6, 0, False),
        ("stand", 0.9, 15, False),
    ],
)
def test_a_doubtful_command_waits_for_a_clear_yes(answer, confidence, delay, moves):
    room = Room()
    room.say("fetch", confidence=0.6)
    assert room.stands_still(1 + delay) and room.spoken == ["A, shall I fetch?"]
    room.say(answer, confidence=confidence)
    assert room.stands_still() != moves


def test_a_yes_that_is_made_in_a_lesson_confirms_nothing():
    room = Room()
    room.say("fetch", confidence=0.6)
    assert room.stands_still(2)
    room.situation.people["a"].teaching_until = room.time + 5
    room.say("stand")
    assert room.stands_still()


def test_it_serves_the_first_who_asked_and_queues_nothing():
    room = Room()
    room.say("come")
    room.say("come", who="b")
    assert room.decisions[-1].reason == "'come': busy with A"
    assert room.wait(30) == "idle" and room.pose.x > 2.8


def test_any_stop_holds_until_its_owner_releases_it_and_nothing_restarts():
    room = Room()
    room.say("come")
    assert room.say("hello me stop", "b", confidence=0.1, age=60, kind="signs") == "stopped"
    assert room.report("falls", "fall", "c") == room.say("stand") == room.say("good", kind="signs") == "stopped"
    assert room.stands_still(1000)
    assert room.say("good", "b", kind="signs") == "idle" and room.stands_still()
    room.situation.stops.add(OPERATOR)
    assert room.say("good", "b", kind="signs") == "stopped"


def test_nothing_begun_before_a_stop_or_a_stay_undoes_it():
    room = Room()
    assert room.say("me stop good me stop", kind="signs") == room.say("good", kind="signs", age=2) == "stopped"
    assert room.say("good", kind="signs") == room.say("come", age=2) == "idle"
    assert room.say("sit") == room.say("come", age=2) == "stay"
    assert room.say("fetch", confidence=0.6) == "stay"
    room.say("me stop", kind="signs")
    room.say("good", kind="signs")
    room.say("yes", kind="signs")
    assert room.stands_still() and room.pose == Pose(0, 0)


def test_a_forgotten_stay_ends_and_takes_its_errand_with_it():
    room = Room()
    room.say("come")
    room.say("sit")
    assert (room.wait(590), room.wait(20), room.say("stand")) == ("stay", "idle", "idle")


def test_a_no_to_a_check_in_calls_a_carer_despite_an_interruption_and_is_no_command():
    room = Room(check_in_after_s=1)
    room.report("activity", "sitting")
    room.wait(15)
    assert room.say("come", who="b") == room.say("go_away") == "come"
    room.say("sit", who="b")
    room.say("go_away")
    actions = [decision.action for decision in room.decisions]
    assert actions.count("call_carer") == 1 and room.decisions[-1].reason == "'go_away': repeated"


def test_a_fall_pre_empts_commands_and_ends_with_yes():
    room = Room()
    room.say("come", who="b")
    room.report("activity", "lying")
    assert room.report("falls", "fall") == room.say("come", who="b") == room.wait(30) == "attend_fall"
    assert room.pose.distance_to(A) == pytest.approx(1.0, abs=0.1)
    assert room.spoken == ["A, are you all right?"]
    assert room.say("stand", confidence=0.6) == "attend_fall"
    assert room.say("stand") == "idle" and room.stands_still()


def test_it_tries_another_side_of_someone_whom_it_cannot_reach():
    room = Room()
    go_to = room.go_to

    def blocked_in_front(goal, urgent):
        go_to(goal, urgent)
        if abs(goal.y) < 0.5:
            room.goal, room.progress, room.failure = None, "failed", "no way"

    room.go_to = blocked_in_front
    room.report("falls", "fall")
    room.wait(60)
    assert room.spoken == ["I cannot come to A: no way.", "A, are you all right?", "A, are you all right?"]
    assert room.pose.distance_to(A) == pytest.approx(1.0, abs=0.1) and abs(room.pose.y) > 0.8


def test_it_stays_until_a_carer_answers_unless_another_has_fallen():
    room = Room()
    room.report("falls", "fall")
    room.report("falls", "fall", "b")
    room.wait(20)
    room.mind.on_alert("a", "open", delivered=True)
    room.wait(30)
    assert room.spoken[1:] == ["A, I have called a carer.", "B, are you all right?"] and room.pose.x < -2.8
    room.mind.on_alert("a", "acknowledged")
    room.mind.on_alert("b", "acknowledged")
    assert room.wait(1) == "idle"


@pytest.mark.parametrize("activity", ["sit_to_stand", "upstairs"])
def test_it_keeps_clear_of_someone_unsteady(activity):
    room = Room(a=Pose(1, 0))
    assert room.report("activity", activity) == "keep_clear"
    room.wait(1)
    room.report("activity", "standing")
    assert room.wait(15) == "idle" and room.pose.distance_to(Pose(1, 0)) >= 1.8


def test_it_checks_in_on_someone_long_still_but_lets_them_sleep():
    room = Room(check_in_after_s=100)
    room.report("activity", "lying", "b")
    room.say("come", who="b", confidence=0.6)
    room.report("activity", "sitting")
    assert (room.wait(99), room.wait(15)) == ("idle", "check_in")
    assert len(room.spoken) == 1 and room.spoken[0].startswith("A, you have been still")
    assert room.say("no", kind="signs") == "idle"
    assert "call_carer" in [decision.action for decision in room.decisions]


def test_it_encourages_a_member_who_stays_behind_once():
    room = Room()
    for status, seconds in (("lagging", 5), ("in_sync", 1), ("slow", 5)):
        room.mind.on_class_status("a", status)
        room.wait(seconds)
    assert not room.spoken
    room.wait(200)
    assert len(room.spoken) == 1 and room.pose == Pose(0, 0)


def test_the_simulated_robot_stops_when_commands_do():
    robot = SimulatedRobot()
    robot.command(1.0, 0.0)
    robot.command(math.nan, 0.0)
    robot.advance(10)
    assert (robot.x, robot.speed) == (0.5, 0)


def tell(room, state, delivered=False, called=False, doubtful=False, key="a", age_s=0.0):
    """What the care node says of A's fall."""
    room.mind.on_open_falls({"a": OpenFall(key, state, delivered, called, doubtful, room.time - age_s, age_s)})
    return room.wait(0.1)


def test_it_says_that_it_has_called_a_carer_only_once_it_has():
    room = Room()
    tell(room, "open")
    room.wait(30)
    assert room.spoken[1:] == ["A, I am trying to reach a carer."]
    tell(room, "open", delivered=True)
    assert room.spoken[2:] == ["A, I have called a carer."]


@pytest.mark.parametrize(
    "fall", [{"state": "acknowledged"}, {"state": "open", "doubtful": True}, {"state": "open", "age_s": 1000}]
)
def test_it_does_not_drive_to_a_fall_that_is_settled_or_doubtful(fall):
    room = Room()
    room.mind.on_fall("a", Event("falls", "fall", 1, 2, 3, 1.0), "long ago")
    assert tell(room, **fall) == "idle" and room.stands_still()


def test_waving_after_an_early_acknowledgement_brings_it_back_and_never_sends_it_away():
    room = Room()
    room.report("falls", "fall")
    room.wait(20)
    assert tell(room, "acknowledged") == room.say("go_away") == "idle" and room.stands_still()
    assert tell(room, "open", called=True, key="again") == "attend_fall"
    tell(room, "acknowledged", key="again")
    room.mind.on_open_falls({})
    assert room.say("go_away") == "go_away"


def test_at_night_it_speaks_only_after_a_fall_and_in_the_homes_own_words():
    room = Room(check_in_after_s=5, says={"are_you_all_right": "Geht es Ihnen gut, {name}?"})
    room.situation.is_night = lambda: True
    room.report("activity", "sitting")
    assert room.stands_still(20) and room.say("come", confidence=0.5) == "idle" and not room.spoken
    assert room.situation.open_question("a") is None  # so a later gesture cannot be taken for its yes
    room.report("falls", "fall")
    room.wait(20)
    assert room.spoken == ["Geht es Ihnen gut, A?"]


@pytest.mark.parametrize(("night", "hours"), [("22:00-07:00", [0, 6, 22]), ("0:30 \u2013 7:01", [6, 7]), ("never", [])])
def test_the_hours_of_the_night(night, hours):
    assert [hour for hour in (0, 6, 7, 21, 22) if RobotSettings(night=night).is_night(hour, 0)] == hours


def test_a_resident_who_leaves_takes_their_errand_along_and_leaves_their_stop():
    room = Room()
    assert room.say("come") == "come"
    room.situation.forget("a")
    assert room.wait(1) == "idle" and room.say("me stop", "b", kind="signs") == "stopped"
    room.situation.forget("b")
    assert room.wait(1) == "stopped" and room.situation.stops == {OPERATOR}
