"""Beckon inside a robot's own bring-up: include this file, and give it beckon_site.

Launch shares arguments between files, so these have a prefix: the robot's `params_file` and `use_respawn` are not meant
for Beckon. Its `use_sim_time`, and any namespace or remapping that it has pushed, do apply.
"""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from beckon.nodes.launching import node_processes
from beckon.settings import DEFAULT_HOST

OWN = ("site", "host", "namespace", "params_file", "log_level", "remappings", "use_respawn")


def nodes(context: LaunchContext) -> list[object]:
    given = context.launch_configurations | {name: context.launch_configurations[f"beckon_{name}"] for name in OWN}
    return node_processes(Path(given["site"]), given["host"], given, feeds_systemd=False)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("beckon_site", description="The site file."),
            DeclareLaunchArgument("beckon_host", default_value=DEFAULT_HOST, description="This machine's name in it."),
            DeclareLaunchArgument("beckon_namespace", default_value="", description="Of every node and topic."),
            DeclareLaunchArgument("beckon_params_file", default_value="", description="A YAML file of parameters."),
            DeclareLaunchArgument("beckon_log_level", default_value="info", description="debug, info, warn or error."),
            DeclareLaunchArgument("beckon_remappings", default_value="", description="FROM:=TO, with commas between."),
            DeclareLaunchArgument("beckon_use_respawn", default_value="true", description="Restart a node that dies."),
            OpaqueFunction(function=nodes),
        ]
    )
