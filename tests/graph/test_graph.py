"""The spine: samples in, commands out, a robot moving."""

import signal
import subprocess
import sys
import time
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from tests.ros import graph, node_process, process, wait_until, worn, write_site

# isort: split
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Samples
from beckon.imu.messages import imu_row
from beckon.models import load_model, save_model, starter_path
from beckon.nodes import topics
from beckon.nodes.topics import Topic
from beckon.recordings import read_takes
from beckon.site import load_site
from beckon.site.plan import nodes_on
from tests.devices.stand_ins import Phone, free_port, sensor_logger_body
from tests.exports import DEG, folder, movement

ODOMETRY = Topic("beckon/sim/odom", Odometry)
FOREIGN_DRIVER = Path(__file__).with_name("foreign_imu.py")
PLACES = {"chair": {"x": 30, "y": 0}}


def labels(commands, resident):
    return [command.detection.label for command in commands if command.detection.resident == resident]


def wait_for_motion(probe):
    odometry = probe.listen(ODOMETRY)
    wait_until(lambda: odometry and odometry[-1].pose.pose.position.x > 0.2, "the robot to move")


def test_a_foreign_imu_topic_moves_the_robot_through_separate_processes(tmp_path):
    site = write_site(tmp_path, places=PLACES, residents={"a": {"place": "chair", "wearables": worn("wrist")}})
    take = folder(tmp_path / "take", movement(["come"]))
    with ExitStack() as stack:
        nodes = [stack.enter_context(node_process(name, site)) for name in nodes_on(load_site(site), "main")]
        stack.enter_context(process(FOREIGN_DRIVER, "/imu/wrist", take / "wrist.csv", 1))
        probe = stack.enter_context(graph(site))
        commands = probe.listen(topics.COMMANDS)
        wait_for_motion(probe)
        assert set(labels(commands, "a")) == {"come"} and commands[-1].history[-1] == "come"
        for node in nodes:
            node.terminate()
        assert [node.wait(30) for node in nodes] == [0] * len(nodes)


