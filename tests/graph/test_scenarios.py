"""Each priority, and each pre-emption, through the real behaviour, care and robot nodes."""

import time
from contextlib import contextmanager
from dataclasses import replace

import pytest

from tests.ros import graph, node_process, wait_until, worn, write_site

# isort: split
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger

from beckon.nodes import topics
from beckon.nodes.topics import Topic
from tests.devices.stand_ins import Receiver
from tests.graph.scenes import Scene

PLACES = {"near": {"x": 1.3, "y": 0}, "far": {"x": -50, "y": 0}, "kitchen": {"x": 0, "y": 0.4}}


class Home(Scene):
    def __init__(self, probe, receiver, twist):
        super().__init__(probe, readers=2)
        self.receiver = receiver
        self.states, self.decisions = probe.listen(topics.ROBOT_STATE), probe.listen(topics.DECISIONS)
        self.speech, self.velocities = probe.listen(topics.SPEECH), probe.listen(Topic("beckon/sim/cmd_vel", twist))
        wait_until(lambda: self.states and self.states[-1].located)

    def does(self, action):
        wait_until(lambda: self.states[-1].doing.action == action, f"the robot to {action}")

    def says(self, words):
        wait_until(lambda: any(words in text.data for text in self.speech), f"the robot to say '{words}'")

    def ignores(self, reason):
        wait_until(lambda: any(d.action == "ignored" and reason in d.reason for d in self.decisions), reason)

    def stands_still(self):
        count = len(self.states)
        wait_until(lambda: len(self.states) > count + 4)
        return len({(state.x, state.y, state.yaw) for state in self.states[-3:]}) == 1


@contextmanager
def home(tmp_path, care=(), **robot):
    residents = {
        "a": {"place": "near", "wearables": worn("wrist", prefix="a")},
        "b": {"place": "far", "wearables": worn("wrist", prefix="b")},
        "c": {"pose_topic": "c/pose", "wearables": worn("wrist", prefix="c")},
    }
    with Receiver() as receiver:
        site = write_site(
            tmp_path,
            places=PLACES,
            residents=residents,
            actions={
                "commands": {"come": "come", "fetch": "fetch", "halt": "stop"},
                "signs": {"sorry": "stop", "hungry": "alert"},
                "strings": {"raise": "come"},
            },
            robot={"max_speed": 1.0, "max_turn_rate": 4, "fetch_from": "kitchen", "max_command_age_s": 20, **robot},
            care={"webhook": receiver.url, "answer_within_s": 600, **dict(care)},
        )
        with graph(site, "sim_robot", "behavior", "care") as probe:
            yield Home(probe, receiver, TwistStamped if robot.get("cmd_vel_stamped") else Twist)


STARTS = {
    "consideration": (lambda h: h.detect("activity", "upstairs"), "keep_clear"),
    "command": (lambda h: h.detect("commands", "come", "b"), "come"),
    "fall": (lambda h: h.detect("falls", "fall", "b"), "attend_fall"),
    "stop": (lambda h: h.probe.sender(topics.STOP).publish(Bool(data=True)), "stopped"),
}


@pytest.mark.parametrize(("lower", "higher"), [(a, b) for i, a in enumerate(STARTS) for b in list(STARTS)[i + 1 :]])
def test_each_priority_pre_empts_each_below_it_and_is_not_pre_empted_back(lower, higher, tmp_path):
    with home(tmp_path, clear_distance=20) as h:
        for start, action in (STARTS[lower], STARTS[higher]):
            start(h)
            h.does(action)
        STARTS[lower][0](h)
        assert h.stands_still() == (higher == "stop")
        assert h.states[-1].doing.action == STARTS[higher][1] and h.states[-1].doing.reason


def test_every_way_to_stop_holds_until_released_and_restarts_nothing(tmp_path):
    with home(tmp_path, repeat_within_s=0.01) as h:
        for stop in (
            lambda: h.call(Trigger, topics.STOP_SERVICE),
            lambda: h.detect("commands", "halt", confidence=0.1, age=500),
            lambda: h.detect("signs", "sorry"),
        ):
            h.detect("strings", "raise", "b")
            h.does("come")
            stop()
            h.does("stopped")
            assert h.stands_still()
            h.call(Trigger, topics.RELEASE_SERVICE)
            h.does("idle")


def test_a_latched_stop_is_heard_and_the_topic_lifts_only_its_own(tmp_path):
    with graph(write_site(tmp_path, residents={"a": {"wearables": worn("wrist")}})) as probe:
        switch = probe.publisher(replace(topics.STOP, kept=True))
        switch.publish(Bool(data=True))
        with node_process("behavior", tmp_path / "site.yaml"):
            states = probe.listen(topics.ROBOT_STATE)
            wait_until(lambda: states and states[-1].stopped)
            Scene(probe, readers=1).call(Trigger, topics.STOP_SERVICE)
            wait_until(lambda: "operator, the stop topic" in states[-1].doing.reason)
            switch.publish(Bool(data=False))
            wait_until(lambda: states[-1].doing.reason == "held by an operator until released")


