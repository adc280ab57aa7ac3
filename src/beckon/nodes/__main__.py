"""One node in its own process, as launch starts it: python -m beckon.nodes NODE SITE [HOST] [--ros-args ...]"""

import os
import sys
from pathlib import Path

from beckon.errors import BeckonError
from beckon.nodes import require_ros
from beckon.nodes.core.arguments import node_site_and_host
from beckon.nodes.core.watchdog import Watchdog


def main(name: str, site_file: str, host: str | None = None) -> None:
    watchdog = Watchdog(kills=True)  # before the slow imports, in which a process can freeze too
    require_ros()
    from beckon.nodes.catalog import factory
    from beckon.nodes.core.base import Deployment
    from beckon.nodes.core.runner import running
    from beckon.settings import DEFAULT_HOST
    from beckon.site.last_good import load_last_good

    host = host or DEFAULT_HOST
    site, mistake = load_last_good(Path(site_file), host)
    with running(Deployment(site, host, Path(site_file)), [factory(name)], sys.argv[1:], last_act=True) as graph:
        if mistake:
            graph.nodes[0].get_logger().error(mistake)
        watchdog.watch(graph.time_until_hung)
        # On SIGTERM, launch ends without ending its children.
        launcher = os.environ.get("BECKON_LAUNCHER_PID")
        graph.wait(until=lambda: launcher is not None and os.getppid() != int(launcher))


def run(*first_words: str) -> None:
    """What `ros2 run beckon_ros NODE` calls, with the node's name."""
    try:
        main(*node_site_and_host([*first_words, *sys.argv[1:]]))
    except BeckonError as error:
        sys.exit(f"beckon: {error}")
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    run()
