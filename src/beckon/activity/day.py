"""The day as a carer reads it, from the events of one recording."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import median
from typing import NamedTuple

from beckon.activity.labels import AT_REST, UNKNOWN
from beckon.activity.mobility import Mobility, Walk, mobility, rise_durations
from beckon.heart_rate import Pulse
from beckon.imu.quality import Fault
from beckon.recognition import Event, Span

_INACTIVE = (*AT_REST, "sit_to_lie", "lie_to_sit")


class Fall(NamedTuple):
    t: float  # s
    got_up_at: float | None  # None: not seen to get up
    reason: str = ""  # what makes it less sure


@dataclass(frozen=True)
class Day:
    bouts: Sequence[Span]  # end to end over the whole recording
    falls: Sequence[Fall]
    outages: Sequence[Span] = ()  # of `unknown`, labelled by what was wrong with the sensor
    walks: Sequence[Walk] = ()

    def between(self, start: float, end: float) -> Day:
        """A fall and a walk belong where they begin."""
        falls, walks = [f for f in self.falls if start <= f.t < end], [w for w in self.walks if start <= w.start < end]
        return Day(_clipped(self.bouts, start, end), falls, _clipped(self.outages, start, end), walks)

    @property
    def faults(self) -> dict[str, float]:
        """The time without sound data, by its cause."""
        return _totals(self.outages)

    @property
    def seconds(self) -> dict[str, float]:
        """The time in each activity, the longest first."""
        return _totals(self.bouts)

    @property
    def counts(self) -> Counter[str]:
        return Counter(bout.label for bout in self.bouts)

    @property
    def sit_to_stand_s(self) -> list[float]:
        """How long each rise from a seat took."""
        return rise_durations(self.bouts)

    @property
    def mobility(self) -> Mobility:
        return mobility(self.walks, self.bouts)

    def heart_rates(self, pulses: Iterable[Pulse]) -> dict[str, float]:
        """The median in each activity. Time without sound data, as when the watch is off, has none."""
        starts = [bout.start for bout in self.bouts]
        found: dict[str, Counter[float]] = defaultdict(Counter)  # a list would grow with every second of a week
        for pulse in pulses:
            bout = self.bouts[bisect_right(starts, pulse.t) - 1]
            if pulse.is_measured and bout.start <= pulse.t < bout.end and bout.label != UNKNOWN:
                found[bout.label][round(pulse.bpm, 1)] += 1
        return {label: median(rates.elements()) for label, rates in found.items()}

    @property
    def longest_inactivity(self) -> Span | None:
        """The longest time spent at rest without standing up. Time without data is never counted in."""
        rests = [list(run) for rest, run in groupby(self.bouts, lambda bout: bout.label in _INACTIVE) if rest]
        spans = (Span(rest[0].start, rest[-1].end, "inactive") for rest in rests)
        return max(spans, key=lambda span: span.end - span.start, default=None)


def _totals(spans: Iterable[Span]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for span in spans:
        totals[span.label] += span.end - span.start
    return dict(sorted(totals.items(), key=lambda total: -total[1]))


def _clipped(spans: Iterable[Span], start: float, end: float) -> list[Span]:
    return [Span(max(s.start, start), min(s.end, end), s.label) for s in spans if s.end > start and s.start < end]


def summarize(
    activities: Sequence[Event], falls: Iterable[Event], start: float, end: float, walks: Sequence[Walk] = ()
) -> Day:
    """`start` and `end` are those of the recording, in whose seconds the events are."""
    labels = [UNKNOWN, *(event.label for event in activities)]
    edges = [start, *(min(max(event.start, start), end) for event in activities), end]
    bouts: list[Span] = []
    for label, begins, ends in zip(labels, edges, edges[1:], strict=False):
        if ends - begins < 0.1:  # corrected at once
            continue
        if bouts and bouts[-1].label == label:
            bouts[-1] = bouts[-1]._replace(end=ends)
        else:
            bouts.append(Span(bouts[-1].end if bouts else start, ends, label))
    outages = [
        Span(begins, ends, getattr(event, "reason", "") or Fault.NO_DATA.value)
        for event, begins, ends in zip(activities, edges[1:], edges[2:], strict=False)
        if event.label == UNKNOWN and ends - begins >= 1
    ]
    return Day(bouts, _with_outcomes(falls), outages, walks)


def _with_outcomes(events: Iterable[Event]) -> list[Fall]:
    falls: list[Fall] = []
    for event in events:
        if event.label == "fall":
            falls.append(Fall(event.start, None, getattr(event, "reason", "")))
        elif event.label == "got_up":
            falls = [fall._replace(got_up_at=event.start) if fall.got_up_at is None else fall for fall in falls]
    return falls
