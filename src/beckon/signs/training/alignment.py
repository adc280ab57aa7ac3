"""Bringing teachers who wore the sensor in different ways to one mounting."""

from dataclasses import replace

import numpy as np

from beckon.algorithms.warping import stretch
from beckon.imu import Array
from beckon.signs.mounting import SIDES, from_side, levelled, roll
from beckon.signs.segments import AXES, Segment
from beckon.signs.training.examples import Passage, SignExamples

_WIDEST_ROLL_RAD = np.radians(90)  # between recordings of one mounting; 17 gloves span 22°, and 9 armbands 178°
_LEAST_WORDS, _LEAST_AGREEMENT = 5, 0.8  # for a recording to show its roll; 1 is the same roll in all of its words
_FRAMES = 12  # of the outline by which sides are compared


def mountings_differ(examples: SignExamples) -> bool:
    return bool(roll_spread(examples) > _WIDEST_ROLL_RAD)


def roll_spread(examples: SignExamples) -> float:
    """The angle between the recordings that are rolled furthest, each way, from their words' first examples."""
    first = {word: roll(segments[0].signals) for word, segments in examples.by_word().items()}
    angles = []
    for passage in examples.passages:
        turns = np.array([roll(s.signals) * first[word].conjugate() for word, s in passage.words])
        if len(turns) >= _LEAST_WORDS and abs(turns.sum()) > _LEAST_AGREEMENT * abs(turns).sum():
            angles.append(np.angle(turns.sum()))
    return float(np.ptp(angles)) if angles else 0.0


def aligned(examples: SignExamples) -> SignExamples:
    """Every example levelled, and each recording seen from the side on which its words are most like everyone's."""
    usual = {word: np.mean([_outline(s) for s in segments], axis=0) for word, segments in examples.by_word().items()}
    passages = []
    for passage in examples.passages:
        likeness = sum((_outline(segment) * usual[word]).sum(axis=0) for word, segment in passage.words)
        side = int(np.argmax(SIDES @ likeness))
        passages.append(Passage(passage.recording, [(word, _seen(segment, side)) for word, segment in passage.words]))
    return SignExamples(passages, [_seen(segment, 0) for segment in examples.non_words], examples.advice)


def _seen(segment: Segment, side: int) -> Segment:
    return replace(segment, signals=from_side(levelled(segment.signals), side))


def _outline(segment: Segment) -> Array:
    outline = stretch(levelled(segment.signals[:, :AXES]), _FRAMES)
    return np.asarray(outline - outline.mean(axis=0), dtype=np.float64)
