"""Activity as a kind of recogniser."""

from beckon.activity.labels import LEGS, TRUNKS
from beckon.activity.settings import ActivitySettings
from beckon.models import Model
from beckon.recognition import InGraph, Kind, Recognizer, TrainingSet


def _build(model: Model, method: str, settings: ActivitySettings) -> Recognizer:
    from beckon.activity.methods.default import DefaultMethod
    from beckon.activity.methods.paper import PaperMethod
    from beckon.activity.recognizer import ActivityRecognizer

    return ActivityRecognizer((PaperMethod if method == "paper" else DefaultMethod)(model, settings), settings)


def _train(data: TrainingSet, method: str, settings: ActivitySettings) -> Model:
    from beckon.activity.training.default import train_default
    from beckon.activity.training.paper import train_paper

    return train_paper(data) if method == "paper" else train_default(data)


KIND = Kind(
    name="activity",
    methods=("grammar", "paper"),
    placements=(*TRUNKS, *LEGS),
    settings=ActivitySettings,
    build=_build,
    scoring="states",
    train=_train,
    graph=InGraph("beckon/activities", "Activity", kept=True, needs_one_of=TRUNKS, by_default=True),
)
