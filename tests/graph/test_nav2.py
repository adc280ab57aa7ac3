"""Beckon on a robot with Nav2. BECKON_TRIALS sets how many falls interrupt an errand."""

import math
import os
import random
import time
from contextlib import contextmanager
from functools import partial

import pytest

from tests.ros import graph, node_process, wait_until, worn, write_site

# isort: split
from beckon_ros.srv import SendOnErrand
from rclpy.action import ActionClient
from std_srvs.srv import Trigger

from beckon.nodes import topics
from tests.graph.nav2 import Nav2, actions, at
from tests.graph.scenes import Scene

TRIALS = int(os.environ.get("BECKON_TRIALS", "9"))
PLACES = {"a": (4.0, 0.0), "b": (-3.0, 1.0), "c": (0.0, 30.0)}
FAR = [at(0, -200), at(0, 200)] * 50
OTHERS_GOALS = {
    "follow_waypoints": actions.FollowWaypoints.Goal(poses=FAR),
    "navigate_through_poses": actions.NavigateThroughPoses.Goal(poses=FAR),
    "dock_robot": actions.DockRobot.Goal(dock_pose=FAR[0]),
    "navigate_to_pose": actions.NavigateToPose.Goal(pose=FAR[0]),
}


class Ward(Scene):
    def __init__(self, probe, nav2):
        super().__init__(probe, readers=1)
        self.nav2, self.decisions, self.speech = nav2, probe.listen(topics.DECISIONS), probe.listen(topics.SPEECH)
        self._clients = {}
        states = probe.listen(topics.ROBOT_STATE)
        wait_until(lambda: states and states[-1].located)
        time.sleep(1)  # for the clients to find their servers

    def send(self, who, action="come"):
        self.decisions.clear()
        assert self.call(SendOnErrand, topics.ERRAND_SERVICE, resident=who, action=action).message == ""

    def another_program_sends(self, action):
        if action not in self._clients:
            action_type = getattr(actions, action.title().replace("_", ""))
            self._clients[action] = ActionClient(self.probe, action_type, action)
        wait_until(self._clients[action].server_is_ready)
        answers = []  # sent on the probe's own thread: Jazzy's client drops an answer that comes before it has returned
        self.probe.executor.create_task(
            lambda: answers.append(self._clients[action].send_goal_async(OTHERS_GOALS[action]))
        )
        wait_until(lambda: answers and answers[0].done())

    def moves(self):
        before = self.nav2.travelled_m
        wait_until(lambda: self.nav2.travelled_m > before, "the robot to move")

    def decides(self, action, reason=""):
        wait_until(lambda: any(d.action == action and reason in d.reason for d in self.decisions), f"{action} {reason}")

    def falls_and_is_reached(self, who):
        self.speech.clear()
        self.detect("falls", "fall", who)
        assert wait_until(lambda: self.speech)[0].data == f"{who}, are you all right?"
        wait_until(lambda: self.nav2.is_idle)
        assert 0.7 < math.dist((self.nav2.x, self.nav2.y), PLACES[who]) < 1.5
        self.decisions.clear()
        self.detect("commands", "stand", who)
        self.decides("idle")


@contextmanager
def ward(tmp_path, driver="nav2", nav2=Nav2, remappings=(), **settings):
    amcl = {"frame": "map", "pose_topic": "amcl_pose", "pose_type": "PoseWithCovarianceStamped"}
    site = write_site(
        tmp_path,
        places={name: {"x": x, "y": y} for name, (x, y) in PLACES.items()},
        residents={name: {"place": name, "wearables": worn("wrist", prefix=name)} for name in PLACES},
        robot={"driver": driver, "repeat_within_s": 0.001, **amcl, **settings},
    )
    arguments = ["--ros-args", *(word for rule in remappings for word in ("-r", f"behavior:{rule}"))]
    with graph(site, "behavior", ros_arguments=arguments) as probe:
        yield Ward(probe, probe.start_beside(nav2))


@pytest.mark.parametrize("driver", ["nav2", "goal_pose"])
def test_every_fall_during_an_errand_is_reached(tmp_path, driver):
    """A third come just as the errand is called off, which is when Nav2 loses a goal."""
    chance = random.Random(0)
    with ward(tmp_path, driver) as w:
        for trial in range(TRIALS):
            w.send("c")
            w.moves()
            time.sleep(chance.uniform(0, 0.3))
            if trial % 3 == 0:
                w.send("c", "stay")
            w.falls_and_is_reached("ab"[trial % 2])
        goals = [goal.pose for goal in w.nav2.to_pose.requests if goal.pose.header.frame_id == "map"]
        assert len(goals) == 2 * TRIALS  # none had to be sent again


@pytest.mark.parametrize("driver", ["nav2", "goal_pose"])
def test_a_fall_takes_the_robot_from_other_programs(tmp_path, driver):
    with ward(tmp_path, driver) as w:
        for who, action in zip("abab", OTHERS_GOALS, strict=True):
            w.another_program_sends(action)
            w.moves()
            w.falls_and_is_reached(who)


