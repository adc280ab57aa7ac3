"""What `replay`, `demo` and `run` share: the whole graph in this process, and its results printed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from beckon.cli.options import ros_arguments
from beckon.cli.output import print_event
from beckon.recognition import Event
from beckon.recordings.writers import BagWriter
from beckon.settings import DEFAULT_HOST
from beckon.site import Site
from beckon.site.plan import nodes_on

if TYPE_CHECKING:
    from beckon.nodes.core.runner import Graph


class Printer:
    """Prints what the narrator hears; without a recording's name it is live, and shows the time of day."""

    def __init__(self, recording: str | None, as_json: bool = False) -> None:
        self._recording, self._as_json = recording, as_json
        self._statuses: dict[str, str] = {}

    def __call__(self, event: Event, more: dict[str, Any]) -> None:
        if "person" in more and not self._as_json:  # of a group's updates, a reader wants the changes
            before, self._statuses[more["person"]] = self._statuses.get(more["person"], "unknown"), event.label
            if before == event.label:
                return
        print_event(event, self._recording, self._as_json, **more)


@contextmanager
def rehearsing(
    site: Site, recording: str, as_json: bool, namespace: str | None = None, bag: BagWriter | None = None
) -> Iterator["Graph"]:
    """By default in a namespace of its own, so that it reaches no real robot, carer or other replay."""
    from beckon.nodes.catalog import factory
    from beckon.nodes.core.base import Deployment
    from beckon.nodes.core.runner import Factory, running
    from beckon.nodes.tools.result_logger import ResultLogger

    nodes: list[Factory] = [
        partial(ResultLogger, Printer(recording, as_json), bag),
        *map(factory, nodes_on(site, DEFAULT_HOST)),
    ]
    arguments = ros_arguments(f"replay_{os.getpid()}" if namespace is None else namespace)
    with running(Deployment(site), nodes, arguments) as graph:
        yield graph
