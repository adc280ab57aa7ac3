"""A converted recording counts seconds from its start. Its dates are kept in calendar.yaml, or inside its bag."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import yaml

from beckon.errors import BeckonError
from beckon.files import read_text
from beckon.recordings.calendar import AS_WRITTEN, Calendar
from beckon.recordings.options import Warn

CALENDAR_FILE = "calendar.yaml"  # also the name of an MCAP bag's metadata record
_THIS_COMPUTERS = "local"


def calendar_text(calendar: Calendar) -> str | None:
    """None if the seconds say all that is known."""
    if calendar.zero is None or calendar.wall_clock(0) is None:
        return None
    facts: dict[str, object] = {"began": datetime.fromtimestamp(calendar.zero, calendar.zone or AS_WRITTEN).isoformat()}
    if calendar.zone is None or isinstance(calendar.zone, ZoneInfo):
        facts["zone"] = str(calendar.zone or _THIS_COMPUTERS)
    if calendar.clock_changes:
        facts["clock_changes"] = [[round(t, 3), float(ahead)] for t, ahead in calendar.clock_changes]
    return yaml.safe_dump(facts, default_flow_style=None)


def stored_calendar(path: Path, warn: Warn) -> Calendar:
    """The samples do not depend on it, so one that cannot be read refuses nothing."""
    try:
        text = _stored_text(path)
        if text is None:
            return Calendar()
        facts = yaml.safe_load(text)
        began, name = datetime.fromisoformat(str(facts["began"])), facts.get("zone")
        began = began.replace(tzinfo=began.tzinfo or AS_WRITTEN)
        zone = None if name == _THIS_COMPUTERS else ZoneInfo(name) if name else began.tzinfo
        changes = sorted((float(t), float(ahead)) for t, ahead in facts.get("clock_changes", ()))
        return Calendar(None, began.timestamp(), zone, changes)
    except (BeckonError, yaml.YAMLError, LookupError, TypeError, ValueError, OSError, OverflowError):
        warn(f"{path}: its {CALENDAR_FILE} cannot be read, so it has no dates. Write in it: began: 2030-01-31 14:30:00")
        return Calendar()


def _stored_text(path: Path) -> str | None:
    if path.is_dir():
        return read_text(path / CALENDAR_FILE) if (path / CALENDAR_FILE).exists() else None
    if path.suffix.lower() == ".mcap" and path.exists():
        from mcap.reader import SeekingReader

        with path.open("rb") as stream, suppress(Exception):  # reading the bag itself says what is wrong with it
            reader = SeekingReader(stream, record_size_limit=2**20)
            summary = reader.get_summary()
            if summary and any(index.name == CALENDAR_FILE for index in summary.metadata_indexes):
                return next(
                    record.metadata["text"] for record in reader.iter_metadata() if record.name == CALENDAR_FILE
                )
    return None
