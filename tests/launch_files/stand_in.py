"""Enough of launch and launch_ros to learn which processes a launch file asks for, since they have no wheels."""

import runpy
import sys
from types import ModuleType, SimpleNamespace

_NAMES = {
    "launch": ("LaunchContext", "LaunchDescription"),
    "launch.actions": ("DeclareLaunchArgument", "GroupAction", "OpaqueCoroutine", "OpaqueFunction", "Shutdown"),
    "launch.events": ("IncludeLaunchDescription",),
    "launch.launch_description": ("LaunchDescription",),
    "launch_ros": (),
    "launch_ros.actions": ("Node",),
}


class _Entity(SimpleNamespace):
    def __init__(self, first=None, **keywords):
        super().__init__(first=first, **keywords)


def nodes_started_by(launch_file, monkeypatch, **arguments):
    """The keywords of each Node. An argument that is set already keeps its value, as under an including file."""
    for name, classes in _NAMES.items():
        module = ModuleType(name)
        vars(module).update({own: type(own, (_Entity,), {}) for own in classes})
        monkeypatch.setitem(sys.modules, name, module)
    monkeypatch.setitem(sys.modules, "beckon.nodes.launching", None)  # so that whatever was there is put back
    del sys.modules["beckon.nodes.launching"]
    context = SimpleNamespace(launch_configurations={name: str(value) for name, value in arguments.items()})
    pending, nodes = runpy.run_path(str(launch_file))["generate_launch_description"]().first, []
    for entity in pending:
        match type(entity).__name__:
            case "DeclareLaunchArgument" if entity.first not in context.launch_configurations:
                context.launch_configurations[entity.first] = entity.default_value
            case "OpaqueFunction":
                pending += entity.function(context)
            case "Node":
                nodes.append(entity)
    return nodes
