"""Learning a vocabulary, and adding words to one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.models import Model
from beckon.recognition import Enrollment, TrainingSet
from beckon.signs.language import read_language
from beckon.signs.methods.lexicon import Arrays
from beckon.signs.methods.paper import Fingerprint
from beckon.signs.mounting import levelled
from beckon.signs.segments import AXES, Segment
from beckon.signs.settings import SignSettings
from beckon.signs.training.alignment import aligned, mountings_differ
from beckon.signs.training.augmentation import non_words
from beckon.signs.training.examples import SignExamples, gather
from beckon.signs.training.places import learn_places
from beckon.signs.vocabulary import METHODS, VIEWS, lexicons, prefixed, section

_MOST_NON_WORDS = 2500  # segments, which bounds the time of training
_MADE_UP_NON_WORDS = 500  # transitions, and as many fidgets
_ADVISED_EXAMPLES = 3  # of each word
_TOO_ALIKE = 0.6  # the fit of one word to another, from which the teacher is warned

Words = Mapping[str, Sequence[Segment]]


def train(data: TrainingSet, method: str, settings: SignSettings) -> Model:
    return _new_model(gather(data, settings), method, settings)


def enroll(data: TrainingSet, model: Model | None, method: str, settings: SignSettings) -> Enrollment:
    """Learn the given words. Every other word of `model` stays exactly as it is."""
    examples = gather(data, settings)
    taught = _extended(model, examples, settings) if model else _new_model(examples, method, settings)
    words = examples.by_word()
    advice = examples.advice + _advice(taught, words)
    return Enrollment(taught, {label: len(segments) for label, segments in words.items()}, advice)


def _new_model(examples: SignExamples, method: str, settings: SignSettings) -> Model:
    any_mounting = mountings_differ(examples) if settings.mounting == "auto" else settings.mounting == "any"
    places = learn_places(examples.passages, list(examples.by_word()))
    examples = aligned(examples) if any_mounting else examples
    words, rng = examples.by_word(), np.random.default_rng(0)
    widths = _widths(words)
    arrays = dict(Fingerprint.learn([s for group in words.values() for s in group])) if method == "paper" else {}
    for width in widths:
        signals = [_signals(segments, width) for segments in words.values()]
        real = _signals(examples.non_words, width)
        made_up = non_words([example for group in signals for example in group], _MADE_UP_NON_WORDS, rng)
        others = real[:: len(real) // _MOST_NON_WORDS + 1] + (list(map(levelled, made_up)) if any_mounting else made_up)
        arrays |= prefixed(VIEWS[width], METHODS[method].learn_shared(signals, others))
    return Model(
        kind="signs",
        method=method,
        labels=list(words),
        sensors=dict.fromkeys(["wrist", "ring"][: len(widths)], ("acc", "gyro")),
        trained_on=_describe(words),
        meta={
            "language": read_language(settings.language, list(words)) if settings.language else "",
            "places_measured": places.measured and not any_mounting,  # the arm model needs x toward the hand
            "any_mounting": any_mounting,
        },
        arrays={**arrays, **_word_arrays(words, method, arrays, widths), "words.places": places.metres},
    )


def _extended(model: Model, examples: SignExamples, settings: SignSettings) -> Model:
    words = (aligned(examples) if model.meta.get("any_mounting") else examples).by_word()
    if not settings.ring:
        arrays = {name: array for name, array in model.arrays.items() if "ring" not in name.split(".")}
        model = replace(model, sensors={"wrist": model.sensors["wrist"]}, arrays=arrays)
    widths = list(VIEWS)[: len(model.sensors)]
    if len(_widths(words)) < len(widths):
        raise BeckonError(
            "The model was taught with a ring, and these takes have none. Record them with it, "
            "or set ring=false to make a model for the watch alone."
        )
    new = _word_arrays(words, model.method, model.arrays, widths)
    new["words.places"] = learn_places(examples.passages, list(words)).metres
    kept = [number for number, label in enumerate(model.labels) if label not in words]
    labels = [*(model.labels[number] for number in kept), *words]
    language = read_language(settings.language, labels) if settings.language else model.meta["language"]
    return replace(
        model,
        labels=labels,
        trained_on=f"{model.trained_on}; then {_describe(words)}",
        meta={**model.meta, "language": language, "cautious": model.method != "paper"},
        arrays={**model.arrays, **{name: np.concatenate([model.arrays[name][kept], new[name]]) for name in new}},
    )


def _word_arrays(words: Words, method: str, arrays: Arrays, widths: list[int]) -> dict[str, Array]:
    stacked: dict[str, Array] = {}
    for width in widths:
        shared = section(VIEWS[width], arrays)
        rows = [METHODS[method].learn_word(shared, _signals(segments, width)) for segments in words.values()]
        stacked |= prefixed(f"words.{VIEWS[width]}", {name: np.array([row[name] for row in rows]) for name in rows[0]})
    return stacked


def _widths(words: Words) -> list[int]:
    """The ring counts if every word has an example with it."""
    return [width for width in VIEWS if all(_signals(segments, width) for segments in words.values())]


def _signals(segments: Sequence[Segment], width: int) -> list[Array]:
    return [np.ascontiguousarray(s.signals[:, :width]) for s in segments if s.signals.shape[1] >= width]


def _describe(words: Words) -> str:
    return f"{sum(map(len, words.values()))} examples of {len(words)} word{'s' * (len(words) > 1)}"


def _advice(model: Model, words: Words) -> list[str]:
    advice = []
    width, lexicon = max(lexicons(model).items(), key=lambda view: view[0])
    if width == AXES and len(_widths(words)) > 1:
        advice.append("The model was taught without a ring, so the ring in these takes is not used.")
    for label, segments in words.items():
        if len(segments) < _ADVISED_EXAMPLES:
            advice.append(
                f"Only {len(segments)} of '{label}' found. Sign it at least three times, with a pause between."
            )
        number = model.labels.index(label)
        for other in np.flatnonzero(lexicon.similarities(number) > _TOO_ALIKE).tolist():
            is_named_later = other > number and model.labels[other] in words
            if other != number and not is_named_later:
                advice.append(
                    f"'{label}' is much like '{model.labels[other]}' to the sensors, and may be taken for it."
                )
    return advice
