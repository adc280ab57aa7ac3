from tests.ros import graph, wait_until, worn, write_site  # isort: skip - skips this file where ROS is absent

import math
import time

import pytest
from sensor_msgs.msg import Imu

from beckon.imu import GRAVITY, Samples
from beckon.imu.messages import fill_imu
from beckon.nodes import topics
from beckon.sim.exercise_class import simulate_class


def test_members_hear_of_themselves_and_the_leader_of_everyone(tmp_path, domain):
    wrists = simulate_class({step: [(step, 14)] for step in ("in_sync", "lagging", "slow")})
    residents = {name: {"wearables": worn("wrist", prefix=name)} for name in wrists}
    site = write_site(tmp_path, residents=residents, groups={"morning": {"members": [*wrists], "leader": "in_sync"}})
    with graph(site, "sync") as probe:
        summaries, own = probe.listen(topics.GROUP_SUMMARIES), probe.listen(topics.MEMBER_STATUS.of("lagging"))
        probe.play({name: {"wrist": samples} for name, samples in wrists.items()})
        wait_until(lambda: len(own) == len(summaries) == 15, "14 updates, and the one that silence brings")
    last = summaries[-2]
    assert (last.group, last.reference) == ("morning", "in_sync")
    assert {member.detection.resident: member.detection.label for member in last.members} == {s: s for s in wrists}
    assert math.isnan(last.members[2].lag_s)
    assert {status.detection.resident for status in own} == {"lagging"}
    assert own[-2].lag_s == pytest.approx(1, abs=0.15)
    assert (own[-1].detection.label, own[-1].reason) == ("unknown", "no data")


@pytest.mark.parametrize(("mirrored", "is_followed"), [(None, True), (True, True), (False, False)])
def test_a_robot_that_faces_the_class_leads_it(tmp_path, domain, mirrored, is_followed):
    wrists = simulate_class({name: [("in_sync", 14)] for name in ("robot", "one")}, "sweep")
    robot = wrists.pop("robot")
    robot = Samples(robot.t, acc=robot.acc * [1, -1, 1] / GRAVITY, gyro=robot.gyro * [-1, 1, -1])
    reference = {"topic": "/robot/wrist/imu", "acc_unit": "g", "mirrored": mirrored}
    groups = {"morning": {"members": ["one"], "reference": reference}}
    with graph(write_site(tmp_path, residents={"one": {"wearables": worn("wrist")}}, groups=groups), "sync") as probe:
        summaries, sender = probe.listen(topics.GROUP_SUMMARIES), probe.create_publisher(Imu, reference["topic"], 1000)
        wait_until(sender.get_subscription_count, "a reader of the robot's arm")
        began, message = round(probe.now()) - 15, Imu()
        robot = robot.shifted(began)
        for row in range(len(robot)):
            fill_imu(message, robot, row)
            sender.publish(message)
            time.sleep(0.002)  # best effort drops a burst
        time.sleep(0.5)
        probe.play({"one": {"wrist": wrists["one"].shifted(began)}}, seconds=14)
        wait_until(lambda: len(summaries) >= 14, "an update for every second")
    last = summaries[12]
    assert (last.reference, [member.detection.resident for member in last.members]) == ("/robot/wrist/imu", ["one"])
    assert last.members[0].detection.label in (["in_sync"] if is_followed else ["lagging", "leading"])


def test_a_silent_reference_is_named(tmp_path, domain):
    groups = {"morning": {"members": ["one", "two"], "reference": {"topic": "/robot/imu"}}}
    wrists = simulate_class({name: [("in_sync", 10)] for name in ("one", "two")})
    residents = {name: {"wearables": worn("wrist", prefix=name)} for name in wrists}
    with graph(write_site(tmp_path, residents=residents, groups=groups), "sync") as probe:
        own = probe.listen(topics.MEMBER_STATUS.of("one"))
        probe.play({name: {"wrist": samples} for name, samples in wrists.items()})
        wait_until(lambda: len(own) >= 10, "an update for every second")
    assert (own[9].detection.label, own[9].reason) == ("unknown", "no /robot/imu")
