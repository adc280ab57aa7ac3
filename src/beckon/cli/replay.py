import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from beckon.cli.options import Json, pairs
from beckon.cli.output import say
from beckon.cli.reading import with_read_options
from beckon.cli.rehearsing import rehearsing
from beckon.errors import BeckonError
from beckon.files import staged
from beckon.nodes import require_ros
from beckon.recordings import ReadOptions
from beckon.recordings.writers import BagWriter, refuse_to_overwrite
from beckon.settings import DEFAULT_HOST
from beckon.site import Site
from beckon.site.checking import check
from beckon.site.rehearsals import replay_site


@with_read_options
def main(
    path: Annotated[str, typer.Argument(help="A recording folder, an export file, a bag, or a group's folder.")],
    models: Annotated[list[str] | None, typer.Option("--model", metavar="KIND=MODEL", help="Repeatable.")] = None,
    kinds: Annotated[list[str] | None, typer.Option("--kind", help="Run only this recogniser; repeatable.")] = None,
    leader: Annotated[str | None, typer.Option(metavar="PERSON", help="In a group: whom the others follow.")] = None,
    rate: Annotated[float, typer.Option(min=0.01, max=1000, help="Times as fast as it was recorded.")] = 1.0,
    loop: Annotated[bool, typer.Option("--loop", help="Play it until Ctrl-C.")] = False,
    loops: Annotated[int, typer.Option(min=1, help="Play it this many times.")] = 1,
    record: Annotated[Path | None, typer.Option(metavar="BAG.mcap", help="Save the inputs and the results.")] = None,
    namespace: Annotated[str | None, typer.Option(help="Of the graph. Default: replay_ and the process id.")] = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Send a recording through the ROS 2 graph and a simulated robot, and print what comes out. Nobody is alerted."""
    require_ros()
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="beckon-replay-")))
        values = replay_site(
            Path(path),
            scratch,
            models=pairs(models, "--model"),
            kinds=kinds or (),
            leader=leader,
            rate=rate,
            loops=0 if loop else loops,
            options=options,
        )
        site = Site.model_validate(values)
        check(site, DEFAULT_HOST)
        bag = None
        if record:
            if record.suffix.lower() != ".mcap":
                raise BeckonError(f"{record}: give --record a name that ends in .mcap.")
            refuse_to_overwrite(record)
            bag = stack.enter_context(BagWriter(stack.enter_context(staged(record))))
        with rehearsing(site, path, as_json, namespace, bag) as graph:
            say(f"Replaying {path} at rate {rate:g} to a simulated robot, under {graph.nodes[0].get_namespace()}.")
            graph.wait()
