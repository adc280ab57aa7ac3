"""Robots other than the simulated one."""

import sys
import time
from contextlib import contextmanager

import pytest

from tests.ros import graph, wait_until, worn, write_site

# isort: split
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from std_srvs.srv import Trigger

from beckon.nodes import topics
from beckon.nodes.topics import Topic
from tests.graph.scenes import Scene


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


@pytest.fixture
def navigate_to_pose():
    reason = "nav2_msgs is not installed; `make test` builds a stand-in of the same shape from tests/nav2_msgs"
    return pytest.importorskip("nav2_msgs.action", reason=reason).NavigateToPose


def test_nav2_success_rejection_failure_time_out_and_cancelling(tmp_path, navigate_to_pose):
    accepting, handles = [True], []
    with robot(tmp_path, driver="nav2", navigation_timeout_s=4) as r:
        r.detect("commands", "come")
        r.decides("gave_up", "not running")

        def conclude(handle):
            handle.canceled() if handle.is_cancel_requested else getattr(handle, handle.outcome)()
            return navigate_to_pose.Result()

        def next_goal():
            count = len(handles)
            r.detect("commands", "come")
            return wait_until(lambda: handles[count:], "a goal")[0]

        server = ActionServer(
            r.probe, navigate_to_pose, "navigate_to_pose", conclude,
            goal_callback=lambda _: GoalResponse.ACCEPT if accepting[0] else GoalResponse.REJECT,
            handle_accepted_callback=handles.append, cancel_callback=lambda _: CancelResponse.ACCEPT,
        )  # fmt: skip
        time.sleep(1)  # for the client to find it
        for outcome, decision in (("succeed", ("idle",)), ("abort", ("gave_up", "no way"))):
            handle = next_goal()
            assert (handle.request.pose.header.frame_id, handle.request.pose.pose.position.x) == ("odom", 4)
            r.decisions.clear()
            handle.outcome = outcome
            handle.execute()
            r.decides(*decision)
        handle = next_goal()
        r.decides("gave_up", "too long")
        wait_until(lambda: handle.is_cancel_requested)
        handle = next_goal()
        r.call(Trigger, topics.STOP_SERVICE)
        wait_until(lambda: handle.is_cancel_requested)
        r.call(Trigger, topics.RELEASE_SERVICE)
        accepting[0] = False
        r.detect("commands", "come")
        r.decides("gave_up", "refused")
    del server
