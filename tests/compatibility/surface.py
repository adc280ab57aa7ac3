"""What programs may rely on, a line each. Add what `python -m tests.compatibility.surface` prints to public.txt."""

import dataclasses
import inspect
import re
import typing
from importlib import import_module
from pathlib import Path

import typer
from pydantic import BaseModel

from beckon.cli import VERBS
from beckon.kinds import KINDS, load_kind
from beckon.site import Site

ROOT = Path(__file__).parents[2]
PACKAGES = ("imu", "models", "recognition", "recordings", "site")
OTHER_NAMES = (
    *("recognize", "LiveRecognizer", "train", "teach", "open_recording", "read_takes", "load_model", "save_model"),
    *("BeckonError", "Event", "Model", "ReadOptions", "Samples"),
    *("commands.spotting.GestureSpotter", "commands.deciding.CommandDecider"),
    *("errors.BeckonError", "kinds.KINDS", "kinds.load_kind", "imu.resampling.Resampler", "imu.alignment.Aligner"),
    *("devices.device.Device", "devices.device.Link", "devices.settings.WearableSettings", "devices.feed.Feed"),
    *(
        "devices.reconnect.keep_connected",
        "site.plan.nodes_on",
        "site.plan.SOURCE_NODES",
        "site.schema.LEAD_PLACEMENTS",
    ),
)


def _signature(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if not parameter.name.startswith("_"):
            place = "by keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"at {position}"
            yield f"python {name} takes {parameter.name} {place}"
            if parameter.default is not parameter.empty:
                yield f"python {name} may omit {parameter.name}"


def python():
    exported = [f"{package}.{name}" for package in PACKAGES for name in import_module(f"beckon.{package}").__all__]
    for name in (*exported, *OTHER_NAMES):
        module, _, attribute = f"beckon.{name}".rpartition(".")
        value = getattr(import_module(module), attribute)
        yield f"python {name}"
        if inspect.isfunction(value):
            yield from _signature(name, value)
        elif inspect.isclass(value) and value.__module__.startswith("beckon") and not issubclass(value, BaseModel):
            for member, method in vars(value).items():
                if member == "__init__" or not member.startswith("_"):
                    yield f"python {name}.{member}"
                    yield from _signature(f"{name}.{member}", method) if inspect.isfunction(method) else ()


def command_line():
    for verb in VERBS:
        app = typer.Typer(add_completion=False)
        app.command()(import_module(f"beckon.cli.{verb}").main)
        parameters = typer.main.get_command(app).params
        yield from (f"verb {verb} {flag}" for parameter in parameters for flag in parameter.opts)
    for kind in map(load_kind, KINDS):
        yield from (f"kind {kind.name} method {method}" for method in kind.methods)
        yield from (f"kind {kind.name} setting {field.name}" for field in dataclasses.fields(kind.settings))


def site_keys(annotation=Site, path="site"):
    if inspect.isclass(annotation) and not typing.get_args(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"{path} {name}"
            yield from site_keys(field.annotation, f"{path} {name}")
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"{path} = {value}" for value in typing.get_args(annotation))
    else:
        for inner in typing.get_args(annotation):
            yield from site_keys(inner, path)


def interfaces():
    """Whole definitions: to DDS, a message with one more field is another type."""
    for path in sorted([*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv")]):
        fields = (" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines())
        yield f"interface {path.name}: {'; '.join(filter(None, fields))}"
    for path in sorted([*ROOT.glob("launch/*.py"), *ROOT.glob("src/beckon/nodes/**/*.py")]):
        for kind, name in re.findall(r'(DeclareLaunchArgument|self\.parameter)\(\s*"(\w+)"', path.read_text()):
            yield f"{'launch argument' if 'Launch' in kind else 'parameter'} {path.name.partition('.')[0]} {name}"


def ros_names():
    from beckon.nodes import topics
    from beckon.nodes.recognizers import strings

    for name, value in (vars(topics) | vars(strings)).items():
        if isinstance(value, topics.Topic):
            yield f"topic {value.name} {value.type.__name__}{' kept' * value.kept}"
        elif name.endswith("_SERVICE"):
            yield f"service {value}"


if __name__ == "__main__":
    print(*sorted({*python(), *command_line(), *site_keys(), *interfaces(), *ros_names()}), sep="\n")
