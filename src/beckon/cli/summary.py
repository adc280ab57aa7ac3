import csv
import json
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from statistics import median
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.table import Table

from beckon.activity.day import Day, summarize
from beckon.activity.labels import TRUNKS, WATCH, WATCH_STATES
from beckon.activity.mobility import Walk
from beckon.activity.steps import WithWalks
from beckon.cli.options import Json, Method, ModelFile, Settings, pairs
from beckon.cli.output import progress, say, warn
from beckon.cli.reading import with_read_options
from beckon.errors import BeckonError
from beckon.files import as_text, staged
from beckon.imu import Chunk
from beckon.imu.samples import REWIND_S
from beckon.kinds import load_kind
from beckon.recognition import Event, Recognizer
from beckon.recordings import ReadOptions, open_recording

_PICTURES = (".png", ".svg", ".pdf")
_UNIX_TIME_S = 1e9  # later stamps are dates
_DAY_S = 86400
_BETWEEN_TAKES_S = 10.0  # a hole long enough for both recognisers to start afresh


@dataclass(frozen=True)
class _Clock:
    """Writes a recording's seconds as the time of day if that is known, and else as the time since it began."""

    midnight: float

    def __call__(self, t: float) -> str:
        days, seconds = divmod(round(t - self.midnight), _DAY_S)
        return (f"day {days + 1} " if days > 0 else "") + _duration(seconds)


