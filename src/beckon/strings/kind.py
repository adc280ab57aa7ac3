"""Strings as a kind of recogniser. Its code is imported when it is used."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from beckon.models import Model
from beckon.recognition import Enrollment, Event, InGraph, Kind, Recognizer, Recording, TrainingSet
from beckon.strings.settings import METHODS, PLACEMENTS, StringSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _build(model: Model, method: str, settings: StringSettings) -> Recognizer:
    from beckon.strings.recognizer import StringRecognizer

    return StringRecognizer(model, settings)


def _train(data: TrainingSet, method: str, settings: StringSettings) -> Model:
    from beckon.strings.training.fitting import train

    return train(data, method, settings)


def _enroll(data: TrainingSet, base: Model | None, method: str, settings: StringSettings) -> Enrollment:
    from beckon.strings.training.fitting import enroll

    return enroll(data, base, method, settings)


def _figures(
    recording: Recording, events: Sequence[Event], model: Model | None, settings: StringSettings
) -> Mapping[str, Figure]:
    from beckon.strings.figures import figures

    return figures(recording, events, model, settings)


KIND = Kind(
    name="strings",
    methods=tuple(METHODS),
    placements=PLACEMENTS,
    settings=StringSettings,
    build=_build,
    scoring="spotting",
    train=_train,
    enroll=_enroll,
    figures=_figures,
    graph=InGraph(
        "beckon/string_matches",
        "StringMatch",
        needs_one_of=("upper_arm",),
        channels=("quat", "gyro"),
        actions={},
        caption="Last exercise",
        warm_up="arm_exercise",
    ),
)
