"""Training examples, cut from recordings exactly as the recogniser would cut them."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.recognition import Recording, Span, TrainingSet
from beckon.signs.segments import RATE_HZ, Segment, Segmenter, aligner
from beckon.signs.settings import UNKNOWN, SignSettings
from beckon.signs.training.repetitions import find_repetitions

_LEAST_OVERLAP = 0.4  # intersection over union, for a candidate to stand for a labelled word
_MOST_OVERLAP = 0.3  # for it to be a non-word
_MOST_EVERYDAY = 2000  # non-words from the background, so that they do not crowd out the transitions


@dataclass(frozen=True, eq=False)
class Passage:
    """The words found in one recording, in order."""

    recording: Recording
    words: list[tuple[str, Segment]]


@dataclass(eq=False)
class SignExamples:
    passages: list[Passage] = field(default_factory=list)
    non_words: list[Segment] = field(default_factory=list)  # transitions, scraps of words and everyday movement
    advice: list[str] = field(default_factory=list)

    def by_word(self) -> dict[str, list[Segment]]:
        words = defaultdict(list)
        for passage in self.passages:
            for label, segment in passage.words:
                words[label].append(segment)
        return dict(sorted(words.items()))


def gather(data: TrainingSet, settings: SignSettings) -> SignExamples:
    examples = SignExamples()
    labelled = [recording for person in data.people for recording in person]
    for recording in labelled:
        _add(examples, recording, candidates(recording, settings), list(recording.labels))
    for label, takes in data.takes.items():
        if label == UNKNOWN:
            raise BeckonError(f"'{UNKNOWN}' is what Beckon calls a sign it has not learned. Choose another name.")
        found = [candidates(take, settings) for take in takes]
        for take, segments, chosen in zip(takes, found, find_repetitions(found), strict=True):
            _add(examples, take, segments, [Span(segment.start, segment.end, label) for segment in chosen])
            if not chosen:
                examples.advice.append(f"{take.name}: no sign like the others of '{label}'. Record it again.")
    everyday = [recording for person in data.background for recording in person]
    for recording in everyday:
        segments = candidates(recording, settings)
        examples.non_words += segments[:: len(segments) * len(everyday) // _MOST_EVERYDAY + 1]
    asked = {span.label for recording in labelled for span in recording.labels} - {UNKNOWN} | set(data.takes)
    if not asked:
        raise BeckonError("There are no signs to learn. Give recordings with a labels.csv, or takes as WORD=PATH.")
    if missing := sorted(asked - set(examples.by_word())):
        raise BeckonError(
            f"No sign was found for {', '.join(map(repr, missing))}. Hold the hand still before and after each sign, "
            f"keep it under 3 s, and for faint signing lower the setting 'still' from {settings.still:g}."
        )
    return examples


def candidates(recording: Recording, settings: SignSettings) -> list[Segment]:
    if "wrist" not in recording.sensors:
        raise BeckonError(f"{recording.name}: signs need a sensor on the wrist. Name its file wrist.csv.")
    sensors = aligner(settings.ring)
    try:
        runs = sensors.feed(recording.sensors) + sensors.flush()
    except BeckonError as error:
        raise BeckonError(f"{recording.name}: {error}") from error
    steps, segmenter = [], Segmenter(settings)
    for frames in runs:
        if frames.fresh:
            steps += list(segmenter.finish())
            segmenter = Segmenter(settings)
        steps += list(segmenter.feed(frames))
    return [segment for step in [*steps, *segmenter.finish()] for segment in step.segments]


def _add(examples: SignExamples, recording: Recording, segments: list[Segment], spans: list[Span]) -> None:
    if not segments:
        return
    overlaps, spans = _overlaps(segments, sorted(spans)), sorted(spans)
    words = [
        (span.label, segments[int(shares.argmax())])
        for span, shares in zip(spans, overlaps, strict=True)
        if shares.max() >= _LEAST_OVERLAP and span.label != UNKNOWN
    ]
    if words:
        examples.passages.append(Passage(recording, words))
    examples.non_words += [segments[i] for i in np.flatnonzero(overlaps.max(axis=0, initial=0) < _MOST_OVERLAP)]


def _overlaps(segments: list[Segment], spans: list[Span]) -> Array:
    """(spans, segments): the motion that they share, over the motion in either. Rest in a span counts for nothing."""
    motion = {
        round(segment.start * RATE_HZ) + frame: value
        for segment in segments
        for frame, value in enumerate(segment.motion.tolist())
    }
    ticks = sorted(motion)
    total = np.concatenate([[0], np.cumsum([motion[tick] for tick in ticks])])

    def so_far(times: list[tuple[float, float]]) -> Array:
        return np.asarray(total[np.searchsorted(ticks, np.round(np.reshape(times, (-1, 2)) * RATE_HZ))])

    ours = so_far([(segment.start, segment.end) for segment in segments])
    theirs = so_far([(span.start, span.end) for span in spans])[:, None]
    shared = np.minimum(ours[:, 1], theirs[..., 1]) - np.maximum(ours[:, 0], theirs[..., 0])
    either = np.maximum(ours[:, 1], theirs[..., 1]) - np.minimum(ours[:, 0], theirs[..., 0])
    return np.asarray(np.maximum(shared, 0) / (either + 1e-9), dtype=np.float64)
