"""Falls as a kind of recogniser."""

from beckon.falls.recognizer import PLACEMENTS, FallRecognizer
from beckon.falls.settings import FallSettings
from beckon.models import Model
from beckon.recognition import Kind, TrainingSet


def _train(data: TrainingSet, method: str, settings: FallSettings) -> Model:
    from beckon.falls.training import train_falls

    return train_falls(data)


KIND = Kind(
    name="falls",
    methods=("impact",),
    placements=PLACEMENTS,
    settings=FallSettings,
    build=lambda model, method, settings: FallRecognizer(model, settings),
    scoring="falls",
    train=_train,
)
