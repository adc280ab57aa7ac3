"""Signs as a kind of recogniser. Its code is imported when it is used."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from beckon.models import Model
from beckon.recognition import Enrollment, Event, InGraph, Kind, Recognizer, Recording, TrainingSet
from beckon.signs.settings import SignSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _build(model: Model, method: str, settings: SignSettings) -> Recognizer:
    from beckon.signs.recognizer import SignRecognizer

    return SignRecognizer(model, settings)


def _train(data: TrainingSet, method: str, settings: SignSettings) -> Model:
    from beckon.signs.training.fitting import train

    return train(data, method, settings)


def _enroll(data: TrainingSet, base: Model | None, method: str, settings: SignSettings) -> Enrollment:
    from beckon.signs.training.fitting import enroll

    return enroll(data, base, method, settings)


def _figures(
    recording: Recording, events: Sequence[Event], model: Model | None, settings: SignSettings
) -> Mapping[str, Figure]:
    from beckon.signs.figures import figures

    return figures(recording, events, model, settings)


KIND = Kind(
    name="signs",
    methods=("discriminant", "paper"),
    placements=("wrist", "ring"),
    settings=SignSettings,
    build=_build,
    scoring="words",
    train=_train,
    enroll=_enroll,
    figures=_figures,
    graph=InGraph(
        "beckon/sentences",
        "Sentence",
        needs_one_of=("wrist",),
        actions={"hungry": "alert"},
        caption="Signed",
        file_settings=("language",),
        warm_up="sentence",
    ),
)
