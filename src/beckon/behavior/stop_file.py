"""Who holds a stop, on disk, so that a stop outlives the node."""

import json
from collections.abc import Collection
from pathlib import Path

from beckon.behavior.situation import LATCHED_STOP_TOPIC, OPERATOR, STOP_TOPIC
from beckon.files import write_durably


def read_stops(path: Path, residents: Collection[str]) -> set[str]:
    """A file that cannot be read counts as a stop."""
    if not path.exists():
        return set()
    try:
        known = (*residents, STOP_TOPIC, LATCHED_STOP_TOPIC)
        return {holder if holder in known else OPERATOR for holder in json.loads(path.read_text())}
    except (OSError, ValueError, TypeError):
        return {OPERATOR}


def write_stops(path: Path, holders: Collection[str]) -> None:
    if holders:
        write_durably(path, json.dumps(sorted(holders)).encode())
    else:
        path.unlink(missing_ok=True)
