"""From the stream of symbols to one counted event for each performance."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from beckon.imu import Chunk
from beckon.models import Model
from beckon.recognition import Event
from beckon.strings.encoder import Encoder, Steps
from beckon.strings.excursions import describe, ending_at
from beckon.strings.history import ArmHistory, Effort
from beckon.strings.profiles import Profiles
from beckon.strings.settings import StringSettings
from beckon.strings.templates import from_model
from beckon.strings.wlcss import Matcher

_SETTLE_S = 0.5  # a match is final when nothing has bettered it for this long
_LONGEST_HOLD_S = 8.0  # a hand that stays for longer has broken off what it was doing
_REST_S = 0.7  # a little movement before such a rest led to the gesture, and is not part of it
_SHARED_S = 0.2  # unbroken repetitions may overlap by so much
_ALIKE = 0.3  # the most by which any feature differs between two repetitions of a set; a round figure
_TURN_S = 0.4  # an excursion is seen to end this long, at most, after the next has begun


@dataclass(frozen=True)
class Match(Event):
    repetition: int  # 1 for the first of a set
    range_deg: float = 0.0  # the largest angle through which the arm moved from where it began
    duration_s: float = 0.0
    peak_speed_deg_s: float = 0.0


class _Candidate(NamedTuple):
    reward: float  # the score times the template's length: of two templates, the one that explains more wins
    template: int
    score: float
    start: float
    end: float


class _Found(NamedTuple):
    gesture: int
    confidence: float
    start: float
    end: float
    range_rad: float = 0.0  # of an excursion


class StringRecognizer:
    """A match of a template comes first. An excursion counts where no template has matched, and only in a set.

    Any reach of the arm is an excursion, so the first of a set is reported when the second bears it out.
    """

    def __init__(self, model: Model, settings: StringSettings) -> None:
        encoding, self._set_gap_s = settings.encoding(model.method, model), settings.set_gap_s
        self._labels, self._gestures = model.labels, list(from_model(model).values())
        self._encoder = Encoder(encoding, settings)
        self._matcher = Matcher([gesture.template for gesture in self._gestures], encoding, settings.rotation_weight)
        self._thresholds = np.array([gesture.threshold for gesture in self._gestures])
        self._profiles = Profiles({number: own.profile for number, own in enumerate(self._gestures) if own.profile})
        self._history, self._least_rad = ArmHistory(settings.side), np.radians(settings.min_range_deg)
        self.reset()

    def reset(self) -> None:
        self._encoder.reset()
        self._matcher.reset()
        self._candidate: _Candidate | None = None
        self._history.reset()
        self._excursion: _Found | None = None
        self._lone: tuple[_Found, Effort] | None = None  # an excursion that may turn out to begin a set
        self._previous: Match | None = None
        self._due = self._last_step = np.inf
        self._seen = 0.0
        self.latest: list[Steps] = []  # what the last `feed` or `flush` encoded

    def feed(self, chunk: Chunk) -> list[Match]:
        self.latest = self._encoder.feed(chunk)
        return [match for steps in self.latest for match in self._follow(steps)]

    def flush(self) -> list[Match]:
        self.latest = self._encoder.flush()
        return [match for steps in self.latest for match in self._follow(steps)] + self._decide_all(self._seen)

    def _follow(self, steps: Steps) -> list[Match]:
        frames, matches = steps.frames, []
        if frames.fresh:
            matches += self._decide_all(self._seen if frames.rewound else frames.seen[0])
            self._matcher.reset()
            self._history.reset()
            self._lone = None
            self._previous = None if frames.rewound else self._previous
        rows = self._history.add(frames)
        columns = (steps.start, steps.end, steps.displacements, steps.rotations)
        symbols = list(zip(*(column.tolist() for column in columns), strict=True))
        # Symbols and postures are taken in order of time, so that the size of a chunk changes nothing.
        moments = [(symbol[1], False, number) for number, symbol in enumerate(symbols)]
        moments += [(float(self._history.t[row]), True, row) for row in rows if self._profiles.gestures]
        for t, is_posture, number in sorted(moments):
            matches += self._decide_if_due(steps, t)
            if is_posture:
                self._take_posture(number)
            else:
                self._take(*symbols[number])
        self._seen = frames.seen[-1]
        return matches + self._decide_if_due(steps, frames.t[-1])

    def _take_posture(self, row: int) -> None:
        since = self._previous.end - _TURN_S if self._previous else -np.inf
        excursion = ending_at(self._history.t, self._history.postures, row, since, self._least_rad)
        if excursion is None or (self._excursion and self._excursion.range_rad >= excursion.range_rad):
            return
        if match := self._profiles.match(excursion):
            self._excursion = _Found(*match, excursion.start, excursion.end, excursion.range_rad)

    def _is_another(self, gesture: int, start: float, end: float) -> bool:
        """A string knows nothing of posture, so a curl may spell the same as an extension that is done lying down."""
        if gesture not in self._profiles.gestures or not len(postures := self._history.between(start, end)[1]):
            return False
        return self._profiles.overrule(gesture, *describe(postures)[1:])

    def _take(self, start: float, end: float, displacement: int, rotation: int) -> None:
        if end - self._last_step > _LONGEST_HOLD_S:
            self._matcher.reset()
        elif end - self._last_step > _REST_S:
            self._matcher.forget_beginnings()
        self._last_step = end
        scores, starts = self._matcher.advance(displacement, rotation, start)
        rewards = np.where(scores >= self._thresholds, scores * self._matcher.lengths, -np.inf)
        best = int(rewards.argmax())
        if rewards[best] > (self._candidate.reward if self._candidate else 0) and not self._is_another(
            best, starts[best], end
        ):
            self._candidate = _Candidate(rewards[best], best, scores[best], starts[best], end)
        # Wait on while this or a longer gesture that began with it is doing at least as well.
        if (held := self._candidate) and self._matcher.best_under_way((held.start + held.end) / 2) >= held.reward:
            self._due = end + _SETTLE_S

    def _decide_if_due(self, steps: Steps, now: float) -> list[Match]:
        matches: list[Match] = []
        while True:
            due = min(self._due, self._excursion.end + _SETTLE_S if self._excursion else np.inf)
            if now <= due + 1e-6:
                return matches
            decide = self._decide_string if due == self._due else self._decide_excursion
            matches += decide(steps.frames.seen[np.searchsorted(steps.frames.t, due + 1e-6, "right")])

    def _decide_all(self, at: float) -> list[Match]:
        return self._decide_string(at) + self._decide_excursion(at)

    def _decide_string(self, at: float) -> list[Match]:
        found, self._candidate, self._due = self._candidate, None, np.inf
        if found is None:
            return []
        gesture = self._gestures[found.template]
        confidence = min(0.5 + 0.5 * (found.score - gesture.threshold) / (gesture.usual - gesture.threshold), 1.0)
        if self._excursion and _overlap(self._excursion, found):
            self._excursion = None
        return self._report(_Found(found.template, float(confidence), float(found.start), found.end), at)

    def _decide_excursion(self, at: float) -> list[Match]:
        found, self._excursion = self._excursion, None
        if found is None:
            return []
        if self._candidate and _overlap(self._candidate, found):
            return []
        if self._lone and self._lone[0].start + _TURN_S < found.start < self._lone[0].end - _TURN_S:
            return []  # from its apex to the next one: the rest between two repetitions
        matches = self._decide_string(at) if self._candidate and self._candidate.end < found.end else []
        repeats = self._previous and self._continues_set(found) and self._repeats(self._previous, found)
        if repeats or self._bears_out_lone(found):
            return matches + self._report(found, at)
        self._lone = found, self._history.effort(found.start, found.end)
        return matches

    def _continues_set(self, found: _Found) -> bool:
        before = self._previous
        return bool(
            before and before.label == self._labels[found.gesture] and found.start - before.end < self._set_gap_s
        )

    def _bears_out_lone(self, found: _Found) -> bool:
        if self._lone is None or (lone := self._lone[0]).gesture != found.gesture or _overlap(lone, found):
            return False
        return found.start - lone.end < self._set_gap_s and self._repeats(lone, found)

    def _repeats(self, before: Match | _Found, found: _Found) -> bool:
        """The repetitions of a set are alike, and between them the arm does nothing else."""
        spans = (before.start, before.end), (found.start, found.end), (before.end + _TURN_S, found.start)
        first, second, between = (self._history.between(*span)[1] for span in spans)
        if not len(first) or not len(second) or (len(between) and describe(between)[0] >= self._least_rad):
            return False
        return bool(np.abs(describe(first)[1] - describe(second)[1]).max() < _ALIKE)

    def _report(self, found: _Found, at: float) -> list[Match]:
        self._matcher.forget(found.end - _SHARED_S)
        first = [self._count(*self._lone, at)] if self._lone and self._bears_out_lone(found) else []
        self._lone = None
        return [*first, self._count(found, self._history.effort(found.start, found.end), at)]

    def _count(self, found: _Found, effort: Effort, at: float) -> Match:
        count = self._previous.repetition if self._previous and self._continues_set(found) else 0
        label, (confidence, start, end) = self._labels[found.gesture], found[1:4]
        measures = effort.range_deg, end - start, effort.peak_speed_deg_s
        self._previous = Match("strings", label, start, end, float(at), confidence, count + 1, *measures)
        return self._previous


def _overlap(a: _Candidate | _Found, b: _Candidate | _Found) -> bool:
    return min(a.end, b.end) - max(a.start, b.start) > _TURN_S
