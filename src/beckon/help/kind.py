"""The call for help as a kind of recogniser."""

from beckon.help.settings import HelpSettings
from beckon.recognition import InGraph, Kind, Recognizer


def _build(model: None, method: str, settings: HelpSettings) -> Recognizer:
    from beckon.help.recognizer import HelpRecognizer

    return HelpRecognizer(settings)


KIND = Kind(
    name="help",
    methods=("turning",),
    placements=("wrist",),
    settings=HelpSettings,
    build=_build,
    scoring="spotting",
    graph=InGraph("beckon/help_calls", by_default=True, actions={"help": "alert"}),
)
