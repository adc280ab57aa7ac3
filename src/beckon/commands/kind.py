"""Commands as the command line and the nodes see them. Training and drawing are imported when asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from beckon.commands.channels import PLACEMENTS
from beckon.commands.methods import METHODS
from beckon.commands.settings import CommandSettings
from beckon.models import Model
from beckon.recognition import Enrollment, Event, InGraph, Kind, Recognizer, Recording, TrainingSet

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _build(model: Model, method: str, settings: CommandSettings) -> Recognizer:
    from beckon.commands.recognizer import CommandRecognizer

    return CommandRecognizer(model, settings)


def _train(data: TrainingSet, method: str, settings: CommandSettings) -> Model:
    from beckon.commands.training.fitting import train

    return train(data, method, settings).model


def _enroll(data: TrainingSet, base: Model | None, method: str, settings: CommandSettings) -> Enrollment:
    from beckon.commands.training.enrollment import enroll

    return enroll(data, base, method, settings)


def _figures(
    recording: Recording, events: Sequence[Event], model: Model | None, settings: CommandSettings
) -> Mapping[str, Figure]:
    from beckon.commands.figures import cluster_view

    return cluster_view(recording, events, model, settings) if model else {}


KIND = Kind(
    name="commands",
    methods=tuple(METHODS),
    placements=PLACEMENTS,
    settings=CommandSettings,
    build=_build,
    scoring="spotting",
    train=_train,
    enroll=_enroll,
    figures=_figures,
    graph=InGraph(
        "beckon/commands",
        "Command",
        needs_one_of=("wrist", "hand"),
        channels=("acc", "lin"),
        by_default=True,
        actions={"come": "come", "fetch": "fetch", "go_away": "go_away", "sit": "stay", "stand": "resume"},
        caption="Last command",
        helper_nodes=("spotter",),
    ),
)