def test_a_site_with_nothing_real_in_it_keeps_out_of_a_real_homes_topics(tmp_path):
    site = write_site(tmp_path, residents={"a": {"wearables": {"wrist": {"source": "simulator"}}}})
    with graph(site, "sim_robot", "behavior", "care") as probe:
        probe.wait_for_nodes(["sim_robot", "behavior", "care"])
        outside = {name for name, _ in probe.get_topic_names_and_types() if not name.startswith("/rehearsal/beckon/")}
    assert outside <= {"/rosout", "/parameter_events", "/diagnostics"}


def test_a_stop_outlives_the_node(tmp_path):
    with home(tmp_path) as h:
        h.call(Trigger, topics.STOP_SERVICE)
    with home(tmp_path) as h:
        h.does("stopped")


def test_commands_within_limits_and_only_those_that_can_be_trusted(tmp_path):
    with home(tmp_path, max_speed=0.5, cmd_vel_stamped=True) as h:
        h.detect("commands", "come", age=30)
        h.ignores("stale")
        h.probe.sender(topics.TEACHING).publish(String(data="b"))
        time.sleep(0.3)
        h.detect("commands", "come", "b")
        h.ignores("taught")
        h.detect("commands", "fetch", confidence=0.55)
        h.says("shall I fetch?")
        assert h.stands_still() and h.states[-1].x == 0
        h.detect("signs", "yes")
        wait_until(lambda: any("back from kitchen" in decision.reason for decision in h.decisions))
        h.does("idle")
        assert 0.2 < max(message.twist.linear.x for message in h.velocities) <= 0.5
        h.detect("commands", "come", "c")
        h.says("I do not know where c is")
        pose = PoseStamped()
        pose.pose.position.y = 40.0
        h.probe.sender(Topic("c/pose", PoseStamped)).publish(pose)
        h.detect("commands", "fetch", "c")
        wait_until(lambda: h.states[-1].y > 0.8)


@pytest.mark.parametrize(("answer", "alerts"), [("yes", []), ("no", ["fall"])])
def test_a_fall_is_attended_and_the_answer_decides(answer, alerts, tmp_path):
    with home(tmp_path) as h:
        h.detect("falls", "fall")
        h.says("are you all right?")
        assert h.stands_still() and 0.15 < h.states[-1].x < 0.35
        h.detect("signs", answer)
        h.says("glad" if answer == "yes" else "called a carer")
        h.detect("signs", "hungry", "b")
        wait_until(lambda: len(h.receiver.accepted) > len(alerts))
        assert [alert["kind"] for alert in h.receiver.accepted] == [*alerts, "request"]


def test_a_held_stop_does_not_delay_the_alert(tmp_path):
    with home(tmp_path, care={"answer_within_s": 1}) as h:
        h.call(Trigger, topics.STOP_SERVICE)
        h.detect("falls", "fall")
        assert wait_until(lambda: h.receiver.accepted)[0]["kind"] == "no_answer"


def test_consideration(tmp_path):
    with home(tmp_path, check_in_after_s=1, encourage_after_s=0.2) as h:
        h.detect("activity", "lying", "b")
        h.detect("commands", "come", "b", confidence=0.55)
        h.ignores("lying down")
        h.class_status("lagging")
        h.says("catch up")
        h.detect("activity", "sitting")
        h.says("you have been still")
        h.detect("signs", "no")
        assert "check-in" in wait_until(lambda: h.receiver.accepted)[0]["text"]
        assert not any(text.data.startswith("b,") for text in h.speech)


@pytest.mark.parametrize("played", [True, False])
def test_played_residents_and_simulated_time_alert_nobody(played, tmp_path):
    wearables = {"wrist": {"source": "simulator"}} if played else worn("wrist")
    arguments = [] if played else ["--ros-args", "-p", "use_sim_time:=true"]
    with Receiver() as receiver:
        site = write_site(tmp_path, residents={"a": {"wearables": wearables}}, care={"webhook": receiver.url})
        with graph(site, "care", ros_arguments=arguments) as probe:
            alerts = probe.listen(topics.ALERTS)
            Scene(probe, readers=1).detect("signs", "hungry")
            wait_until(lambda: sum(bool(message.alerts) for message in alerts) >= 2)
        assert alerts[-1].alerts[0].rehearsal and not receiver.requests
