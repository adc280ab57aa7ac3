"""Robots other than the simulated one."""

import math
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

from tests.ros import graph, process, wait_until, worn, write_site

# isort: split
from beckon_ros.srv import SendOnErrand
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.time import Time
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger

from beckon.nodes import topics
from beckon.nodes.core.messages import to_stamp
from beckon.nodes.topics import Topic
from tests.graph.scenes import Scene

ROOT = Path(__file__).parents[2]


class Robot(Scene):
    def __init__(self, probe):
        super().__init__(probe, readers=1)
        self.decisions, states = probe.listen(topics.DECISIONS), probe.listen(topics.ROBOT_STATE)
        self.odometry, odom = Odometry(), probe.sender(Topic("odom", Odometry))
        probe.every(0.05, lambda: self.odometry and odom.publish(self.odometry))
        wait_until(lambda: states and states[-1].located)

    def decides(self, action, reason=""):
        wait_until(lambda: any(d.action == action and reason in d.reason for d in self.decisions), f"{action} {reason}")
        self.decisions.clear()


@contextmanager
def robot(tmp_path, **settings):
    residents = {"a": {"place": "chair", "wearables": worn("wrist")}}
    settings = {"repeat_within_s": 0.001, **settings}
    with graph(
        write_site(tmp_path, places={"chair": {"x": 5, "y": 0}}, residents=residents, robot=settings), "behavior"
    ) as probe:
        yield Robot(probe)


def test_the_watchdog_stops_a_robot_that_has_lost_its_pose(tmp_path):
    with robot(tmp_path, driver="cmd_vel", max_command_age_s=2) as r:
        velocities = r.probe.listen(Topic("cmd_vel", Twist))
        r.detect("commands", "come")
        wait_until(lambda: velocities and velocities[-1].linear.x == pytest.approx(0.4))
        r.odometry.header.frame_id = "another_frame"
        r.decides("gave_up", "where I am")
        assert [message.linear.x for message in velocities[-3:]] == [0, 0, 0]


