"""What the launch files share: the usual arguments, and a process for each node of a site."""

import asyncio
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueCoroutine, OpaqueFunction, Shutdown
from launch.events import IncludeLaunchDescription
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from beckon.nodes.core.arguments import remapping_rules
from beckon.nodes.core.watchdog import tell_systemd, under_systemd
from beckon.site.following import POLL_EVERY_S, SiteFileMonitor
from beckon.site.last_good import load_last_good
from beckon.site.plan import nodes_on


def usual_arguments(namespace: str = "") -> list[Any]:
    return [
        DeclareLaunchArgument("namespace", default_value=namespace, description="Of every node and topic."),
        DeclareLaunchArgument("params_file", default_value="", description="A YAML file of node parameters."),
        DeclareLaunchArgument("log_level", default_value="info", description="debug, info, warn or error."),
        DeclareLaunchArgument("remappings", default_value="", description="FROM:=TO, with commas between."),
    ]


def is_true(value: str) -> bool:
    return value.lower() in ("true", "1", "yes")


def node_processes(site_file: Path, host: str, given: dict[str, Any], feeds_systemd: bool = True) -> list[Any]:
    """`given` holds the launch configurations. A replay ends when any of its nodes does."""
    site_file, given = site_file.absolute(), dict(given)
    site, _ = load_last_good(site_file, host)  # each node tells of a mistake
    parameters: list[Any] = [given["params_file"]] if given["params_file"] else []
    if is_true(given.get("use_sim_time", "")):
        parameters.append({"use_sim_time": True})

    def process(name: str) -> Any:
        return Node(
            executable=sys.executable,
            exec_name=name,
            namespace=given["namespace"] or None,
            arguments=["-m", "beckon.nodes", name, str(site_file), host],
            ros_arguments=["--log-level", given["log_level"]],
            parameters=parameters,
            remappings=remapping_rules(given.get("remappings", "")),
            additional_env={"BECKON_LAUNCHER_PID": str(os.getpid())},
            output="screen",
            respawn=is_true(given.get("use_respawn", "")),
            respawn_delay=1.0,
            on_exit=Shutdown() if site.replay else None,
        )

    def in_the_same_scope(context: Any, names: set[str]) -> list[Any]:
        """An including file's namespace and remappings have been popped by the time that these start."""
        context.launch_configurations.update(given)
        return [*map(process, names)]

    async def start_those_newly_needed(context: Any) -> None:
        monitor, started = SiteFileMonitor(site_file, host, site), set(nodes_on(site, host))
        with suppress(asyncio.CancelledError):
            while True:
                await asyncio.sleep(POLL_EVERY_S)
                if monitor.poll() and (names := set(nodes_on(monitor.site, host)) - started):
                    started |= names
                    group = GroupAction([OpaqueFunction(function=in_the_same_scope, args=[names])])
                    await context.emit_event(IncludeLaunchDescription(LaunchDescription([group])))

    actions = [process(name) for name in nodes_on(site, host)]
    if not site.replay:
        actions.append(OpaqueCoroutine(coroutine=start_those_newly_needed))
    if feeds_systemd and under_systemd():
        actions.append(OpaqueCoroutine(coroutine=_feed_systemd, ignore_context=True))
    return actions


async def _feed_systemd() -> None:
    """A hung node ends itself and launch restarts it, so systemd need only watch launch."""
    tell_systemd("READY=1")
    with suppress(asyncio.CancelledError):  # at shutdown; launch takes a cancelled task for a failure
        while True:
            tell_systemd("WATCHDOG=1")
            await asyncio.sleep(1)
