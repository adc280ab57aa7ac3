"""A recording through the graph, a process per node: ros2 launch beckon_ros replay.launch.py recording:=PATH"""

import atexit
import json
import shutil
import tempfile
from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from beckon.nodes.launching import is_true, node_processes, usual_arguments
from beckon.settings import DEFAULT_HOST
from beckon.site.rehearsals import replay_site


def nodes(context: LaunchContext) -> list[object]:
    given, scratch = context.launch_configurations, Path(tempfile.mkdtemp(prefix="beckon-replay-"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    site = replay_site(
        Path(given["recording"]),
        scratch,
        models=dict(word.partition("=")[::2] for word in given["models"].split(",") if word),
        kinds=given["kinds"].replace(",", " ").split(),
        rate=float(given["rate"]),
        loops=0 if is_true(given["loop"]) else 1,
    )
    (scratch / "site.yaml").write_text(json.dumps(site))
    return node_processes(scratch / "site.yaml", DEFAULT_HOST, given)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("recording", description="A recording folder, an export file or a bag."),
            DeclareLaunchArgument("rate", default_value="1.0", description="Times as fast as it was recorded."),
            DeclareLaunchArgument("loop", default_value="false", description="Play it again and again."),
            DeclareLaunchArgument("models", default_value="", description="KIND=MODEL, with commas between."),
            DeclareLaunchArgument("kinds", default_value="", description="Run only these recognisers."),
            *usual_arguments(namespace="replay"),  # so that it cannot drive a real robot on this machine
            OpaqueFunction(function=nodes),
        ]
    )
