"""Results go to standard output; progress and warnings go to standard error."""

import json
from dataclasses import asdict

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from beckon.recognition import Event

_errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(text: str) -> None:
    _errors.print(text)


def warn(text: str) -> None:
    _errors.print(f"warning: {text}", style="yellow")


def progress() -> Progress:
    """Progress bars that show on a terminal only, and vanish when done."""
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    shared = Console().is_terminal  # piped results must not be drawn above the bar
    return Progress(*columns, console=_errors, transient=True, disable=not _errors.is_terminal, redirect_stdout=shared)


def print_event(event: Event, recording: str, as_json: bool) -> None:
    fields = asdict(event)
    if as_json:
        print(json.dumps({"recording": recording, **fields}, default=lambda number: number.item()), flush=True)
        return
    who = fields.get("person") or fields.get("resident") or ""
    remark = fields.get("reason") or f"{event.confidence:.0%}"
    print(f"{event.start:8.1f} s  {event.kind:<9}{who + ': ' if who else ''}{event.label} ({remark})", flush=True)
