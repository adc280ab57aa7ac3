"""The figures of each way of scoring, from recordings and the events found in them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean, median

import numpy as np

from beckon.recognition import Event, Recording, Span

NOTHING = ""  # in a confusion matrix: no label, or no event

# These define the figures. They are conventions, not tuned: changing one makes figures incomparable with earlier ones.
_MATCH_TOLERANCE_S = 0.5  # how far outside a labelled span an event's middle may lie, since span edges are inexact
_FALL_TOLERANCE_S = 3.0  # how far outside a labelled fall an alarm may start
_MAX_GAP_S = 1.0  # a longer gap between samples does not count as recorded time
_FRAME_RATE_HZ = 10  # how often a state is compared with its label
_MAX_BACKDATE_S = 6.0  # activity's easier condition: how long before its decision a state may be taken to begin
_SETTLING_S = 10.0  # synchrony's easier condition: the unscored time after a change, a window plus its debouncing
_STAIR_TRANSITIONS = ("level_to_stairs", "stairs_to_level")  # unless labelled, these leave the scored state as it was

Confusion = Counter[tuple[str, str]]  # (labelled, found): events, or tenths of a second


@dataclass(frozen=True, eq=False)
class Trial:
    """One test recording, and the events that a recogniser found in it."""

    recording: Recording
    events: Sequence[Event] = ()
    background: bool = False  # holds nothing to recognise
    members: Mapping[str, Sequence[Span]] = field(default_factory=dict)  # a group's labels, by person

    @property
    def hours(self) -> float:
        """The recorded time, without gaps."""
        steps = np.diff(next(iter(self.recording.sensors.values())).t)
        return float(steps[(steps > 0) & (steps <= _MAX_GAP_S)].sum()) / 3600


@dataclass(frozen=True)
class Score:
    """Figures under one condition. If that is easier than live use, `live` holds the figures that a user would see."""

    figures: Mapping[str, float]  # NaN where there was nothing to measure
    confusion: Confusion
    condition: str = ""  # in words; empty where there is only one way to score
    live: Score | None = None

    def by_condition(self) -> list[Score]:
        """The score under every condition, the live one first."""
        return [self.live, self] if self.live else [self]


def spotting(trials: Sequence[Trial]) -> Score:
    """An event is right if an unmatched span of its label lies within half a second of its middle."""
    confusion: Confusion = Counter()
    delays = []
    for trial in _labelled(trials):
        unmatched, wrong = list(trial.recording.labels), []
        for event in trial.events:
            if span := _pop_match(event, unmatched, event.label):
                confusion[span.label, event.label] += 1
                delays.append(event.at - span.end)
            else:
                wrong.append(event)
        for event in wrong:
            span = _pop_match(event, unmatched, None)
            confusion[span.label if span else NOTHING, event.label] += 1
        confusion.update((span.label, NOTHING) for span in unmatched)
    right, found, expected = len(delays), _found(confusion), _expected(confusion)
    figures = {
        "f1": _ratio(2 * right, found + expected),
        "precision": _ratio(right, found),
        "recall": _ratio(right, expected),
        "false_per_hour": _false_per_hour(trials, found - right),
        "delay_s": _median(delays),
    }
    return Score(figures, confusion)


def states(trials: Sequence[Trial]) -> Score:
    """Frame-wise scores of the state, with events backdated to their `start`; `live` has it as known at the time."""
    ignored = set(_STAIR_TRANSITIONS) - {span.label for trial in trials for span in trial.recording.labels}
    timelines = [
        (trial.recording.labels, [event for event in trial.events if event.label not in ignored])
        for trial in _labelled(trials)
    ]
    live = replace(_score_frames(timelines), condition="live")
    backdated = _score_frames(timelines, max_backdate_s=_MAX_BACKDATE_S)
    return replace(backdated, condition=f"with events reaching back {_MAX_BACKDATE_S:g} s", live=live)


def group(trials: Sequence[Trial]) -> Score:
    """Frame-wise scores of each member's status, once it has had time to settle; `live` has them over all the time."""
    timelines = [
        (spans, [event for event in trial.events if getattr(event, "person", None) == person])
        for trial in trials
        for person, spans in trial.members.items()
    ]

    def scored(settling_s: float, condition: str) -> Score:
        score = _score_frames(timelines, settling_s=settling_s)
        return Score({name: score.figures[name] for name in ("accuracy", "macro_recall")}, score.confusion, condition)

    settled = scored(_SETTLING_S, f"without the {_SETTLING_S:g} s after each change")
    return replace(settled, live=scored(0.0, "over all the time"))


def words(trials: Sequence[Trial]) -> Score:
    """One minus the word error rate, in which substitutions, insertions and deletions all count."""
    confusion: Confusion = Counter()
    for trial in _labelled(trials):
        said = [span.label for span in sorted(trial.recording.labels)]
        confusion.update(align_words(said, [event.label for event in trial.events]))
    right = sum(count for (said_word, heard), count in confusion.items() if said_word == heard)
    figures = {
        "word_accuracy": 1 - _ratio(confusion.total() - right, _expected(confusion)),
        "precision": _ratio(right, _found(confusion)),
        "recall": _ratio(right, _expected(confusion)),
        "false_per_hour": _false_per_hour(trials, _found(confusion) - right),
    }
    return Score(figures, confusion)


