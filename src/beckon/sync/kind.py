"""Group synchrony as a kind of recogniser. It needs no training."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from beckon.models import Model
from beckon.recognition import Event, InGraph, Kind, Recognizer, Recording
from beckon.sync.settings import SyncSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from beckon.sync.comparison import SyncMethod


def _build(model: Model | None, method: str, settings: SyncSettings) -> Recognizer:
    from beckon.sync.harmonic import HarmonicMethod
    from beckon.sync.paper import FrequencyDomain, TimeDomain
    from beckon.sync.recognizer import SyncRecognizer

    methods: dict[str, Callable[[SyncSettings], SyncMethod]] = {
        "harmonic": HarmonicMethod,
        "paper": FrequencyDomain,
        "paper-time": TimeDomain,
    }
    return SyncRecognizer(methods[method](settings), settings)


def _figures(
    recording: Recording, events: Sequence[Event], model: Model | None, settings: SyncSettings
) -> Mapping[str, Figure]:
    from beckon.sync.chart import draw_class

    return draw_class(events, settings.update_s)


KIND = Kind(
    name="sync",
    methods=("harmonic", "paper", "paper-time"),
    placements=("wrist", "hand", "forearm", "ankle"),
    settings=SyncSettings,
    build=_build,
    scoring="group",
    figures=_figures,
    graph=InGraph("beckon/group_summaries", "GroupSummary", needs_one_of=("wrist", "hand"), channels=("acc", "lin")),
)
