"""Nobody is left on the floor: real processes that die, hang and restart around a fall."""

import json
import os
import signal
import socket
import subprocess
import time
import urllib.error
import urllib.request
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest

from tests.ros import graph, node_process, process, wait_until, worn, write_site

# isort: split
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from beckon.imu import Samples
from beckon.imu.messages import fill_imu, imu_row
from beckon.nodes import topics
from beckon.nodes.topics import Topic
from beckon.sim.signing import sign
from benchmarks.drill.residents import simulated_people
from benchmarks.drill.ward import Ward
from tests.devices.stand_ins import Receiver, Served, free_port
from tests.graph.belt import FALL, Belt

SOON_HUNG = ("--ros-args", "-p", "hung_after_s:=4.0")


class Home:
    def __init__(self, stack, folder, care):
        self.receiver, self.page = stack.enter_context(Receiver()), f"http://127.0.0.1:{(port := free_port())}"
        self.site = write_site(
            folder,
            places={"chair": {"x": 50, "y": 0}},
            residents={"a": {"place": "chair", "wearables": worn("waist")}},
            care={"webhook": self.receiver.url, "answer_within_s": 1, "page": {"port": port}} | care,
        )
        self.probe, self.nodes, self._stack = stack.enter_context(graph(self.site)), {}, stack
        self.belt = stack.enter_context(Belt(self.probe))
        self._protection = self.probe.listen(topics.PROTECTION, 0)

    def start(self, *names):
        self.nodes |= {name: self._stack.enter_context(node_process(name, self.site)) for name in names}

    def kill(self, *names):
        for name in names:
            self.nodes[name].kill()
            self.nodes[name].wait()

    def shows(self, cause):
        del self._protection[:]
        wait_until(lambda: self._protection and self._protection[-1].residents[0].cause == cause, f"'{cause}'", 180)

    def alerted(self, count=1):
        wait_until(lambda: len(self.receiver.accepted) >= count, "an alert", timeout=180)
        return [alert["kind"] for alert in self.receiver.accepted]

    def do(self, action, **given):
        request = urllib.request.Request(f"{self.page}/do/{action}", json.dumps(given).encode())
        request.add_header("Content-Type", "application/json")
        try:
            return urllib.request.urlopen(request).status
        except urllib.error.HTTPError as error:
            return error.code
        except OSError:
            return None


@contextmanager
def protected_home(folder, *more, **care):
    with ExitStack() as stack:
        home = Home(stack, folder, care)
        home.start("care", "falls", "imu_adapter", *more)
        home.shows("")
        yield home


def test_a_restarted_detector_catches_up_even_after_its_source_has_died_too(tmp_path):
    with protected_home(tmp_path) as home:
        home.kill("falls")
        home.shows("Fall detection is not running for them.")
        home.belt.fall()
        home.kill("imu_adapter")
        home.start("falls")
        assert home.alerted() == ["no_answer"]


def test_a_fall_just_before_everything_dies_is_reported_once(tmp_path):
    with protected_home(tmp_path) as home:
        home.belt.fall(wait=False)
        time.sleep(0.7)
        home.kill(*home.nodes)
        home.start(*home.nodes)
        home.alerted()
        home.shows("")
        time.sleep(6)
        assert len(home.alerted()) == 1


def test_a_fall_while_everything_is_down_asks_a_carer_to_look(tmp_path):
    with protected_home(tmp_path) as home:
        time.sleep(2)
        home.kill(*home.nodes)
        home.belt.fall()
        home.start(*home.nodes)
        assert home.alerted() == ["possible_fall"]


def test_a_detected_fall_outlives_both_nodes_and_its_samples(tmp_path):
    with protected_home(tmp_path) as home:
        falls = home.probe.listen(topics.FALLS)
        home.kill("care")
        home.belt.fall()
        wait_until(lambda: falls)
        home.kill("falls", "imu_adapter")
        for path in (tmp_path / "state/spool").iterdir():
            path.unlink()
        home.start("care", "falls")
        assert home.alerted() == ["no_answer"]
        wait_until(lambda: not list(tmp_path.glob("state/outbox/*/*.json")), "the receipt")


