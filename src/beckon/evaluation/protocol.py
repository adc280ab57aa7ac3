"""Who is trained on and who is tested. People are split; windows never are."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from beckon.errors import BeckonError
from beckon.evaluation.scoring import SCORERS, Score, Trial
from beckon.imu.samples import slices
from beckon.models import Model
from beckon.recognition import Kind, Recognizer, TrainingSet, recognize

_CHUNK_S = 60.0  # affects speed and memory only: any split into chunks gives the same events

Item = TypeVar("Item")


@dataclass(frozen=True, eq=False)
class Result:
    """How one model or method did on all the trials."""

    name: str
    protocol: str  # in words
    trials: Sequence[Trial]
    score: Score
    model: Model | None  # the one that was run on the first trial


def named_scores(results: Sequence[Result]) -> list[tuple[str, Score]]:
    """Each result under each of its conditions, the live one first, with a name that says which."""
    return [
        (f"{result.name}, {score.condition}" if score.condition else result.name, score)
        for result in results
        for score in result.score.by_condition()
    ]


def trials_of(data: TrainingSet) -> list[Trial]:
    labelled = [Trial(recording) for person in data.people for recording in person]
    return labelled + [Trial(recording, background=True) for person in data.background for recording in person]


def run_trials(recognizer: Recognizer, trials: Sequence[Trial]) -> list[Trial]:
    """The trials with their events, each from a fresh state. The recogniser never sees a label."""
    done = []
    for trial in trials:
        try:
            events = list(recognize(recognizer, slices(trial.recording.sensors, _CHUNK_S)))
        except BeckonError as error:
            raise BeckonError(f"{trial.recording.name}: {error}") from error
        done.append(replace(trial, events=events))
    return done


def score_model(
    kind: Kind[Any], name: str, model: Model | None, method: str, settings: Any, trials: Sequence[Trial]
) -> Result:
    """Run a finished model, or a method that needs none."""
    done = run_trials(kind.build(model, method, settings), trials)
    protocol = "Needs no training."
    if model:
        protocol = f"As given, trained on {model.trained_on}. Anyone tested who is among those flatters it."
    return Result(name, protocol, done, SCORERS[kind.scoring](done), model)


def split_by_person(data: TrainingSet, folds: int) -> Iterator[tuple[TrainingSet, TrainingSet]]:
    """Training and test sides. Everyone, in the background too, is tested exactly once."""
    if len(data.people) < 2:
        raise BeckonError("Scoring a method needs two people or more, a PATH each. For one, give --model or --starter.")
    folds = min(folds, len(data.people))

    def side(people: Sequence[Item], fold: int, tested: bool) -> list[Item]:
        return [person for number, person in enumerate(people) if (number % folds == fold) == tested]

    for fold in range(folds):
        yield (
            TrainingSet(side(data.people, fold, False), {}, side(data.background, fold, False)),
            TrainingSet(side(data.people, fold, True), {}, side(data.background, fold, True)),
        )


def cross_validate(
    kind: Kind[Any],
    method: str,
    settings: Any,
    data: TrainingSet,
    folds: int,
    on_fold: Callable[[], None] = lambda: None,
) -> Result:
    """Train anew for each fold, so that all scaling, PCA and calibration come from its training side."""
    assert kind.train
    done: list[Trial] = []
    models = []
    for training, test in split_by_person(data, folds):
        models.append(kind.train(training, method, settings))
        done += run_trials(kind.build(models[-1], method, settings), trials_of(test))
        on_fold()
    protocol = f"{len(models)} folds over {len(data.people)} people, each tested by a model trained on the others."
    return Result(method, protocol, done, SCORERS[kind.scoring](done), models[0])
