"""A summary as text, as CSV and as JSON."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from math import inf
from pathlib import Path
from statistics import median
from typing import Any

from rich.console import Console
from rich.table import Table

from beckon.activity.day import Day
from beckon.activity.labels import AT_REST, UNKNOWN, WATCH_STATES
from beckon.files import as_text
from beckon.recordings.end_to_end import EndToEnd


@dataclass(frozen=True)
class Clock:
    """Writes a recording's seconds as the time of day if that is known, and else as the time since it began."""

    laid: EndToEnd

    def __call__(self, t: float) -> str:
        shown = self.to_the_second(t)
        days = (shown.date() - self.laid.wall_clock(self.laid.start).date()).days
        return (f"day {days + 1} " if days > 0 else "") + f"{shown.hour}:{shown:%M:%S}"

    def to_the_second(self, t: float) -> datetime:
        return (self.laid.wall_clock(t) + timedelta(seconds=0.5)).replace(microsecond=0)

    @property
    def midnight(self) -> float:
        """The one before the recording, in its seconds."""
        began = self.laid.wall_clock(self.laid.start)
        return self.laid.start - (began - began.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()

    def each_day(self, whole: Day) -> list[tuple[str | None, Day]]:
        """From midnight to midnight, each with its date if that is known."""
        days = (whole.between(start, end) for start, end in pairwise([-inf, *self.laid.midnights(), inf]))
        return [(self.date(day.bouts[0].start), day) for day in days if day.bouts]

    def date(self, t: float) -> str | None:
        return self.laid.wall_clock(t).date().isoformat() if self.laid.is_dated else None


def _duration(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def print_summary(day: Day, heart_rates: Mapping[str, float], clock: Clock) -> None:
    total, counts, rows = sum(day.seconds.values()), day.counts, []
    for label, seconds in day.seconds.items():
        bpm = [f"{heart_rates[label]:.0f}"] if label in heart_rates else []
        rows.append([label, _duration(seconds), f"{seconds / total:.0%}", str(counts[label]), *bpm])
    start, end = day.bouts[0].start, day.bouts[-1].end
    dates = " to ".join(dict.fromkeys(filter(None, map(clock.date, (start, end)))))
    print(f"From {clock(start)} to {clock(end)}" + f" ({dates})" * bool(dates) + "\n")
    _print_table(["Activity", "Time", "Share", "Times", *["Heart rate"] * bool(heart_rates)], rows)
    rises, rest = day.sit_to_stand_s, day.longest_inactivity
    pace = f", typically {median(rises):.1f} s, the slowest {max(rises):.1f} s" if rises else ""
    moved = day.mobility
    bouts = f" in {moved.bouts} walk{'s' * (moved.bouts > 1)}, the longest {_duration(moved.longest_bout_s)}"
    print(f"\nSteps: {moved.steps:,}" + (f"{bouts}, at {moved.cadence:.0f} a minute" if moved.bouts else ""))
    by_watch = not day.seconds.keys().isdisjoint(WATCH_STATES) and not rises
    print("Sit to stand:", "a watch cannot tell" if by_watch else f"{len(rises)}{pace}")
    print("Longest inactivity:", f"{_duration(rest.end - rest.start)}, from {clock(rest.start)}" if rest else "none")
    if day.faults:
        print("Unknown because:", ", ".join(f"{fault} {_duration(s)}" for fault, s in day.faults.items()))
    print(f"Falls: {len(day.falls) or 'none detected'}")
    for t, got_up_at, reason in day.falls:
        outcome = "not seen to get up" if got_up_at is None else f"got up after {_duration(got_up_at - t)}"
        print(f"  at {clock(t)}, {outcome}" + f" ({reason})" * bool(reason))
    if len(days := clock.each_day(day)) > 1:
        print()
        rows = [[date or f"day {number}", *_in_brief(own)] for number, (date, own) in enumerate(days, 1)]
        _print_table(["Day", "Known", "At rest", "Longest", "Steps", "Rises", "Falls"], rows)


def _in_brief(day: Day) -> list[str]:
    seconds, rest = day.seconds, day.longest_inactivity
    known, resting = sum(seconds.values()) - seconds.get(UNKNOWN, 0), sum(seconds.get(label, 0) for label in AT_REST)
    durations = map(_duration, (known, resting, rest.end - rest.start if rest else 0))
    return [*durations, f"{day.mobility.steps:,}", str(len(day.sit_to_stand_s)), str(len(day.falls))]


def _print_table(header: list[str], rows: list[list[str]]) -> None:
    table = Table(*header, box=None, pad_edge=False)
    for column in table.columns[1:]:
        column.justify = "right"
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, emoji=False).print(table)


def write_csv(path: Path, day: Day, heart_rates: Mapping[str, float], clock: Clock) -> None:
    rows: list[tuple[str, str, str, float | None, int]] = []
    rows += [("total", label, "", seconds, day.counts[label]) for label, seconds in day.seconds.items()]
    rows += [("unknown", fault, "", seconds, 1) for fault, seconds in day.faults.items()]
    if rises := day.sit_to_stand_s:
        rows.append(("median", "sit_to_stand", "", median(rises), len(rises)))
    if rest := day.longest_inactivity:
        rows.append(("longest", "inactivity", clock(rest.start), rest.end - rest.start, 1))
    for t, up, _ in day.falls:
        rows.append(("fall", "still_down" if up is None else "got_up", clock(t), None if up is None else up - t, 1))
    if (moved := day.mobility).cadence:
        rows += [
            ("mobility", "steps", "", moved.walking_s, moved.steps),
            ("mobility", "cadence", "", None, round(moved.cadence)),
        ]
    rows += [("heart_rate", label, "", None, round(bpm)) for label, bpm in heart_rates.items()]
    rows += [("walk", "steps", clock(walk.start), walk.end - walk.start, walk.steps) for walk in day.walks]
    rows += [("bout", bout.label, clock(bout.start), bout.end - bout.start, 1) for bout in day.bouts]
    for date, own in clock.each_day(day):
        start = clock(own.bouts[0].start)
        rows += [("date", date, start, sum(own.seconds.values()), 1)] if date else []
        rows += [("day", label, start, seconds, own.counts[label]) for label, seconds in own.seconds.items()]
        rows.append(("day", "steps", start, own.mobility.walking_s, own.mobility.steps))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(("record", "label", "start", "seconds", "count"))
        for record, label, start, seconds, count in rows:
            writer.writerow((record, as_text(label), start, "" if seconds is None else f"{seconds:.1f}", count))


def as_json(day: Day, heart_rates: Mapping[str, float], clock: Clock) -> dict[str, Any]:
    def on_the_clock(t: float) -> str | None:
        return clock.to_the_second(t).isoformat() if clock.laid.is_dated else None

    return {
        **_figures(day),
        "began": on_the_clock(day.bouts[0].start),
        "walks": [walk._asdict() for walk in day.walks],
        "heart_rate_bpm": heart_rates,
        "falls": [{**fall._asdict(), "at": on_the_clock(fall.t)} for fall in day.falls],
        "bouts": [bout._asdict() for bout in day.bouts],
        "days": [
            {
                "date": date,
                "start": own.bouts[0].start,
                "end": own.bouts[-1].end,
                **_figures(own),
                "falls": len(own.falls),
            }
            for date, own in clock.each_day(day)
        ],
    }


def _figures(day: Day) -> dict[str, Any]:
    rest = day.longest_inactivity
    return {
        "seconds": day.seconds,
        "unknown_s": day.faults,
        "sit_to_stand_s": day.sit_to_stand_s,
        "longest_inactivity": rest and {"start": rest.start, "end": rest.end},
        "mobility": day.mobility._asdict(),
    }