def test_a_request_outlives_its_recogniser_and_the_care_node(tmp_path):
    with Receiver() as receiver:
        residents = {"a": {"wearables": worn("wrist"), "recognizers": {"signs": {}}}}
        site = write_site(tmp_path, residents=residents, care={"webhook": receiver.url})
        with graph(site, "signs") as probe:
            sentences = probe.listen(topics.SENTENCES)
            probe.play({"a": {"wrist": sign(["me", "hungry"], np.random.default_rng(0))}})
            wait_until(lambda: sentences)
        with graph(site, "signs", "care"):
            assert wait_until(lambda: receiver.accepted)[0]["text"] == "a says: hungry"


def test_a_clock_that_steps_back_blinds_nothing(tmp_path):
    with protected_home(tmp_path) as home:
        time.sleep(4)
        home.belt.clock_error_s = -50
        home.belt.fall()
        assert home.alerted() == ["no_answer"]


def test_a_clock_that_is_steadily_behind_is_reported_and_leaves_time_to_answer(tmp_path):
    with ExitStack() as stack:
        home = Home(stack, tmp_path, {"answer_within_s": 40, "silent_after_s": 3})
        home.belt.clock_error_s = -45
        home.start("falls", "imu_adapter", "activity", "care")
        home.shows("Their waist sensor is heard too late.")
        activities, alerts = home.probe.listen(topics.ACTIVITIES), home.probe.listen(topics.ALERTS)
        wait_until(lambda: activities and activities[-1].reason == "late")
        home.probe.wait_for_nodes(["falls"])
        time.sleep(4)
        home.belt.fall(wait=False)
        (fall,) = wait_until(lambda: [alert for alert in alerts[-1].alerts if alert.kind == "no_answer"])
        assert fall.state == "waiting" and "wearable_silent" in home.alerted()


def test_an_adapter_that_falls_behind_says_so_whatever_the_devices_clock(tmp_path):
    site = write_site(tmp_path, residents={"a": {"wearables": worn("waist")}})
    slow = ("--ros-args", "-p", "chunk_period_s:=8.0")
    with graph(site, "imu_adapter", ros_arguments=slow) as probe:
        health, sender = probe.listen(topics.WEARABLES), probe.sender(Topic("/imu/waist", Imu))
        for row in range(80):  # stamped with the device's uptime, and then left waiting
            fill_imu(message := Imu(), Samples(1 + np.arange(80) / 50, acc=FALL[:80]), row)
            sender.publish(message)
        wait_until(lambda: any(report.wearables[0].problem.startswith("Late") for report in health))


def test_a_stuck_sensor_is_shown_reported_and_never_checked_in_on(tmp_path):
    with protected_home(tmp_path, "activity", silent_after_s=20) as home:
        activities, diagnostics = home.probe.listen(topics.ACTIVITIES), home.probe.listen(topics.DIAGNOSTICS)
        home.belt.noise = 0
        home.shows("Their waist sensor is stuck.")
        wait_until(
            lambda: activities and (activities[-1].detection.label, activities[-1].reason) == ("unknown", "stuck")
        )
        wait_until(lambda: any("waist sensor is stuck" in alert["text"] for alert in home.receiver.accepted))
        shown = [status for message in diagnostics for status in message.status if status.name.endswith("protection/a")]
        assert shown[-1].message.startswith("Not protected. Their waist sensor is stuck.")