def falls(trials: Sequence[Trial]) -> Score:
    """A fall is caught by an alarm that starts within 3 s of it. Any alarm spoils a trial without a fall."""
    confusion: Confusion = Counter()
    delays, extra, false, fall_free_hours = [], 0, 0, 0.0
    for trial in trials:
        alarms = [event for event in trial.events if event.label == "fall"]
        spans = [span for span in trial.recording.labels if span.label == "fall" and not trial.background]
        if not spans:
            confusion[NOTHING, "fall" if alarms else NOTHING] += 1
            false, fall_free_hours = false + len(alarms), fall_free_hours + trial.hours
            continue
        for span in spans:
            earliest, latest = span.start - _FALL_TOLERANCE_S, span.end + _FALL_TOLERANCE_S
            alarm = next((event for event in alarms if earliest <= event.start <= latest), None)
            confusion["fall", "fall" if alarm else NOTHING] += 1
            if alarm:
                alarms.remove(alarm)
                delays.append(alarm.at - span.end)
        extra += len(alarms)
    fallen = _expected(confusion)
    figures = {
        "sensitivity": _ratio(len(delays), fallen),
        "specificity": _ratio(confusion[NOTHING, NOTHING], confusion.total() - fallen),
        "false_per_hour": _ratio(false, fall_free_hours),
        "extra_per_fall": _ratio(extra, fallen),
        "delay_s": _median(delays),
    }
    return Score(figures, confusion)


SCORERS: Mapping[str, Callable[[Sequence[Trial]], Score]] = {
    scorer.__name__: scorer for scorer in (spotting, states, group, words, falls)
}


def align_words(said: Sequence[str], heard: Sequence[str]) -> list[tuple[str, str]]:
    """The Levenshtein alignment as (said, heard) pairs, with NOTHING opposite an insertion or a deletion."""
    costs = [list(range(len(heard) + 1))]  # costs[i][j] is the edit distance from said[:i] to heard[:j]
    for word in said:
        row = [costs[-1][0] + 1]
        for diagonal, above, other in zip(costs[-1], costs[-1][1:], heard, strict=False):
            row.append(min(diagonal + (word != other), above + 1, row[-1] + 1))
        costs.append(row)
    pairs, i, j = [], len(said), len(heard)
    while i or j:
        if i and j and costs[i][j] == costs[i - 1][j - 1] + (said[i - 1] != heard[j - 1]):  # match or substitution
            i, j = i - 1, j - 1
            pairs.append((said[i], heard[j]))
        elif i and costs[i][j] == costs[i - 1][j] + 1:  # deletion
            i -= 1
            pairs.append((said[i], NOTHING))
        else:  # insertion
            j -= 1
            pairs.append((NOTHING, heard[j]))
    return pairs[::-1]


def _score_frames(
    timelines: Sequence[tuple[Sequence[Span], Sequence[Event]]], settling_s: float = 0.0, max_backdate_s: float = 0.0
) -> Score:
    """Compare each labelled frame with the event then in force, skipping the first `settling_s` of every span."""
    confusion: Confusion = Counter()
    delays = []
    for spans, events in timelines:
        # An event is in force from its start, but not before the previous one, nor too long before it was decided.
        in_force_from = np.maximum.accumulate([max(event.start, event.at - max_backdate_s) for event in events])
        for span in spans:
            frames = np.arange(round((span.start + settling_s) * _FRAME_RATE_HZ), round(span.end * _FRAME_RATE_HZ))
            event_of_frame = np.searchsorted(in_force_from, frames / _FRAME_RATE_HZ, "right") - 1  # -1: none yet
            first_right = None
            for index, frame_count in sorted(Counter(event_of_frame.tolist()).items()):
                found = events[index].label if index >= 0 else NOTHING
                confusion[span.label, found] += frame_count
                if index >= 0 and found == span.label and first_right is None:
                    first_right = events[index]
            if first_right:
                delays.append(max(first_right.at - span.start, 0.0))
    totals: Counter[str] = Counter()
    for (label, _), count in confusion.items():
        totals[label] += count
    figures = {
        "accuracy": _ratio(sum(confusion[label, label] for label in totals), totals.total()),
        "macro_recall": fmean([confusion[label, label] / total for label, total in totals.items()] or [math.nan]),
        "delay_s": _median(delays),
    }
    return Score(figures, confusion)


def _pop_match(event: Event, unmatched: list[Span], label: str | None) -> Span | None:
    """Remove and return the first span that holds the event's middle and has `label`, or any label if that is None."""
    middle = (event.start + event.end) / 2
    for span in unmatched:
        if label in (None, span.label) and span.start - _MATCH_TOLERANCE_S <= middle <= span.end + _MATCH_TOLERANCE_S:
            unmatched.remove(span)
            return span
    return None


def _false_per_hour(trials: Sequence[Trial], wrong: int) -> float:
    """On the background if there is any; else the wrong events of the labelled recordings."""
    if background := [trial for trial in trials if trial.background]:
        return _ratio(sum(len(trial.events) for trial in background), sum(trial.hours for trial in background))
    return _ratio(wrong, sum(trial.hours for trial in trials))


def _labelled(trials: Sequence[Trial]) -> list[Trial]:
    return [trial for trial in trials if not trial.background]


def _found(confusion: Confusion) -> int:
    return sum(count for (_, found), count in confusion.items() if found != NOTHING)


def _expected(confusion: Confusion) -> int:
    return sum(count for (label, _), count in confusion.items() if label != NOTHING)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def _median(values: Sequence[float]) -> float:
    return median(values) if values else math.nan
