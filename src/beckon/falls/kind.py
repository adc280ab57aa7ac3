"""Falls as a kind of recogniser."""

from beckon.falls.settings import FallSettings
from beckon.models import Model
from beckon.recognition import InGraph, Kind, Recognizer, TrainingSet

TRUNKS, WATCH = ("waist", "torso"), "wrist"
PLACEMENTS = (*TRUNKS, WATCH)


def _build(model: Model, method: str, settings: FallSettings) -> Recognizer:
    from beckon.falls.recognizer import FallRecognizer

    return FallRecognizer(model, settings)


def _train(data: TrainingSet, method: str, settings: FallSettings) -> Model:
    from beckon.falls.training.fitting import train_falls

    return train_falls(data)


KIND = Kind(
    name="falls",
    methods=("impact",),
    placements=PLACEMENTS,
    settings=FallSettings,
    build=_build,
    scoring="falls",
    train=_train,
    graph=InGraph("beckon/falls", "Fall", kept=True, fallbacks=(WATCH,), by_default=True),
)