def test_goal_pose_stands_in_where_nav2_msgs_is_absent(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nav2_msgs.action", None)
    with robot(tmp_path, driver="nav2") as r:
        goals = r.probe.listen(Topic("goal_pose", PoseStamped))
        r.detect("commands", "come")
        assert wait_until(lambda: goals)[0].pose.position.x == 4
        r.detect("commands", "sit")
        wait_until(
            lambda: (goals[-1].header.frame_id, goals[-1].pose.position.x) == ("base_link", 0), "a goal where it stands"
        )
        r.detect("commands", "stand")
        wait_until(lambda: len(goals) == 3)
        r.odometry.pose.pose.position.x = 3.9
        r.decides("idle")


def trouble(probe):
    """A function that gives what the behaviour node last said of itself on /diagnostics."""
    heard = probe.listen(topics.DIAGNOSTICS)
    said = lambda: [s.message for m in heard[:] for s in m.status if s.name == "beckon: node/behavior"]  # noqa: E731
    return lambda: "".join(said()[-1:])


def test_without_a_navigator_it_says_so(tmp_path):
    with robot(tmp_path, driver="nav2") as r:
        r.detect("commands", "come")
        r.decides("gave_up", "not running")
        wait_until(lambda says=trouble(r.probe): "Nobody subscribes to /cmd_vel" in says())  # noqa: B008


BASE = """
import sys, rclpy, geometry_msgs.msg as m
rclpy.init()
node = rclpy.create_node("base")
leave_if_driven = lambda v: getattr(v, "twist", v).linear.x and sys.exit(7)
node.create_subscription(getattr(m, sys.argv[1]), "safe/cmd_vel", leave_if_driven, 1)
rclpy.spin(node)
"""


@pytest.mark.parametrize("takes", ["Twist", "TwistStamped"])
def test_it_finds_out_what_a_base_that_starts_later_takes(tmp_path, takes):
    with robot(tmp_path, driver="cmd_vel", cmd_vel_topic="safe/cmd_vel") as r, process("-c", BASE, takes) as base:
        r.detect("commands", "come")
        assert base.wait(60) == 7 and not r.probe.count_publishers("/cmd_vel")


def test_a_velocity_type_that_the_site_file_gets_wrong_is_named(tmp_path):
    settings = {"driver": "cmd_vel", "cmd_vel_topic": "safe/cmd_vel", "cmd_vel_stamped": False}
    with robot(tmp_path, **settings) as r, process("-c", BASE, "TwistStamped"):
        says = trouble(r.probe)
        wait_until(lambda: "base takes geometry_msgs/msg/TwistStamped on /safe/cmd_vel" in says())


def test_the_stop_and_speech_under_other_names(tmp_path):
    with robot(tmp_path, driver="cmd_vel", stop_topic="e_stop", stop_lock_topic="lock", speech_topic="tts") as r:
        locks, spoken = r.probe.listen(Topic("lock", Bool)), r.probe.listen(Topic("tts", String))
        r.detect("commands", "fetch")
        assert "no place to fetch from" in wait_until(lambda: spoken)[0].data
        assert not wait_until(lambda: locks)[-1].data
        r.probe.sender(Topic("e_stop", Bool)).publish(Bool(data=True))
        wait_until(lambda: locks[-1].data)


class StandInTf2:
    """The little of tf2_ros that Beckon calls, since it has no wheels. It knows one transform, from map to odom."""

    class TransformException(Exception):
        pass

    def __init__(self):
        self.known = None
        self.Buffer, self.TransformListener = lambda: self, lambda buffer, node: None

    def lookup_transform(self, target, source, at):
        if not self.known or (target, source) != ("odom", "map"):
            raise self.TransformException(f'"{source}" does not exist')
        if at.nanoseconds > Time.from_msg(self.known.header.stamp).nanoseconds:
            raise self.TransformException("extrapolation into the future")
        return self.known

    def learn(self, age_s):
        """The map's origin is at (1, 0) in odom, and turned left by a right angle."""
        known = TransformStamped()
        known.header.stamp, known.transform.translation.x = to_stamp(time.time() - age_s), 1.0
        known.transform.rotation.z = known.transform.rotation.w = 0.5**0.5
        self.known = known


def test_a_pose_in_another_frame_goes_through_tf_even_if_that_comes_later(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "tf2_ros", tf2 := StandInTf2())
    with robot(tmp_path, driver="cmd_vel") as r:
        states, says, pose = r.probe.listen(topics.ROBOT_STATE), trouble(r.probe), Odometry()
        pose.header.frame_id, pose.header.stamp, pose.pose.pose.position.x = "map", to_stamp(time.time()), 2.0
        r.odometry = pose
        wait_until(lambda: "TF has no way from 'map' to 'odom'" in says())
        tf2.learn(age_s=600)
        wait_until(lambda: "of another time" in says())
        pose.header.stamp = to_stamp(time.time())
        time.sleep(0.2)
        r.odometry = None  # it is not sent again
        time.sleep(0.2)
        tf2.learn(age_s=1)
        wait_until(lambda: states[-1].y)
        assert (states[-1].x, states[-1].y, states[-1].yaw) == pytest.approx((1, 2, math.pi / 2))


def test_an_errand_by_service_is_refused_as_a_gesture_would_be(tmp_path):
    with robot(tmp_path, driver="cmd_vel") as r:

        def refusal(resident="a", action="come", **more):
            answer = r.call(SendOnErrand, topics.ERRAND_SERVICE, resident=resident, action=action, **more)
            assert answer.success != bool(answer.message)
            return answer.message

        assert refusal(resident="z") == "there is no resident 'z'. Choose from: a"
        assert "no errand 'release'" in refusal(action="release")
        assert "stale" in refusal(stamp=to_stamp(time.time() - 10))
        assert refusal() == ""
        r.decides("come")
        r.call(Trigger, topics.STOP_SERVICE)
        assert refusal(action="go_away") == "a stop is held"


def test_rviz_is_shown_the_places_the_residents_and_their_states(tmp_path):
    displays = yaml.safe_load((ROOT / "config/beckon.rviz").read_text())["Visualization Manager"]["Displays"]
    shown = {d["Topic"]["Value"] for d in displays if d["Class"].endswith("/MarkerArray")}
    assert shown == {topics.MARKERS.name, "beckon/arm_markers"}
    with robot(tmp_path, driver="cmd_vel") as r:
        pictures = r.probe.listen(topics.MARKERS)
        labels = lambda: pictures and {m.text: m.pose.position.x for m in pictures[-1].markers if m.text}  # noqa: E731
        r.detect("activity", "sitting")
        wait_until(lambda: labels() == {"chair": 5, "a\nsitting": 5, "idle": 0})
        r.detect("falls", "fall")
        wait_until(lambda: labels() == {"chair": 5, "a\nfallen": 5, "attend_fall": 0})
