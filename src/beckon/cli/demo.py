import sys
import tempfile
import threading
from pathlib import Path
from typing import Annotated

import typer

from beckon.cli.options import Json
from beckon.cli.output import say
from beckon.cli.rehearsing import rehearsing
from beckon.nodes import require_ros
from beckon.site.demo import demo_site


def main(
    rate: Annotated[float, typer.Option(min=0.1, max=20, help="Times as fast as life.")] = 2.0,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Of the carers' page. Default: any that is free.")] = 0,
    as_json: Json = False,
) -> None:
    """Play a short simulated day through the ROS 2 graph: commands, a sign, an exercise, a class and a fall."""
    require_ros()
    say("Everything here is simulated: the residents, their sensors and the robot. Nobody is alerted.")
    say("Starting. The first start after installing compiles the recognisers, and takes longer.")
    with (
        tempfile.TemporaryDirectory(prefix="beckon-demo-") as scratch,
        rehearsing(demo_site(Path(scratch), rate, port), "simulated", as_json) as graph,
    ):
        graph.wait()
        if sys.stdin.isatty():
            say("The day is over. The carers' page stays up until Ctrl-C.")
            threading.Event().wait()
