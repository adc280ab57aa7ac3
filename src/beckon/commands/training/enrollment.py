"""Teaching from a few repetitions, with advice in plain words."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from beckon.commands.parts import unpack
from beckon.commands.settings import CommandSettings
from beckon.commands.training.corpus import Run
from beckon.commands.training.fitting import train
from beckon.commands.training.repetitions import correlations
from beckon.models import Model
from beckon.recognition import Enrollment, TrainingSet

_MIN_EXAMPLES = 3  # examples of a gesture
_MIN_COVERAGE = 0.55  # share of a take's movement that its repetitions explain
_MIN_CORRELATION = 0.65  # correlation between them
_FAINT = 0.4  # m/s², about five times a resting hand's
_CONFUSED = 0.15  # share of held-out examples that are taken for one other gesture
_SAME_SHAPE = 0.95  # correlation between two gestures, as a share of that within each


def enroll(data: TrainingSet, base: Model | None, method: str, settings: CommandSettings) -> Enrollment:
    trained = train(data, method, settings, base)
    few = [
        f"'{label}' has only {count} example(s). Record it again, {_MIN_EXAMPLES} times or more."
        for label, count in trained.counts.items()
        if count < _MIN_EXAMPLES
    ]
    poor = [advice for run in trained.runs if (advice := _judge_take(run))]
    return Enrollment(trained.model, trained.counts, [*poor, *few, *_too_alike(trained.model, trained.runs)])


def _judge_take(run: Run) -> str | None:
    found = run.repetitions
    if found is None:
        return None
    take = f"{run.name} is a poor take of '{run.take_of}':"
    if not found.pieces:
        return f"{take} no repetition was found, so it was left out. Check that the sensor was on the moving hand."
    if found.coverage < _MIN_COVERAGE:
        return f"{take} only {found.coverage:.0%} of its movement repeats. Keep the hand still between repetitions."
    if len(found.pieces) > 1 and found.correlation < _MIN_CORRELATION:
        return f"{take} its repetitions differ from each other. Make the gesture the same way each time."
    if np.median([np.linalg.norm(run.signal[a:b, :3].std(axis=0)) for a, b in found.pieces]) < _FAINT:
        return f"{take} the movement is very faint. Make it larger if that is comfortable."
    return None


def _too_alike(model: Model, runs: Sequence[Run]) -> Iterator[str]:
    confusion = next(iter(unpack(model).values())).arrays["confusion"]
    taught = [(run.signal[start:end], label) for run in runs for start, end, label in run.gestures]
    alike, names = correlations([signal for signal, _ in taught]), np.array([label for _, label in taught])
    np.fill_diagonal(alike, np.nan)

    def between(one: str, other: str) -> float:
        values = alike[np.ix_(names == one, names == other)]
        return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan

    for (i, one), (j, other) in combinations(enumerate(model.labels), 2):
        same_shape = between(one, other) > _SAME_SHAPE * np.maximum(between(one, one), between(other, other))
        if same_shape or max(confusion[i, j], confusion[j, i]) > _CONFUSED:
            yield f"'{one}' and '{other}' are too alike to tell apart. Choose another movement for one of them."