def test_it_tries_again_for_a_fall_and_not_for_an_errand(tmp_path):
    with ward(tmp_path) as w:
        w.nav2.is_blocked = True
        w.send("a")
        w.decides("gave_up", "no way")
        assert len(w.nav2.to_pose.requests) == 1
        w.detect("falls", "fall")
        wait_until(lambda: any("I cannot come to a" in said.data for said in w.speech))
        w.nav2.is_blocked = False
        wait_until(lambda: w.nav2.x > 2.7, "it to arrive after all")


def test_a_navigator_whose_feedback_stops_is_given_up(tmp_path):
    with ward(tmp_path) as w:
        w.send("c")
        w.moves()
        w.nav2.to_pose.loop = lambda: None  # as if it had been killed, and were not yet missed
        time.sleep(0.2)
        w.nav2.to_pose.current.publish_feedback(actions.NavigateToPose.Feedback())
        w.decides("gave_up", "does not answer")


def test_the_goal_of_a_killed_node_is_cancelled_by_its_successor(tmp_path):
    robot = {"driver": "nav2", "frame": "map", "pose_topic": "amcl_pose", "pose_type": "PoseWithCovarianceStamped"}
    residents = {"c": {"place": "far", "wearables": worn("wrist")}}
    site = write_site(tmp_path, places={"far": {"x": 5000, "y": 0}}, residents=residents, robot=robot)
    with graph(site) as probe:
        nav2 = probe.start_beside(Nav2)
        with node_process("behavior", site) as first:
            w = Ward(probe, nav2)
            w.send("c")
            w.moves()
            wait_until((tmp_path / "state/goal.under-way").exists)
            first.kill()
        w.moves()
        with node_process("behavior", site):
            wait_until(lambda: nav2.is_idle, "the cancel")


def test_refusal_and_time_out(tmp_path):
    with ward(tmp_path, navigation_timeout_s=1) as w:
        w.send("c")
        w.decides("gave_up", "too long")
        wait_until(lambda: w.nav2.is_idle)
        assert w.nav2.y < 20
        w.nav2.to_pose.is_active = False
        w.send("a")
        w.decides("gave_up", "refused")


@pytest.mark.parametrize("driver", ["nav2", "goal_pose", "cmd_vel"])
def test_a_stop_ends_every_programs_goals_and_those_sent_while_it_holds(tmp_path, driver):
    with ward(tmp_path, driver) as w:
        for action in OTHERS_GOALS:
            w.another_program_sends(action)
            w.moves()
            w.call(Trigger, topics.STOP_SERVICE)
            wait_until(lambda: w.nav2.is_idle)
            w.another_program_sends(action)
            time.sleep(0.3)
            wait_until(lambda: w.nav2.is_idle, timeout=10)
            time.sleep(0.3)
            travelled_m = w.nav2.travelled_m
            w.call(Trigger, topics.RELEASE_SERVICE)
            time.sleep(0.5)
            assert w.nav2.travelled_m == travelled_m and w.nav2.is_idle


def test_with_twist_mux_nothing_moves_the_robot_at_all_during_a_stop(tmp_path):
    with ward(tmp_path, nav2=partial(Nav2, has_twist_mux=True)) as w:
        w.send("c")
        w.moves()
        w.call(Trigger, topics.STOP_SERVICE)
        wait_until(lambda: w.nav2.is_locked)
        travelled_m = w.nav2.travelled_m
        for action in OTHERS_GOALS:
            w.another_program_sends(action)
            time.sleep(0.3)
        w.detect("falls", "fall")
        assert not w.call(SendOnErrand, topics.ERRAND_SERVICE, resident="b", action="come").success
        time.sleep(1)
        assert w.nav2.travelled_m == travelled_m
        w.call(Trigger, topics.RELEASE_SERVICE)
        wait_until(lambda: w.speech and w.nav2.x > 2.5, "it to go to the fall")


@pytest.mark.parametrize(
    "naming",
    [
        {"navigate_action": "robot/navigate_to_pose", "pose_topic": "robot/amcl_pose"},
        {"remappings": ["navigate_to_pose:=robot/navigate_to_pose", "amcl_pose:=robot/amcl_pose"]},
        {"driver": "goal_pose", "goal_pose_topic": "robot/goal_pose", "pose_topic": "robot/amcl_pose"},
    ],
    ids=["site keys", "remapped", "goal_pose"],
)
def test_nav2_under_other_names(tmp_path, naming):
    with ward(tmp_path, nav2=partial(Nav2, prefix="robot/"), **naming) as w:
        w.falls_and_is_reached("a")
        w.send("c")
        w.moves()
        w.call(Trigger, topics.STOP_SERVICE)
        wait_until(lambda: w.nav2.is_idle)
        assert w.nav2.y < 20