def test_someone_still_down_is_alerted_again_until_a_carer_says_that_it_is_over(tmp_path):
    with protected_home(tmp_path, "page", still_down_after_s=2) as home:
        falls = home.probe.listen(topics.OPEN_FALLS)
        home.belt.fall()
        home.alerted()
        wait_until(lambda: home.do("acknowledge", id=home.receiver.accepted[0]["id"]) == 200)
        assert home.alerted(2) == ["no_answer", "still_down"]
        wait_until(lambda: home.do("end-fall", id=home.receiver.accepted[1]["id"]) == 200)
        wait_until(lambda: not falls[-1].falls)
        time.sleep(3)
        assert len(home.receiver.accepted) == 2


def test_a_restarted_behaviour_node_drives_only_to_a_fall_that_is_not_over(tmp_path):
    with protected_home(tmp_path, "sim_robot", "page") as home:
        home.belt.fall()
        home.alerted()
        states = home.probe.listen(topics.ROBOT_STATE, 0)
        home.start("behavior")
        wait_until(lambda: states and states[-1].doing.action == "attend_fall", timeout=180)
        home.kill("behavior")
        wait_until(lambda: home.do("end-fall", id=home.receiver.accepted[0]["id"]) == 200)
        home.kill("care")
        decisions = home.probe.listen(topics.DECISIONS, 0)
        del states[:]
        home.start("behavior")
        wait_until(lambda: len(states) > 20, timeout=180)
        assert not decisions and {state.doing.action for state in states} == {"idle"}


def test_a_release_that_was_not_answered_never_takes_effect(tmp_path):
    with ExitStack() as stack:
        home = Home(stack, tmp_path, {})
        home.start("behavior", "page")
        states, release = (
            home.probe.listen(topics.ROBOT_STATE),
            home.probe.create_client(Trigger, topics.RELEASE_SERVICE),
        )
        wait_until(lambda: home.do("release") == home.do("stop") == 200 and release.service_is_ready(), timeout=180)
        home.nodes["behavior"].send_signal(signal.SIGSTOP)
        answer = release.call_async(Trigger.Request())
        assert home.do("release") == 409
        home.nodes["behavior"].send_signal(signal.SIGCONT)
        count = len(states)
        wait_until(lambda: answer.done() and len(states) > count + 12)
        assert states[-1].stopped and not answer.result().success
        wait_until(lambda: home.do("release") == 200 and not states[-1].stopped)


def test_a_frozen_node_is_ended_so_that_it_can_be_restarted(tmp_path):
    site = write_site(tmp_path, residents={"a": {"wearables": worn("waist")}})
    with process("-m", "beckon.nodes", "care", site, *SOON_HUNG) as care, graph(site) as probe:
        probe.wait_for_nodes(["care"])
        time.sleep(5)
        assert care.poll() is None
        care.send_signal(signal.SIGSTOP)
        assert care.wait(60) == -signal.SIGKILL


HANGS_ON_DEMAND = """
import os, runpy, sys, time
from beckon.care.policy import AlertPolicy
AlertPolicy.tick = lambda _, flag=sys.argv.pop(1): time.sleep(600 * os.path.exists(flag))
runpy.run_module(sys.argv.pop(1), run_name="__main__")
"""


@pytest.mark.parametrize("alone", [True, False], ids=["a node", "beckon run"])
def test_systemds_watchdog_is_fed_until_a_callback_hangs(alone, tmp_path):
    site = write_site(tmp_path, residents={"a": {"wearables": worn("ring")}}, robot={"driver": "none"})
    (tmp_path / "params.yaml").write_text("/**:\n  ros__parameters:\n    hung_after_s: 4.0\n")
    words = ["beckon.nodes", "care", site, "--ros-args"] if alone else ["beckon", "run", site]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0beckon-test-{os.getpid()}")
        environment = os.environ | {"NOTIFY_SOCKET": f"@beckon-test-{os.getpid()}"}
        words = ["-c", HANGS_ON_DEMAND, tmp_path / "hang", *words, "--params-file", tmp_path / "params.yaml"]
        with process(*words, env=environment, stderr=subprocess.PIPE) as child:
            systemd.settimeout(180)
            while systemd.recv(99) != b"READY=1":
                pass
            assert [systemd.recv(99) for _ in range(12)] == [b"WATCHDOG=1"] * 12
            (tmp_path / "hang").touch()
            systemd.settimeout(5)
            with pytest.raises(TimeoutError):
                for _ in range(100):
                    systemd.recv(99)
            assert child.poll() == (-signal.SIGKILL if alone else None)
            child.kill()
            assert "stopped responding" in child.stderr.read()


