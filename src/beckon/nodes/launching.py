"""What the launch files share: the usual arguments, and a process for each node of a site."""

import os
import sys
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, Shutdown
from launch_ros.actions import Node

from beckon.site import load_site
from beckon.site.plan import nodes_on, set_discovery


def usual_arguments(namespace: str = "") -> list[Any]:
    return [
        DeclareLaunchArgument("namespace", default_value=namespace, description="Of every node and topic."),
        DeclareLaunchArgument("params_file", default_value="", description="A YAML file of node parameters."),
        DeclareLaunchArgument("log_level", default_value="info", description="debug, info, warn or error."),
    ]


def is_true(value: str) -> bool:
    return value.lower() in ("true", "1", "yes")


def node_processes(site_file: Path, host: str, given: dict[str, str]) -> list[Any]:
    """`given` holds the launch arguments. A replay ends when any of its nodes does."""
    site = load_site(site_file)
    set_discovery(site)
    parameters: list[Any] = [given["params_file"]] if given["params_file"] else []
    if is_true(given.get("use_sim_time", "")):
        parameters.append({"use_sim_time": True})
    return [
        Node(
            executable=sys.executable,
            exec_name=name,
            namespace=given["namespace"] or None,
            arguments=["-m", "beckon.nodes", name, str(site_file.resolve()), host],
            ros_arguments=["--log-level", given["log_level"]],
            parameters=parameters,
            additional_env={"BECKON_LAUNCHER_PID": str(os.getpid())},
            output="screen",
            respawn=is_true(given.get("use_respawn", "")),
            respawn_delay=1.0,
            on_exit=Shutdown() if site.replay else None,
        )
        for name in nodes_on(site, host)
    ]
