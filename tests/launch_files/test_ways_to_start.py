"""Launch files, `ros2 run` and `beckon run` start the same nodes. This needs neither launch nor the ros2 command."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.ros import graph, process, wait_until, worn, write_site

# isort: split
from geometry_msgs.msg import Twist

from beckon.devices.registry import SOURCE_NODES
from beckon.errors import BeckonError
from beckon.nodes import topics
from beckon.nodes.catalog import factory
from beckon.nodes.core.arguments import node_site_and_host, remapping_rules
from beckon.site import load_site
from beckon.site.plan import nodes_on
from tests.exports import folder, movement, written
from tests.launch_files.stand_in import nodes_started_by

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "config/home.yaml"


def names(nodes):
    return [node.arguments[2] for node in nodes]


def test_each_launch_file_for_a_home_starts_what_beckon_run_does(tmp_path, monkeypatch):
    site = written(tmp_path / "home.yaml", EXAMPLE.read_text().replace("\ncare:\n", "\ncare:\n  page: {port: 0}\n"))
    with process("-m", "beckon", "run", site, "--quiet", stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
        ready = next(line for line in run.stdout if line.startswith("Ready"))
    expected = ready.partition(": ")[2].rstrip(".\n").split(", ")
    assert {"care", "falls", "behavior"} < set(expected)
    assert names(nodes_started_by(ROOT / "launch/home.launch.py", monkeypatch)) == expected
    assert names(nodes_started_by(ROOT / "launch/include.launch.py", monkeypatch, beckon_site=site)) == expected
    assert {path.name.partition(".")[0] for path in ROOT.glob("launch/*.py")} == {"home", "include", "replay"}


def test_the_replay_launch_file_starts_the_nodes_of_its_site(tmp_path, monkeypatch):
    take = folder(tmp_path / "take", movement(["come"]))
    nodes = nodes_started_by(ROOT / "launch/replay.launch.py", monkeypatch, recording=take, kinds="commands")
    assert names(nodes) == nodes_on(load_site(Path(nodes[0].arguments[3])), "main")
    assert {"player", "spotter", "commands", "behavior"} < set(names(nodes))


def test_a_robots_own_arguments_and_environment_are_left_to_it(monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    robots = {"params_file": "nav2.yaml", "use_respawn": "False", "namespace": "robot", "use_sim_time": "True"}
    own = {"beckon_site": EXAMPLE, "beckon_remappings": "cmd_vel:=cmd_vel_smoothed, odom:=/wheels/odom"}
    node, *_ = nodes_started_by(ROOT / "launch/include.launch.py", monkeypatch, **robots, **own)
    assert (node.parameters, node.respawn, node.namespace) == ([{"use_sim_time": True}], True, None)
    assert node.remappings == [("cmd_vel", "cmd_vel_smoothed"), ("odom", "/wheels/odom")]
    assert os.environ["ROS_STATIC_PEERS"] == "127.0.0.1"


@pytest.mark.parametrize("text", ["cmd_vel", "cmd_vel=other", "a:=", "a:=b-c"])
def test_a_bad_remapping_is_named(text):
    with pytest.raises(BeckonError, match="FROM:=TO"):
        remapping_rules(text)


def test_beckon_run_remaps_and_every_node_reports_on_itself(tmp_path):
    site = write_site(tmp_path, residents={"a": {"wearables": worn("wrist", "waist")}}, robot={"driver": "cmd_vel"})
    with process("-m", "beckon", "run", site, "--remap", "cmd_vel:=safe"), graph(site) as probe:
        probe.listen(topics.Topic("safe", Twist))
        heard = probe.listen(topics.DIAGNOSTICS)
        expected = {f"beckon: node/{name}" for name in nodes_on(load_site(site), "main")}
        wait_until(lambda: expected <= {status.name for message in heard[:] for status in message.status})
        assert not probe.count_publishers("/cmd_vel")


def test_ros2_run_finds_every_node(tmp_path):
    cmake = Path(pytest.importorskip("cmake").CMAKE_BIN_DIR) / "cmake"
    call = f'write_executables("{ROOT}/src/beckon" "{sys.executable}" "{tmp_path}/lib")'
    script = written(tmp_path / "write.cmake", f'include("{ROOT}/cmake/executables.cmake")\n{call}\n')
    subprocess.run([cmake, "-P", script], check=True)
    offered = {path.name for path in (tmp_path / "lib").iterdir()} - {"beckon"}
    assert all(map(factory, offered))
    assert {*SOURCE_NODES.values(), *nodes_on(load_site(EXAMPLE), "main"), "heart_rate", "heart_limits"} <= offered

    site = write_site(tmp_path, residents={"a": {"wearables": worn("waist")}})
    with process(tmp_path / "lib/falls", "--ros-args", "-p", f"site:={site}"), graph(site) as probe:
        probe.wait_for_nodes(["falls"])
    alone = subprocess.run([tmp_path / "lib/falls"], capture_output=True, text=True)
    assert alone.returncode == 1 and "Give a node its site file" in alone.stderr


def test_the_site_may_be_a_word_or_a_parameter(tmp_path):
    file = written(tmp_path / "p.yaml", "/**:\n  ros__parameters:\n    site: /etc/a.yaml\n    host: ward\n")
    assert node_site_and_host(["falls", "--ros-args", "--params-file", str(file)]) == ("falls", "/etc/a.yaml", "ward")
    assert node_site_and_host(["falls", "b.yaml", "--ros-args", "-p", "site:=c"]) == ("falls", "b.yaml", None)
    assert node_site_and_host(["falls", "b.yaml", "--ros-args", "-p", "host:=ward"]) == ("falls", "b.yaml", "ward")
    others = written(tmp_path / "q.yaml", "robot:\n  lidar:\n    ros__parameters:\n      host: 192.0.2.5\n")
    assert (
        node_site_and_host(["falls", "b", "--ros-args", "--params-file", str(others), "-p", "lidar:host:=x"])[2] is None
    )
