"""All that the command line, the site file and the graph need to know of this recogniser."""

from beckon.recognition import InGraph, Kind, Recognizer
from beckon_examples.shakes.settings import ShakeSettings


def _build(model: None, method: str, settings: ShakeSettings) -> Recognizer:
    from beckon_examples.shakes.recognizer import ShakeRecognizer  # here, since every node imports this file

    return ShakeRecognizer(settings)


KIND = Kind(
    name="shakes",
    methods=("threshold",),
    placements=("wrist",),
    settings=ShakeSettings,
    build=_build,
    scoring="spotting",
    graph=InGraph(actions={}, caption="Last shake"),  # a site file may then say `actions: {shakes: {shake: alert}}`
)
