"""Options that several verbs share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from beckon.errors import BeckonError
from beckon.kinds import KINDS
from beckon.nodes.core.arguments import remapping_rules

KindName = Annotated[str, typer.Argument(metavar="KIND", help=f"One of: {', '.join(KINDS)}.")]
ModelFile = Annotated[Path | None, typer.Option("--model", help="A model file. Default: the starter model.")]
Method = Annotated[str | None, typer.Option("--method", help="A method's name, such as paper.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A setting of the recogniser; repeatable.")
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
SitePath = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
Host = Annotated[str, typer.Option(help="This machine's name in the site file.")]
Namespace = Annotated[str, typer.Option(help="The ROS namespace of every node and topic.")]
Remappings = Annotated[
    list[str] | None, typer.Option("--remap", metavar="FROM:=TO", help="Rename a topic or an action; repeatable.")
]


def pairs(words: Sequence[str] | None, option: str) -> dict[str, str]:
    """The NAME=VALUE words of a repeated option."""
    for word in words or ():
        if "=" not in word:
            raise BeckonError(f"{option} {word}: an equals sign is missing. Write NAME=VALUE.")
    return dict(word.split("=", 1) for word in words or ())


def ros_arguments(
    namespace: str, params_file: Path | None = None, remappings: Sequence[str] | None = None
) -> list[str]:
    if not all(part.isascii() and part.isidentifier() for part in namespace.split("/") if part):
        raise BeckonError(f"--namespace {namespace}: use letters, digits and _, such as ward_1.")
    if params_file and not params_file.is_file():
        raise BeckonError(f"{params_file}: no such file. Check the path.")
    remapping = ["-r", f"__ns:=/{namespace.strip('/')}"] if namespace else []
    for old, new in remapping_rules(" ".join(remappings or ())):
        remapping += ["-r", f"{old}:={new}"]
    return ["--ros-args", *remapping, *(["--params-file", str(params_file)] if params_file else [])]