@with_read_options
def main(
    path: Annotated[Path, typer.Argument(help="A recording with a waist, torso or wrist sensor.")],
    csv_file: Annotated[Path | None, typer.Option("--csv", help="Also write the summary as CSV.")] = None,
    picture: Annotated[Path | None, typer.Option(help="Also draw the timeline: .png, .svg or .pdf.")] = None,
    began: Annotated[
        datetime | None, typer.Option(formats=["%H:%M", "%H:%M:%S"], help="The time of day at the first sample.")
    ] = None,
    model: ModelFile = None,
    falls_model: Annotated[Path | None, typer.Option(help="A model for falls. Default: the starter model.")] = None,
    method: Method = None,
    settings: Settings = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Turn a long recording into the day as a carer reads it: activities, mobility, heart rate and falls."""
    if picture and picture.suffix.lower() not in _PICTURES:
        raise BeckonError(f"{picture}: a picture's name must end in one of {', '.join(_PICTURES)}.")
    kind = load_kind("activity")
    activity = WithWalks(kind.recognizer(model, method, pairs(settings, "--set")))
    falls, source = load_kind("falls").recognizer(falls_model), open_recording(path, kind.placements, options, warn)
    leads = [name for name in TRUNKS if name in source.sensors] or [WATCH]
    with progress() as bars:
        bars.add_task("Reading the day", total=None)
        day = _read_day(path, _end_to_end(source.chunks(), leads), activity, falls)
    heart_rates = day.heart_rates(source.heart_rates())
    clock = _clock(day.bouts[0].start, began)
    with ExitStack() as files:  # both are written, or neither
        if csv_file:
            _write_csv(files.enter_context(staged(csv_file)), day, heart_rates, clock)
        if picture:
            from beckon.activity.picture import draw_day

            draw_day(day, clock, clock.midnight).savefig(files.enter_context(staged(picture)), dpi=150)
    if as_json:
        print(json.dumps(_as_json(day, heart_rates)))
    else:
        _print(day, heart_rates, clock)
    for written in filter(None, (csv_file, picture)):
        say(f"Wrote {written}.")


def _read_day(path: Path, chunks: Iterable[tuple[Chunk, float, float]], activity: WithWalks, falls: Recognizer) -> Day:
    activities: list[Event] = []
    fall_events: list[Event] = []
    walks: list[Walk] = []
    start, end = float("inf"), -float("inf")
    try:
        for chunk, first, last in chunks:
            start, end = min(start, first), max(end, last)
            activities += activity.feed(chunk)
            walks += activity.walks
            fall_events += falls.feed(chunk)
        activities += activity.flush()
        fall_events += falls.flush()
    except BeckonError as error:
        raise BeckonError(str(error) if str(path) in str(error) else f"{path}: {error}") from error
    if not end - start >= 1:
        raise BeckonError(f"{path}: there is not a second of waist, torso or wrist data. Give a longer recording.")
    return summarize(activities, fall_events, start, end, walks + activity.walks)


def _end_to_end(chunks: Iterable[Chunk], leads: Sequence[str]) -> Iterator[tuple[Chunk, float, float]]:
    """Each chunk, and the `leads`' first and newest times. A take whose time starts again is moved to follow."""
    shift, first, newest = 0.0, float("inf"), -float("inf")
    for chunk in chunks:
        if times := [chunk[name].t for name in leads if len(chunk.get(name, ()))]:
            begins = min(float(t[0]) for t in times)
            if begins + shift < newest - REWIND_S:
                shift = newest + _BETWEEN_TAKES_S - begins
            first, newest = min(first, begins + shift), max(float(t[-1]) for t in times) + shift
        yield {name: samples.shifted(shift) for name, samples in chunk.items()}, first, newest


def _clock(start: float, began: datetime | None) -> _Clock:
    if began is None and start < _UNIX_TIME_S:
        return _Clock(start)
    hour, minute, second = (began.timetuple() if began else time.localtime(start))[3:6]
    return _Clock(start - 3600 * hour - 60 * minute - second)


def _duration(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _print(day: Day, heart_rates: Mapping[str, float], clock: _Clock) -> None:
    console, total, counts = Console(markup=False, highlight=False, emoji=False), sum(day.seconds.values()), day.counts
    table = Table("Activity", "Time", "Share", "Times", *["Heart rate"] * bool(heart_rates), box=None, pad_edge=False)
    for column in table.columns[1:]:
        column.justify = "right"
    for label, seconds in day.seconds.items():
        bpm = [f"{heart_rates[label]:.0f}"] if label in heart_rates else []
        table.add_row(label, _duration(seconds), f"{seconds / total:.0%}", str(counts[label]), *bpm)
    print(f"From {clock(day.bouts[0].start)} to {clock(day.bouts[-1].end)}\n")
    console.print(table)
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
    for t, got_up_at in day.falls:
        outcome = "not seen to get up" if got_up_at is None else f"got up after {_duration(got_up_at - t)}"
        print(f"  at {clock(t)}, {outcome}")


def _write_csv(path: Path, day: Day, heart_rates: Mapping[str, float], clock: _Clock) -> None:
    rows: list[tuple[str, str, str, float | None, int]] = []
    rows += [("total", label, "", seconds, day.counts[label]) for label, seconds in day.seconds.items()]
    rows += [("unknown", fault, "", seconds, 1) for fault, seconds in day.faults.items()]
    if rises := day.sit_to_stand_s:
        rows.append(("median", "sit_to_stand", "", median(rises), len(rises)))
    if rest := day.longest_inactivity:
        rows.append(("longest", "inactivity", clock(rest.start), rest.end - rest.start, 1))
    for t, up in day.falls:
        rows.append(("fall", "still_down" if up is None else "got_up", clock(t), None if up is None else up - t, 1))
    if (moved := day.mobility).cadence:
        rows += [
            ("mobility", "steps", "", moved.walking_s, moved.steps),
            ("mobility", "cadence", "", None, round(moved.cadence)),
        ]
    rows += [("heart_rate", label, "", None, round(bpm)) for label, bpm in heart_rates.items()]
    rows += [("walk", "steps", clock(walk.start), walk.end - walk.start, walk.steps) for walk in day.walks]
    rows += [("bout", bout.label, clock(bout.start), bout.end - bout.start, 1) for bout in day.bouts]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(("record", "label", "start", "seconds", "count"))
        for record, label, start, seconds, count in rows:
            writer.writerow((record, as_text(label), start, "" if seconds is None else f"{seconds:.1f}", count))


def _as_json(day: Day, heart_rates: Mapping[str, float]) -> dict[str, Any]:
    rest = day.longest_inactivity
    return {
        "seconds": day.seconds,
        "unknown_s": day.faults,
        "sit_to_stand_s": day.sit_to_stand_s,
        "longest_inactivity": rest and {"start": rest.start, "end": rest.end},
        "mobility": day.mobility._asdict(),
        "walks": [walk._asdict() for walk in day.walks],
        "heart_rate_bpm": heart_rates,
        "falls": [fall._asdict() for fall in day.falls],
        "bouts": [bout._asdict() for bout in day.bouts],
    }
