"""The figures of each way of scoring, from recordings and the events found in them."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean, median

import numpy as np

from beckon.recognition import Event, Recording, Span

NOTHING = ""  # in a confusion matrix: no label, or no event

_MIDDLE_SLACK_S = 0.5  # how far outside a span an event's middle may lie
_FALL_SLACK_S = 3.0
_HOLE_S = 1.0  # a longer silence is not recorded time
_TICKS_PER_S = 10
_BACKDATE_S = 6.0  # how far back a state may claim to have begun
_SETTLE_S = 10.0  # in a group, the time after a change that is not scored
_MOMENTS = ("level_to_stairs", "stairs_to_level")  # unless they are labelled, these leave the scored state as it was

Confusion = Counter[tuple[str, str]]  # (labelled, found): events, or tenths of a second


@dataclass(frozen=True, eq=False)
class Trial:
    recording: Recording
    events: Sequence[Event] = ()
    background: bool = False  # holds nothing to recognise
    members: Mapping[str, Sequence[Span]] = field(default_factory=dict)  # a group's labels, by person

    @property
    def hours(self) -> float:
        steps = np.diff(next(iter(self.recording.sensors.values())).t)
        return float(steps[(steps > 0) & (steps <= _HOLE_S)].sum()) / 3600


@dataclass(frozen=True)
class Score:
    figures: Mapping[str, float]  # NaN where there was nothing to measure
    confusion: Confusion


def spotting(trials: Sequence[Trial]) -> Score:
    """An event is right if an unclaimed span of its label lies within half a second of its middle."""
    confusion: Confusion = Counter()
    delays = []
    for trial in _labelled(trials):
        unclaimed, wrong = list(trial.recording.labels), []
        for event in trial.events:
            if span := _claim(event, unclaimed, event.label):
                confusion[span.label, event.label] += 1
                delays.append(event.at - span.end)
            else:
                wrong.append(event)
        for event in wrong:
            span = _claim(event, unclaimed, None)
            confusion[span.label if span else NOTHING, event.label] += 1
        confusion.update((span.label, NOTHING) for span in unclaimed)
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
    """The state is compared with the label ten times a second."""
    labelled = {span.label for trial in trials for span in trial.recording.labels}
    tracks = [
        (trial.recording.labels, [e for e in trial.events if e.label in labelled or e.label not in _MOMENTS])
        for trial in _labelled(trials)
    ]
    return _timelines(tracks, 0.0, _BACKDATE_S)


def group(trials: Sequence[Trial]) -> Score:
    """Each member's status as it stood at the time, leaving out the ten seconds after each change."""
    tracks = [
        (spans, [event for event in trial.events if getattr(event, "person", None) == person])
        for trial in trials
        for person, spans in trial.members.items()
    ]
    score = _timelines(tracks, _SETTLE_S, 0.0)
    return Score({name: score.figures[name] for name in ("accuracy", "macro_recall")}, score.confusion)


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
    delays, extra, false, quiet_hours = [], 0, 0, 0.0
    for trial in trials:
        alarms = [event for event in trial.events if event.label == "fall"]
        spans = [span for span in trial.recording.labels if span.label == "fall" and not trial.background]
        if not spans:
            confusion[NOTHING, "fall" if alarms else NOTHING] += 1
            false, quiet_hours = false + len(alarms), quiet_hours + trial.hours
            continue
        for span in spans:
            alarm = next((e for e in alarms if span.start - _FALL_SLACK_S <= e.start <= span.end + _FALL_SLACK_S), None)
            confusion["fall", "fall" if alarm else NOTHING] += 1
            if alarm:
                alarms.remove(alarm)
                delays.append(alarm.at - span.end)
        extra += len(alarms)
    fallen = _expected(confusion)
    figures = {
        "sensitivity": _ratio(len(delays), fallen),
        "specificity": _ratio(confusion[NOTHING, NOTHING], confusion.total() - fallen),
        "false_per_hour": _ratio(false, quiet_hours),
        "extra_per_fall": _ratio(extra, fallen),
        "delay_s": _median(delays),
    }
    return Score(figures, confusion)


SCORERS: Mapping[str, Callable[[Sequence[Trial]], Score]] = {
    scorer.__name__: scorer for scorer in (spotting, states, group, words, falls)
}


def align_words(said: Sequence[str], heard: Sequence[str]) -> list[tuple[str, str]]:
    """The pairs of a cheapest edit, with NOTHING opposite an insertion or a deletion."""
    costs = [list(range(len(heard) + 1))]
    for word in said:
        row = [costs[-1][0] + 1]
        for diagonal, above, other in zip(costs[-1], costs[-1][1:], heard, strict=False):
            row.append(min(diagonal + (word != other), above + 1, row[-1] + 1))
        costs.append(row)
    pairs, i, j = [], len(said), len(heard)
    while i or j:
        paired = bool(i and j) and costs[i][j] == costs[i - 1][j - 1] + (said[i - 1] != heard[j - 1])
        deleted = not paired and bool(i) and costs[i][j] == costs[i - 1][j] + 1
        pairs.append((said[i - 1] if paired or deleted else NOTHING, NOTHING if deleted else heard[j - 1]))
        i, j = i - (paired or deleted), j - (not deleted)
    return pairs[::-1]


def _timelines(tracks: Sequence[tuple[Sequence[Span], Sequence[Event]]], settle_s: float, backdate_s: float) -> Score:
    confusion: Confusion = Counter()
    delays = []
    for spans, events in tracks:
        begins = np.maximum.accumulate([max(event.start, event.at - backdate_s) for event in events] or [np.inf])
        for span in spans:
            ticks = np.arange(round((span.start + settle_s) * _TICKS_PER_S), round(span.end * _TICKS_PER_S))
            begun, counts = np.unique(np.searchsorted(begins, ticks / _TICKS_PER_S, "right"), return_counts=True)
            standing = [events[count - 1] if count else None for count in begun.tolist()]
            for event, count in zip(standing, counts.tolist(), strict=True):
                confusion[span.label, event.label if event else NOTHING] += count
            delays += [max(event.at - span.start, 0.0) for event in standing if event and event.label == span.label][:1]
    totals: Counter[str] = Counter()
    for (label, _), count in confusion.items():
        totals[label] += count
    figures = {
        "accuracy": _ratio(sum(confusion[label, label] for label in totals), totals.total()),
        "macro_recall": fmean([confusion[label, label] / total for label, total in totals.items()] or [math.nan]),
        "delay_s": _median(delays),
    }
    return Score(figures, confusion)


def _claim(event: Event, unclaimed: list[Span], label: str | None) -> Span | None:
    middle = (event.start + event.end) / 2
    for span in unclaimed:
        if label in (None, span.label) and span.start - _MIDDLE_SLACK_S <= middle <= span.end + _MIDDLE_SLACK_S:
            unclaimed.remove(span)
            return span
    return None


def _false_per_hour(trials: Sequence[Trial], wrong: int) -> float:
    """On the background if there is any; else the wrong events of the labelled recordings."""
    if quiet := [trial for trial in trials if trial.background]:
        return _ratio(sum(len(trial.events) for trial in quiet), sum(trial.hours for trial in quiet))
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
