"""Results go to standard output; progress and warnings go to standard error."""

import json
import time
from dataclasses import asdict
from typing import Any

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


def print_event(event: Event, recording: str | None, as_json: bool, **more: Any) -> None:
    fields = asdict(event) | {name: round(getattr(event, name), 6) for name in ("start", "end", "at")} | more
    fields = {name: None if value != value else value for name, value in fields.items()}  # JSON has no NaN
    if as_json:
        print(json.dumps({"recording": recording, **fields}, default=lambda number: number.item()), flush=True)
        return
    who = fields.get("person") or fields.get("name") or ""
    remark = fields.get("reason") or f"{event.confidence:.0%}"
    when = f"{event.start:8.1f} s" if recording else time.strftime("%X", time.localtime(event.start))
    where = f", robot at {fields['x']:.1f}, {fields['y']:.1f}" if "x" in fields else ""
    print(f"{when}  {event.kind:<9}{who + ': ' if who else ''}{event.label} ({remark}{where})", flush=True)
