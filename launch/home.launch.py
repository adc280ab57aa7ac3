"""A site's nodes, a process each: ros2 launch beckon_ros home.launch.py site:=home.yaml [host:=NAME]"""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from beckon.nodes.launching import node_processes, usual_arguments
from beckon.settings import DEFAULT_HOST

EXAMPLE_SITE = Path(__file__).parents[1] / "config" / "home.yaml"


def nodes(context: LaunchContext) -> list[object]:
    given = context.launch_configurations
    return node_processes(Path(given["site"]), given["host"], given)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("site", default_value=str(EXAMPLE_SITE), description="The site file."),
            DeclareLaunchArgument("host", default_value=DEFAULT_HOST, description="This machine's name in it."),
            DeclareLaunchArgument("use_respawn", default_value="true", description="Restart a node that dies."),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Follow /clock; alerts nobody."),
            *usual_arguments(),
            OpaqueFunction(function=nodes),
        ]
    )
