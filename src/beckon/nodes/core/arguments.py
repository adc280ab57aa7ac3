"""A single node's command line. It is read before ROS starts, since the site file says how ROS may use the network."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

import yaml

from beckon.errors import BeckonError
from beckon.files import read_text
from beckon.settings import is_topic_name

_USAGE = (
    "Give a node its site file: `ros2 run beckon_ros NODE SITE [HOST]`, or `python -m beckon.nodes NODE SITE [HOST]`. "
    "The parameters `site` and `host` may stand in for those words."
)


def node_site_and_host(words: Sequence[str]) -> tuple[str, str, str | None]:
    plain = list(takewhile(lambda word: word != "--ros-args", words))
    if not 1 <= len(plain) <= 3 or any(word.startswith("-") for word in plain):
        raise BeckonError(_USAGE)
    given = {name: value for name, value in _parameters(words, plain[0]) if name in ("site", "host")}
    given |= zip(("node", "site", "host"), plain, strict=False)
    if "site" not in given:
        raise BeckonError(_USAGE)
    return given["node"], given["site"], given.get("host")


def _parameters(words: Sequence[str], node: str) -> Iterator[tuple[str, str]]:
    """launch_ros hands over a node's parameters in a file."""
    for flag, value in pairwise(words):
        if flag in ("-p", "--param"):
            name, _, text = value.partition(":=")
            meant_for, _, name = name.rpartition(":")
            yield from [(name, text)] if meant_for in ("", node) else ()
        elif flag == "--params-file":
            try:
                yield from _in_file(yaml.safe_load(read_text(Path(value))), node)
            except yaml.YAMLError as error:
                raise BeckonError(f"{value}: not a YAML file of parameters ({error}).") from error


def _in_file(section: Any, node: str) -> Iterator[tuple[str, str]]:
    """Only those for every node or for this one: a robot's own file may give a lidar a `host`."""
    for key, inner in section.items() if isinstance(section, dict) else ():
        own = inner.get("ros__parameters") if isinstance(inner, dict) else None
        if own is None:
            yield from _in_file(inner, node)
        elif isinstance(own, dict) and str(key).rpartition("/")[2] in ("*", "**", node):
            yield from ((name, str(value)) for name, value in own.items())


def remapping_rules(text: str) -> list[tuple[str, str]]:
    """From FROM:=TO, with commas or spaces between several."""
    rules = []
    for word in text.replace(",", " ").split():
        old, _, new = word.partition(":=")
        if not (is_topic_name(old) and is_topic_name(new)):
            raise BeckonError(f"'{word}' is no remapping. Write FROM:=TO, such as cmd_vel:=cmd_vel_smoothed.")
        rules.append((old, new))
    return rules
