"""Templates and thresholds from a few examples."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.models import Model
from beckon.recognition import Enrollment, Recording, Span, TrainingSet
from beckon.strings.codebooks import REST
from beckon.strings.encoder import quantise
from beckon.strings.paths import HandPath, trace
from beckon.strings.settings import Encoding, StringSettings
from beckon.strings.templates import Gesture, from_model, to_model
from beckon.strings.training.profiles import ProfileExamples
from beckon.strings.training.repetitions import find_repetitions
from beckon.strings.wlcss import Matcher, Template

_FEWEST_STEPS = 5  # symbols in an example
_ADVISED_EXAMPLES = 3  # of each gesture
_POOR_SCORE = 0.35  # of 1: examples that usually score less against their own mean are not one gesture
_LOWEST, _HIGHEST = 0.3, 0.7  # bounds on a threshold, as shares of the examples' usual score
_TOO_ALIKE = 0.65  # share of a gesture's usual reward, reached by another gesture's template


@dataclass(eq=False)
class _Examples:
    excursions: ProfileExamples
    by_label: dict[str, list[HandPath]] = field(default_factory=lambda: defaultdict(list))
    other: list[HandPath] = field(default_factory=list)  # movement that is no gesture
    advice: list[str] = field(default_factory=list)

    def add(self, path: HandPath, spans: Sequence[Span]) -> None:
        after = -np.inf
        for span in sorted(spans):
            if len(example := _trimmed(path.between(span.start, span.end))) >= _FEWEST_STEPS:
                self.by_label[span.label].append(example)
            self.other.append(path.between(after, span.start))
            after = max(after, span.end)
        self.other.append(path.between(after, np.inf))


def train(data: TrainingSet, method: str, settings: StringSettings) -> Model:
    return enroll(data, None, method, settings).model


def enroll(data: TrainingSet, model: Model | None, method: str, settings: StringSettings) -> Enrollment:
    """Learn the given gestures. Every other gesture of `model` stays exactly as it is."""
    encoding = settings.encoding(method, model)
    examples = _gather(data, encoding, settings)
    counts = {label: len(paths) for label, paths in sorted(examples.by_label.items())}
    new = {label: _learn(label, examples, encoding, settings) for label in counts}
    if method != "paper":  # which matches strings alone
        new = {label: gesture._replace(profile=examples.excursions.learn(label)) for label, gesture in new.items()}
    gestures = {**(from_model(model) if model else {}), **new}
    trained_on = f"{sum(counts.values())} examples of {len(counts)} gesture{'s' * (len(counts) > 1)}"
    taught = to_model(gestures, method, encoding, f"{model.trained_on}; then {trained_on}" if model else trained_on)
    return Enrollment(taught, counts, examples.advice + _advice(examples, gestures, encoding, settings))


def _gather(data: TrainingSet, encoding: Encoding, settings: StringSettings) -> _Examples:
    examples = _Examples(ProfileExamples(settings))
    labelled: list[Recording] = [recording for person in data.people for recording in person]
    for number, person in enumerate(data.people):
        for recording in person:
            examples.add(trace(recording, encoding, settings), recording.labels)
            examples.excursions.add(recording, recording.labels, number)
    for label, takes in data.takes.items():
        for take in takes:
            found = [_trimmed(path) for path in find_repetitions(trace(take, encoding, settings))]
            examples.by_label[label] += [path for path in found if len(path) >= _FEWEST_STEPS]
            spans = [Span(path.start[0], path.end[-1], label) for path in found]
            examples.excursions.add(take, spans, is_complete=False)
            if not found:
                examples.advice.append(f"{take.name}: no repetition of '{label}' was found. Record it again.")
    for recording in (recording for person in data.background for recording in person):
        examples.other.append(trace(recording, encoding, settings))
        examples.excursions.add(recording, [])
    asked = {span.label for recording in labelled for span in recording.labels} | set(data.takes)
    if not asked:
        raise BeckonError("There are no gestures to learn. Give recordings with a labels.csv, or takes as LABEL=PATH.")
    if missing := sorted(label for label in asked if not examples.by_label[label]):
        raise BeckonError(
            f"No example was found of {', '.join(map(repr, missing))}. The hand must travel {_FEWEST_STEPS} steps or "
            "more, and in a take it must return to where it started."
        )
    return examples


def _trimmed(path: HandPath) -> HandPath:
    """Without the rest on either side, unless the hand only turns."""
    moving = np.flatnonzero(path.displacements != REST)
    return path[moving[0] : moving[-1] + 1] if len(moving) >= _FEWEST_STEPS else path


def _learn(label: str, examples: _Examples, encoding: Encoding, settings: StringSettings) -> Gesture:
    """The threshold lies halfway between the weak examples and the best that other movement does."""
    template = _mean_string(examples.by_label[label], encoding)
    matcher = Matcher([template], encoding, settings.rotation_weight)
    weak, usual = np.percentile([_best_score(matcher, path) for path in examples.by_label[label]], [10, 50]).tolist()
    if usual <= 0:
        raise BeckonError(f"The examples of '{label}' are not alike. Make each the same way, or give each way a name.")
    other = max([0.0, *(_best_score(matcher, path) for path in examples.other)])
    return Gesture(template, float(np.clip((weak + other) / 2, _LOWEST * usual, _HIGHEST * usual)), usual)


def _mean_string(paths: Sequence[HandPath], encoding: Encoding) -> Template:
    """Stretch the examples to their median length, average them step by step, and encode that."""
    along = np.linspace(0, 1, round(np.median([len(path) for path in paths])))

    def stretched(columns: Array) -> Array:
        return np.array([np.interp(along, np.linspace(0, 1, len(column)), column) for column in columns])

    x, y, z, cos, sin = np.mean(
        [stretched(np.vstack([path.vectors.T, np.cos(path.angles), np.sin(path.angles)])) for path in paths], axis=0
    )
    steadiness = (cos**2 + sin**2) ** 2  # from the mean resultant length: 1 where the examples' rotations agree
    return Template(*quantise(np.column_stack([x, y, z]), np.arctan2(sin, cos), encoding), steadiness)


def _best_score(matcher: Matcher, path: HandPath) -> float:
    matcher.reset()
    symbols = zip(path.displacements.tolist(), path.rotations.tolist(), strict=True)
    return max((float(matcher.advance(*symbol, 0.0)[0][0]) for symbol in symbols), default=-np.inf)


def _advice(
    examples: _Examples, gestures: dict[str, Gesture], encoding: Encoding, settings: StringSettings
) -> list[str]:
    advice = []
    for label, paths in examples.by_label.items():
        own = gestures[label]
        if len(paths) < _ADVISED_EXAMPLES:
            advice.append(f"Only {len(paths)} of '{label}' found. Do it at least three times.")
        if own.usual < _POOR_SCORE:
            advice.append(f"The examples of '{label}' differ much. Make each the same way.")
        for name, other in gestures.items():
            matcher = Matcher([other.template], encoding, settings.rotation_weight)
            reward = np.median([_best_score(matcher, path) for path in paths[:5]]) * len(other.template.rotations)
            if name != label and reward > _TOO_ALIKE * own.usual * len(own.template.rotations):
                advice.append(f"'{label}' is much like '{name}', and may be taken for it.")
    return advice