def test_a_phone_drives_the_robot_through_beckon_run_with_the_link_cut_midway(tmp_path):
    with Phone(movement().stack(["acc", "gyro"])[0].tolist()) as phone:
        wearables = {"wrist": {"source": "phyphox", "url": phone.url}}
        site = write_site(tmp_path, places=PLACES, residents={"a": {"place": "chair", "wearables": wearables}})
        with (
            process("-m", "beckon", "run", site, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run,
            graph(site) as probe,
        ):
            state, health = probe.listen(topics.ROBOT_STATE), probe.listen(topics.WEARABLES)
            diagnostics = probe.listen(topics.DIAGNOSTICS)
            wait_until(lambda: health and health[-1].wearables[0].rate_hz)
            phone.perform(movement(["come"], pause_s=0.5))
            wait_for_motion(probe)
            phone.cut()
            wait_until(lambda: "cannot reach phyphox" in health[-1].wearables[0].problem)
            phone.restore()
            wait_until(lambda: not health[-1].wearables[0].problem)
            phone.perform(movement(["sit"], pause_s=0.5))
            wait_until(lambda: state[-1].doing.action == "stay")
            reports = [
                status for message in diagnostics for status in message.status if status.name == "beckon: a/wrist"
            ]
            assert [value.key for value in reports[-1].values] == ["rate_hz", "loss", "age_s", "battery"]
            run.send_signal(signal.SIGINT)
            out, err = run.communicate(timeout=30)
    assert run.returncode == 0 and "Traceback" not in err and "come" in out


def test_a_node_ends_when_its_launcher_is_gone(tmp_path, monkeypatch):
    monkeypatch.setenv("BECKON_LAUNCHER_PID", "0")
    with node_process("sim_robot", write_site(tmp_path, residents={"a": {"wearables": worn("wrist")}})) as node:
        assert node.wait(60) == 0


def test_residents_never_get_each_others_events_nor_suffer_from_their_data(tmp_path):
    residents = {name: {"wearables": worn("wrist", prefix=name)} for name in "abc"}
    broken = movement(["fetch"])
    with graph(write_site(tmp_path, residents=residents), "commands", "spotter") as probe:
        commands = probe.listen(topics.COMMANDS)
        probe.play(
            {
                "c": {"wrist": Samples(broken.t, gyro=broken.gyro)},
                "a": {"wrist": movement(["come", "stand"])},
                "b": {"wrist": movement(["sit", "go_away"])},
                "nobody": {"wrist": broken},
            }
        )
        wait_until(lambda: len(commands) >= 4)
    assert [labels(commands, name) for name in "abc"] == [["come", "stand"], ["sit", "go_away"], []]


def test_a_new_model_is_loaded_without_a_restart_and_a_corrupt_one_is_not(tmp_path):
    site = write_site(tmp_path, residents={"a": {"wearables": worn("wrist")}})
    path, starter = load_site(site).personal_model("a", "commands"), load_model(starter_path("commands"))
    with graph(site, "commands", "spotter") as probe:
        commands, diagnostics = probe.listen(topics.COMMANDS), probe.listen(topics.DIAGNOSTICS)

        def faults():
            latest = {status.name: status.message for message in diagnostics for status in message.status}
            return sum("not a Beckon model" in text for text in latest.values())

        for turn, (fault_count, label) in enumerate([(2, "come"), (0, "COME"), (2, "COME")]):
            if fault_count:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text("half a file")
            else:
                save_model(type(starter)(**vars(starter) | {"labels": [name.upper() for name in starter.labels]}), path)
            wait_until(lambda count=fault_count: faults() == count)
            probe.play({"a": {"wrist": movement(["come"]).shifted(100 * turn)}})
            wait_until(lambda count=turn: len(commands) > count)
            assert commands[-1].detection.label == label


def test_a_source_publishes_imu_under_rep_145_names_with_described_parameters(tmp_path):
    from rcl_interfaces.srv import DescribeParameters

    take = movement(["come"])
    wearables = {"wrist": {"source": "recording", "path": str(folder(tmp_path / "take", take))}}
    with graph(write_site(tmp_path, residents={"a": {"wearables": wearables}}), "player") as probe:
        heard = probe.listen(Topic("beckon/residents/a/wrist/imu/data_raw", Imu))
        message = wait_until(lambda: heard)[0]
        client = probe.create_client(DescribeParameters, "player/describe_parameters")
        wait_until(client.service_is_ready)
        answer = client.call_async(DescribeParameters.Request(names=["chunk_period_s", "settle_s"]))
        wait_until(answer.done)
    assert all(descriptor.description for descriptor in answer.result().descriptors)
    assert message.header.frame_id == "a_wrist" and message.orientation_covariance[0] == -1
    assert abs(take.stack(["acc", "gyro"]) - imu_row(message)[:6]).max(axis=1).min() < 1e-6


def test_every_kind_of_source_runs_side_by_side_and_the_dead_disturb_nobody(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "bleak", None)
    port, take = free_port(), movement([])
    wearables = {
        "wrist": {"source": "sensor_logger", "device": "iphone", "trust_clock": False},
        "waist": {"source": "witmotion_serial", "port": str(tmp_path / "tty")},
        "ankle": {"source": "witmotion_bluetooth", "address": "00:00:5E:00:53:01"},
        "foot": {"source": "movella_dot", "address": "00:00:5E:00:53:02"},
        "torso": {"source": "senshub", "port": free_port(), "quat": [1, 2, 3, 4]},
    }
    site = write_site(tmp_path, residents={"a": {"wearables": wearables}}, sensor_logger={"port": port})
    with graph(site, "sensor_logger", "witmotion", "movella_dot", "senshub") as probe:
        samples, reports = probe.listen(topics.SAMPLES, 4), probe.listen(topics.WEARABLES, 4)
        causes = {"wrist": "pushed", "waist": "tty", "ankle": "[bluetooth]", "foot": "[bluetooth]", "torso": "SensHub"}
        wait_until(
            lambda: {h.placement for m in reports for h in m.wearables if causes[h.placement] in h.problem} == {*causes}
        )
        urllib.request.urlopen(f"http://127.0.0.1:{port}/a", sensor_logger_body(take, "iphone", 0)).close()
        (chunk,) = wait_until(lambda: samples)[0].chunks
    assert (chunk.resident, chunk.placement, list(chunk.acc)) == ("a", "wrist", pytest.approx(take.acc.ravel()))


def test_doctor_names_each_trouble(tmp_path, beckon):
    from rclpy.qos import qos_profile_sensor_data
    from std_msgs.msg import Bool

    take = movement(["come"], pause_s=4)
    in_g, slow = Samples(take.t, take.acc / GRAVITY, gyro=take.gyro * DEG), take[::10]
    wearables = worn("wrist", "waist", "ankle", "foot") | {
        "ring": {"source": "phyphox", "url": f"http://127.0.0.1:{free_port()}"}
    }
    site = write_site(tmp_path, residents={"a": {"wearables": wearables}})
    with ExitStack() as stack:
        for placement, samples in (("wrist", take), ("waist", in_g), ("ankle", slow)):
            csv = folder(tmp_path / placement, samples) / "wrist.csv"
            stack.enter_context(process(FOREIGN_DRIVER, f"/imu/{placement}", csv, 1))
        stack.enter_context(graph(site, "behavior")).create_publisher(Bool, "beckon/stop", qos_profile_sensor_data)
        doctor = stack.enter_context(process("-m", "beckon", "doctor", site, "--seconds", 4.5, stdout=subprocess.PIPE))
        out = doctor.communicate(timeout=90)[0]
    assert doctor.returncode == 1
    for finding in (
        "ok      a's wrist: ",
        "PROBLEM a's waist: Wrong units",
        "PROBLEM a's ankle: Too slow: 5 ",
        "PROBLEM a's foot: No data: nobody publishes /imu/foot",
        "PROBLEM a's ring: No data: cannot reach phyphox",
        "PROBLEM QoS mismatch on /beckon/stop",
    ):
        assert finding in out


@pytest.mark.parametrize("name", ["out", "out.mcap"])
def test_a_killed_recorder_keeps_what_it_was_sent(name, tmp_path):
    site, out = write_site(tmp_path, residents={"a": {"wearables": worn("wrist")}}), tmp_path / name
    take = movement(["come"])
    with process("-m", "beckon", "record", site, out) as recorder, graph(site) as probe:
        probe.play({"a": {"wrist": take}}, seconds=0.5)

        def saved():
            with suppress(BeckonError):  # until its first samples are written, there is no recording to read
                return len(read_takes(out, warn=lambda _: None)[0].sensors["wrist"]) >= len(take) - 1

        time.sleep(1)
        wait_until(saved, "the samples to reach the disk while it runs")
        recorder.kill()
        recorder.wait()
    assert read_takes(out, warn=lambda _: None)[0].sensors["wrist"].acc[:200] == pytest.approx(take.acc[:200])


def test_enroll_takes_a_live_topic_and_tells_the_robot_to_ignore_it(tmp_path):
    wearables = {
        "wrist": {"source": "recording", "path": str(folder(tmp_path / "take", movement(["come"], pause_s=0.4)))}
    }
    site = write_site(tmp_path, residents={"a": {"wearables": wearables}})
    words = ["--topic", "/rehearsal/beckon/residents/a/wrist/imu/data_raw", "--label", "here", "--seconds", 13]
    with (
        graph(site, "player") as probe,
        process("-m", "beckon", "enroll", "commands", *words, "--out", tmp_path / "m") as enroll,
    ):
        assert "residents/a/" in wait_until(lambda heard=probe.listen(topics.TEACHING): heard)[0].data  # noqa: B008
        assert enroll.wait(120) == 0
    assert load_model(tmp_path / "m").labels == ["here"]
