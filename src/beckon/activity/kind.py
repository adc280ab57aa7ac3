"""Activity as a kind of recogniser."""

from beckon.activity.labels import LEGS, TRUNKS, WATCH
from beckon.activity.settings import ActivitySettings
from beckon.models import Model, with_part
from beckon.recognition import InGraph, Kind, Recognizer, TrainingSet


def _build(model: Model, method: str, settings: ActivitySettings) -> Recognizer:
    from beckon.activity.methods.default import DefaultMethod
    from beckon.activity.methods.paper import PaperMethod
    from beckon.activity.methods.watch import WatchMethod
    from beckon.activity.recognizer import ActivityRecognizer
    from beckon.activity.sensors import TrunkOrWatch

    def build_watch() -> ActivityRecognizer:
        return ActivityRecognizer(WatchMethod(with_part(model, [WATCH]), settings), settings)

    trunk = PaperMethod(model, settings) if method == "paper" else DefaultMethod(with_part(model, TRUNKS), settings)
    return TrunkOrWatch(ActivityRecognizer(trunk, settings), build_watch)


def _train(data: TrainingSet, method: str, settings: ActivitySettings) -> Model:
    from beckon.activity.training.default import train_default
    from beckon.activity.training.paper import train_paper

    return train_paper(data) if method == "paper" else train_default(data)


KIND = Kind(
    name="activity",
    methods=("grammar", "paper"),
    placements=(*TRUNKS, WATCH, *LEGS),
    settings=ActivitySettings,
    build=_build,
    scoring="states",
    train=_train,
    graph=InGraph(
        "beckon/activities", "Activity", kept=True, needs_one_of=(*TRUNKS, WATCH), fallbacks=(WATCH,), by_default=True
    ),
)
