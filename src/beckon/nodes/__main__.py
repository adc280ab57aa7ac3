"""One node in its own process, as launch starts it: python -m beckon.nodes NODE SITE [HOST] [--ros-args ...]"""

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

    with running(Deployment(load_site(Path(site_file)), host), [factory(name)], sys.argv[1:]) as graph:
        graph.wait()


if __name__ == "__main__":
    try:
        main(*takewhile(lambda word: word != "--ros-args", sys.argv[1:]))
    except BeckonError as error:
        sys.exit(f"beckon: {error}")
    except KeyboardInterrupt:
        pass
