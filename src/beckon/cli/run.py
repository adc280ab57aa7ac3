from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from beckon.cli.options import Host, Namespace, Remappings, SitePath, ros_arguments
from beckon.cli.output import say, warn
from beckon.cli.rehearsing import Printer
from beckon.nodes import require_ros
from beckon.nodes.core.watchdog import Watchdog, under_systemd
from beckon.settings import DEFAULT_HOST
from beckon.site import Site
from beckon.site.checking import idle_actions, load_checked
from beckon.site.last_good import load_last_good
from beckon.site.plan import nodes_on


def main(
    site_file: SitePath,
    host: Host = DEFAULT_HOST,
    namespace: Namespace = "",
    params_file: Annotated[Path | None, typer.Option(help="A YAML file of node parameters.")] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Do not print the events.")] = False,
    remappings: Remappings = None,
) -> None:
    """Run a site's whole graph in one process, until Ctrl-C or SIGTERM."""
    watchdog = Watchdog(kills=False)
    if not under_systemd():  # whoever typed the command can mend a mistake; systemd would only try again for ever
        for text in idle_actions(load_checked(site_file, host), host):
            warn(text)
    site, mistake = load_last_good(site_file, host)
    if mistake:
        warn(mistake)
    require_ros()
    from beckon.nodes.catalog import factory
    from beckon.nodes.core.base import Deployment
    from beckon.nodes.core.runner import Factory, running
    from beckon.nodes.tools.result_logger import ResultLogger

    names = nodes_on(site, host)
    narrator: list[Factory] = [] if quiet else [partial(ResultLogger, Printer(None), None)]
    nodes, arguments = [*narrator, *map(factory, names)], ros_arguments(namespace, params_file, remappings)

    def more_nodes(changed: Site, jobs: set[str]) -> list[Factory]:
        return [factory(name) for name in nodes_on(changed, host) if name not in jobs]

    with running(Deployment(site, host, site_file), nodes, arguments, last_act=True, more_nodes=more_nodes) as graph:
        say(f"Ready under {graph.nodes[0].get_namespace()}: {', '.join(names)}.")
        watchdog.watch(graph.time_until_hung)
        graph.wait()
