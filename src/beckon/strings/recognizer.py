"""From the stream of symbols to one counted event for each performance."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from beckon.imu import Chunk
from beckon.models import Model
from beckon.recognition import Event
from beckon.strings.encoder import Encoder, Steps
from beckon.strings.settings import StringSettings
from beckon.strings.templates import from_model
from beckon.strings.wlcss import Matcher

_SETTLE_S = 0.5  # a match is final when nothing has bettered it for this long
_LONGEST_HOLD_S = 8.0  # a hand that stays for longer has broken off what it was doing
_REST_S = 0.7  # a little movement before such a rest led to the gesture, and is not part of it
_SHARED_S = 0.2  # unbroken repetitions may overlap by so much


@dataclass(frozen=True)
class Match(Event):
    repetition: int  # 1 for the first of a set


class _Candidate(NamedTuple):
    reward: float  # the score times the template's length: of two templates, the one that explains more wins
    template: int
    score: float
    start: float
    end: float


class StringRecognizer:
    def __init__(self, model: Model, settings: StringSettings) -> None:
        encoding, self._set_gap_s = settings.encoding(model.method, model), settings.set_gap_s
        self._labels, self._gestures = model.labels, list(from_model(model).values())
        self._encoder = Encoder(encoding, settings)
        self._matcher = Matcher([gesture.template for gesture in self._gestures], encoding, settings.rotation_weight)
        self._thresholds = np.array([gesture.threshold for gesture in self._gestures])
        self.reset()

    def reset(self) -> None:
        self._encoder.reset()
        self._matcher.reset()
        self._candidate: _Candidate | None = None
        self._previous: Match | None = None
        self._due = self._last_step = np.inf
        self._seen = 0.0
        self.latest: list[Steps] = []  # what the last `feed` or `flush` encoded

    def feed(self, chunk: Chunk) -> list[Match]:
        self.latest = self._encoder.feed(chunk)
        return [match for steps in self.latest for match in self._follow(steps)]

    def flush(self) -> list[Match]:
        self.latest = self._encoder.flush()
        return [match for steps in self.latest for match in self._follow(steps)] + self._decide(self._seen)

    def _follow(self, steps: Steps) -> list[Match]:
        frames, matches = steps.frames, []
        if frames.fresh:
            matches += self._decide(self._seen if frames.rewound else frames.seen[0])
            self._matcher.reset()
            self._previous = None if frames.rewound else self._previous
        columns = (steps.start, steps.end, steps.displacements, steps.rotations)
        for start, end, displacement, rotation in zip(*(column.tolist() for column in columns), strict=True):
            matches += self._decide_if_due(steps, end)
            self._take(start, end, displacement, rotation)
        self._seen = frames.seen[-1]
        return matches + self._decide_if_due(steps, frames.t[-1])

    def _take(self, start: float, end: float, displacement: int, rotation: int) -> None:
        if end - self._last_step > _LONGEST_HOLD_S:
            self._matcher.reset()
        elif end - self._last_step > _REST_S:
            self._matcher.forget_beginnings()
        self._last_step = end
        scores, starts = self._matcher.advance(displacement, rotation, start)
        rewards = np.where(scores >= self._thresholds, scores * self._matcher.lengths, -np.inf)
        best = int(rewards.argmax())
        if rewards[best] > (self._candidate.reward if self._candidate else 0):
            self._candidate = _Candidate(rewards[best], best, scores[best], starts[best], end)
        # Wait on while this or a longer gesture that began with it is doing at least as well.
        if (held := self._candidate) and self._matcher.best_under_way((held.start + held.end) / 2) >= held.reward:
            self._due = end + _SETTLE_S

    def _decide_if_due(self, steps: Steps, now: float) -> list[Match]:
        if now <= self._due + 1e-6:
            return []
        return self._decide(steps.frames.seen[np.searchsorted(steps.frames.t, self._due + 1e-6, "right")])

    def _decide(self, at: float) -> list[Match]:
        if (found := self._candidate) is None:
            return []
        self._candidate, self._due = None, np.inf
        self._matcher.forget(found.end - _SHARED_S)
        label, gesture, before = self._labels[found.template], self._gestures[found.template], self._previous
        continues_set = before and before.label == label and found.start - before.end < self._set_gap_s
        count = before.repetition if before and continues_set else 0
        confidence = min(0.5 + 0.5 * (found.score - gesture.threshold) / (gesture.usual - gesture.threshold), 1.0)
        self._previous = Match("strings", label, float(found.start), found.end, float(at), float(confidence), count + 1)
        return [self._previous]
