import json
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from beckon.activity.day import Day, summarize
from beckon.activity.labels import TRUNKS, WATCH
from beckon.activity.mobility import Walk
from beckon.activity.steps import WithWalks
from beckon.cli import day_report
from beckon.cli.options import Json, Method, ModelFile, Settings, pairs
from beckon.cli.output import progress, say, warn
from beckon.cli.reading import with_read_options
from beckon.errors import BeckonError
from beckon.files import staged
from beckon.kinds import load_kind
from beckon.recognition import Event, Recognizer
from beckon.recordings import ReadOptions, open_recording
from beckon.recordings.end_to_end import EndToEnd

_PICTURES = (".png", ".svg", ".pdf")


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
    laid = EndToEnd(source, leads, began.time() if began else None)
    with progress() as bars:
        bars.add_task("Reading the day", total=None)
        day = _read_day(path, laid, activity, falls)
    heart_rates = day.heart_rates(source.heart_rates())
    clock = day_report.Clock(laid)
    with ExitStack() as files:  # both are written, or neither
        if csv_file:
            day_report.write_csv(files.enter_context(staged(csv_file)), day, heart_rates, clock)
        if picture:
            from beckon.activity.picture import draw_day

            draw_day(day, clock, clock.midnight).savefig(files.enter_context(staged(picture)), dpi=150)
    if as_json:
        print(json.dumps(day_report.as_json(day, heart_rates, clock)))
    else:
        day_report.print_summary(day, heart_rates, clock)
    for written in filter(None, (csv_file, picture)):
        say(f"Wrote {written}.")


def _read_day(path: Path, laid: EndToEnd, activity: WithWalks, falls: Recognizer) -> Day:
    activities: list[Event] = []
    fall_events: list[Event] = []
    walks: list[Walk] = []
    try:
        for take in laid.takes():
            activity.reset()
            falls.reset()
            for chunk in take:
                activities += activity.feed(chunk)
                walks += activity.walks
                fall_events += falls.feed(chunk)
            activities += activity.flush()
            walks += activity.walks
            fall_events += falls.flush()
    except BeckonError as error:
        raise BeckonError(str(error) if str(path) in str(error) else f"{path}: {error}") from error
    if not laid.end - laid.start >= 1:
        raise BeckonError(f"{path}: there is not a second of waist, torso or wrist data. Give a longer recording.")
    return summarize(activities, fall_events, laid.start, laid.end, walks)