def test_the_heartbeat_stops_with_the_care_node(tmp_path):
    class Monitor(Served):
        beats = 0

        def answer(self, _):
            self.beats += 1
            return 200, {}

    with Monitor() as monitor, ExitStack() as stack:
        home = Home(stack, tmp_path, {"heartbeat": monitor.url, "heartbeat_every_s": 0.5})
        home.start("care")
        wait_until(lambda: monitor.beats > 2, timeout=180)
        home.nodes["care"].send_signal(signal.SIGSTOP)
        time.sleep(1)
        beats = monitor.beats
        time.sleep(3)
        home.kill("care")
    assert monitor.beats == beats


@pytest.mark.parametrize(
    "typo", [("wearables:", "wearabels:"), ("place: chair", "recognizers: {falls: {settings: {treshold: 0.5}}}")]
)
def test_after_a_typo_in_the_site_file_restarted_nodes_run_on_the_last_good_one(typo, tmp_path):
    with protected_home(tmp_path) as home:
        alerts, good = home.probe.listen(topics.ALERTS), home.site.read_text()
        home.site.write_text(good.replace(*typo))
        wait_until(lambda: alerts and "site file has a mistake" in alerts[-1].fault and ", line " in alerts[-1].fault)
        home.kill(*home.nodes)
        home.start(*home.nodes)
        time.sleep(1)
        home.shows("")
        home.belt.fall()
        home.alerted()
        home.site.write_text(good)
        wait_until(lambda: not alerts[-1].fault)


def test_doctor_names_who_is_not_protected_and_a_receiver_that_is_down(tmp_path):
    def doctor(site):
        with process("-m", "beckon", "doctor", site, "--seconds", 3, stdout=subprocess.PIPE) as child:
            return child.communicate(timeout=120)[0], child.returncode

    with protected_home(tmp_path) as home:
        out, _ = doctor(home.site)
        assert "ok      a is protected" in out and "ok      The webhook" in out and not home.receiver.requests
        home.kill("falls")
        home.receiver.cut()
        out, status = doctor(home.site)
        assert "PROBLEM a is not protected. Fall detection is not running" in out and status == 1
        assert "PROBLEM The webhook's receiver is down" in out
    out, status = doctor(write_site(tmp_path, residents={"b": {"wearables": worn("ring")}}))
    assert "PROBLEM b is not protected. They wear no sensor that can see a fall" in out and status == 1


def test_a_short_drill_with_simulated_falls(tmp_path):
    ward = Ward(simulated_people(), falls=12, fallers=4, upright=2, seed=3, answer_within_s=1, longest_fault_s=3)
    figures = ward.run(tmp_path)
    assert (figures["falls"], figures["lost"], figures["upright_alerted"]) == (12, [], [])
    assert figures["node_faults"] >= 2


def test_serialised_imu_messages_are_read_like_built_ones():
    from rclpy.serialization import serialize_message

    from beckon.nodes.sources.imu_queue import read_messages

    values = np.random.default_rng(0).normal(size=(1, 10))
    for length in range(10):
        for groups in (["acc"], ["gyro"], ["acc", "gyro", "quat"]):
            width = 10 if len(groups) > 1 else 3
            fill_imu(message := Imu(), Samples.unstack(np.array([1.8e9 + 0.25]), values[:, :width], groups), 0)
            message.header.frame_id = "f" * length
            read = read_messages([serialize_message(message)] * 2)
            np.testing.assert_equal(read, ([1.8e9 + 0.25] * 2, [imu_row(message)] * 2))
