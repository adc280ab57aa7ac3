"""The launch files, under launch_pytest."""

import os
import signal
import socket
from dataclasses import replace
from pathlib import Path

import pytest

from tests.ros import graph, wait_until, write_site

# isort: split
from beckon.nodes import topics
from tests.exports import folder, movement, written

REASON = "ROS 2's launch has no wheels: run these tests in a ROS workspace"
launch_pytest = pytest.importorskip("launch_pytest", reason=REASON)
actions = pytest.importorskip("launch.actions", reason=REASON)
launch = pytest.importorskip("launch", reason=REASON)

LAUNCH = Path(__file__).parents[2] / "launch"


class Processes:
    """What launch started and what ended, by node."""

    def __init__(self):
        self.started, self.ended = [], []

    def describe(self, *includes):
        def note(log, event):
            log.append((event.cmd[3], event.pid, getattr(event, "returncode", None)))

        handlers = (
            launch.event_handlers.OnProcessStart(on_start=lambda event, _: note(self.started, event)),
            launch.event_handlers.OnProcessExit(on_exit=lambda event, _: note(self.ended, event)),
        )
        ready = launch_pytest.actions.ReadyToTest()
        return launch.LaunchDescription([*map(actions.RegisterEventHandler, handlers), *includes, ready])

    def pids(self, node):
        return [pid for name, pid, _ in self.started if name == node]


def include(name, **arguments):
    source = launch.launch_description_sources.PythonLaunchDescriptionSource(str(LAUNCH / name))
    return actions.IncludeLaunchDescription(source, launch_arguments=[(k, str(v)) for k, v in arguments.items()])


@pytest.fixture
def processes():
    return Processes()


@pytest.fixture
def site(tmp_path):
    wearables = {
        "wrist": {"source": "recording", "path": str(folder(tmp_path / "take", movement(["come"], pause_s=3)))}
    }
    residents = {"a": {"host": "ward", "place": "chair", "wearables": wearables}}
    return write_site(tmp_path, places={"chair": {"x": 90, "y": 0}}, residents=residents)


@launch_pytest.fixture
def two_hosts(site, processes, tmp_path, domain):
    parameters = written(tmp_path / "params.yaml", "/**:\n  ros__parameters:\n    history_length: 1\n")
    arguments = {"site": site, "namespace": "floor_1", "params_file": parameters}
    return processes.describe(*(include("home.launch.py", host=host, **arguments) for host in ("main", "ward")))


@pytest.mark.launch(fixture=two_hosts)
def test_two_hosts_make_one_graph_in_which_a_killed_or_frozen_node_respawns(site, processes):
    with graph(site, ros_arguments=["--ros-args", "-r", "__ns:=/floor_1"]) as probe:
        commands, states = probe.listen(topics.COMMANDS), probe.listen(topics.ROBOT_STATE)
        wait_until(lambda: states and states[-1].x > 0.2, "the robot to obey")
        assert sorted(name for name, *_ in processes.started) == [
            "activity", "behavior", "care", "commands", "falls", "help", "player", "sim_robot", "spotter",
        ]  # fmt: skip
        os.kill(processes.pids("commands")[0], signal.SIGKILL)
        wait_until(lambda: len(processes.pids("commands")) == 2, "the respawn")
        count = len(commands)
        wait_until(lambda: len(commands) > count + 1, "commands from the new process")
        assert commands[-1].history == ["come"]  # the parameter file was read
        os.kill(processes.pids("care")[0], signal.SIGSTOP)
        wait_until(lambda: len(processes.pids("care")) == 2, "the frozen node's respawn")
        site.write_text(site.read_text().replace("    host: ward\n", "    host: ward\n    recognizers: {signs: {}}\n"))
        probe.wait_for_nodes(["signs_ward"])
        assert len(processes.pids("signs")) == len(processes.pids("falls")) == 1


@pytest.fixture
def systemd(tmp_path, monkeypatch):
    """The socket on which systemd would listen."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(str(tmp_path / "notify"))
        listener.settimeout(30)
        monkeypatch.setenv("NOTIFY_SOCKET", listener.getsockname())
        monkeypatch.setenv("WATCHDOG_PID", str(os.getpid()))
        yield listener


@launch_pytest.fixture
def example_site(processes, domain, systemd):
    return processes.describe(include("home.launch.py", use_respawn="false", log_level="warn"))


@pytest.mark.launch(fixture=example_site)
def test_the_example_site_runs_and_shuts_down_cleanly(site, processes, systemd):
    assert [systemd.recv(64) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
    with graph(site) as probe:  # in the same namespace, since both sites are rehearsals
        probe.wait_for_nodes(["player", "spotter", "commands", "activity", "falls", "behavior", "care", "page"])
        assert wait_until(lambda heard=probe.listen(topics.COMMANDS): heard)[0].detection.resident == "example_a"  # noqa: B008
    yield
    assert {status for *_, status in processes.ended} == {0} and len(processes.ended) == len(processes.started)


@launch_pytest.fixture
def bring_up(site, processes, domain):
    from launch_ros.actions import PushRosNamespace, SetRemap

    site.write_text(site.read_text().replace("host: ward", "host: main"))
    beckon = include("include.launch.py", beckon_site=site, beckon_remappings="beckon/speech:=say")
    return processes.describe(
        actions.SetLaunchConfiguration("params_file", "the robot's own"),
        actions.GroupAction([PushRosNamespace("robot_1"), SetRemap("beckon/decisions", "why"), beckon]),
    )


@pytest.mark.launch(fixture=bring_up)
def test_a_bring_ups_namespace_and_remappings_reach_even_a_node_that_starts_later(site, processes):
    with graph(site, ros_arguments=["--ros-args", "-r", "__ns:=/robot_1"]) as probe:
        probe.listen(replace(topics.SPEECH, name="say"))
        probe.listen(replace(topics.DECISIONS, name="why"))
        site.write_text(site.read_text().replace("    host: main\n", "    recognizers: {signs: {}}\n"))
        probe.wait_for_nodes(["signs"])


@launch_pytest.fixture
def replay(processes, tmp_path, domain):
    take = folder(tmp_path / "replayed", movement(["come", "sit"]))
    return processes.describe(include("replay.launch.py", recording=take, rate=2, kinds="commands"))


@pytest.mark.launch(fixture=replay, shutdown_when_idle=False)
def test_a_replay_gives_every_command_and_ends_by_itself(site, processes):
    with graph(site, ros_arguments=["--ros-args", "-r", "__ns:=/replay"]) as probe:
        commands, decisions = probe.listen(topics.COMMANDS, 0), probe.listen(topics.DECISIONS, 0)
        wait_until(lambda: processes.started and len(processes.ended) == len(processes.started), timeout=120)
    assert [command.detection.label for command in commands] == ["come", "sit"]
    assert {"come", "stay"} <= {decision.action for decision in decisions}
    assert {status for *_, status in processes.ended} == {0}
