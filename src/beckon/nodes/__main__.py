"""One node in its own process, as launch starts it: python -m beckon.nodes NODE SITE [HOST] [--ros-args ...]"""

import os
import sys
from itertools import takewhile
from pathlib import Path

from beckon.errors import BeckonError
from beckon.nodes import require_ros
from beckon.settings import DEFAULT_HOST


def main(name: str, site_file: str, host: str = DEFAULT_HOST) -> None:
    require_ros()
    from beckon.nodes.base import Deployment
    from beckon.nodes.runner import factory, running
    from beckon.site import load_site

    with running(Deployment(load_site(Path(site_file)), host), [factory(name)], sys.argv[1:], last_act=True) as graph:
        # On SIGTERM, launch ends without ending its children.
        launcher = os.environ.get("BECKON_LAUNCHER_PID")
        graph.wait(until=lambda: launcher is not None and os.getppid() != int(launcher))


if __name__ == "__main__":
    try:
        main(*takewhile(lambda word: word != "--ros-args", sys.argv[1:]))
    except BeckonError as error:
        sys.exit(f"beckon: {error}")
    except KeyboardInterrupt:
        pass
