"""Everything in examples/, run as its reader would."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from beckon.imu import GRAVITY, Samples
from beckon.sim.body import simulate_body
from beckon_examples.shakes.kind import KIND
from tests.contract import RecognizerContract
from tests.devices.stand_ins import Receiver
from tests.exports import folder

EXAMPLES = Path(__file__).parents[2] / "examples"
T = np.arange(600) / 50
SHAKE = 20 * np.sin(25 * T) * (np.abs(T - 6) < 1.5)
WRIST = Samples(T, acc=SHAKE[:, None] * [1, 0, 0] + np.random.default_rng(0).normal([0, 0, GRAVITY], 0.05, (600, 3)))


def python(*words):
    done = subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    target = tmp_path_factory.mktemp("plugin")
    source = shutil.copytree(EXAMPLES, target / "source")  # building leaves files behind
    python(
        "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--target", target / "lib", source
    )
    return target / "lib"


@pytest.fixture
def plugin(installed, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(installed), prepend=os.pathsep)


def test_recognizing_a_recording(tmp_path):
    take = folder(tmp_path / "take", simulate_body([("walking", 10), ("fall", 8)]).sensors["waist"], "waist")
    assert {"waist:", "walking", "fall"} <= set(python(EXAMPLES / "recognize_a_recording.py", take).stdout.split())


def test_feeding_live_arrays():
    assert python(EXAMPLES / "feed_live_arrays.py").stdout.split()[2::3] == ["fall", "still_down"]


def test_teaching_gestures(tmp_path):
    found, *events = python(EXAMPLES / "teach_gestures.py", tmp_path / "my.model").stdout.splitlines()
    assert "'here': 4" in found and [line.split()[-1] for line in events] == ["circle", "here"]


def test_a_node_that_reacts_to_results(tmp_path):
    ros = pytest.importorskip("tests.ros")
    site = ros.write_site(tmp_path, residents={"a": {"wearables": ros.worn("waist")}})
    with ros.process(EXAMPLES / "react_to_results.py"), ros.graph(site, "activity") as probe:
        lights = probe.listen(ros.topics.Topic("lights/switch_on", ros.topics.String))
        ros.wait_until(lambda: probe.count_subscribers(f"/{ros.topics.ACTIVITIES.name}"))
        probe.play({"a": simulate_body([("standing", 6), ("lying", 12), ("standing", 10)]).sensors})
        assert ros.wait_until(lambda: lights)[0].data == "a"


class TestTheExampleRecogniser(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture
    def sensors(self):
        return {"wrist": WRIST}


@pytest.mark.parametrize("verb", [("recognize", "shakes"), ("replay", "--rate", 4)], ids=lambda verb: verb[0])
def test_a_plugins_recogniser_works_offline_and_in_a_replay(verb, plugin, tmp_path):
    if verb[0] == "replay":
        pytest.importorskip("rclpy")
    out = python("-m", "beckon", *verb, folder(tmp_path / "take", WRIST), "--json").stdout
    (event,) = [event for event in map(json.loads, out.splitlines()) if event["kind"] == "shakes"]
    assert event["label"] == "shake" and 4.5 < event["end"] < 5.5


def test_a_plugins_device_and_recogniser_call_a_carer(plugin, tmp_path):
    ros = pytest.importorskip("tests.ros")
    with Receiver() as receiver, socket.create_server(("127.0.0.1", 0)) as sensor:
        wrist = {"source": "text_imu", "port": sensor.getsockname()[1]}
        site = ros.write_site(
            tmp_path,
            residents={
                "a": {"wearables": {"wrist": wrist}, "recognizers": {"shakes": {}, "commands": {"enabled": False}}}
            },
            actions={"shakes": {"shake": "alert"}},
            robot={"driver": "none"},
            care={"webhook": receiver.url},
        )
        with ros.process("-m", "beckon", "run", site):
            sensor.settimeout(120)
            with sensor.accept()[0] as link:
                for row in range(50 * 120):
                    link.sendall("{} {} {} {}\n".format(row / 50, *WRIST.acc[row % 600] / GRAVITY).encode())
                    time.sleep(0.02)
                    if receiver.accepted:
                        break
    assert receiver.accepted[0]["text"] == "a says: shake"


def test_a_broken_plugin_is_named_and_stops_nothing(tmp_path, monkeypatch):
    (tmp_path / "broken-1.dist-info").mkdir()
    (tmp_path / "broken-1.dist-info/METADATA").write_text("Name: broken\nVersion: 1\n")
    (tmp_path / "broken-1.dist-info/entry_points.txt").write_text("[beckon.kinds]\nx = absent:KIND\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    done = python("-c", "from beckon.kinds import KINDS; print(*KINDS)")
    assert "falls" in done.stdout and "absent:KIND is left out" in done.stderr
