"""What a user can say about a file that the file cannot say itself, and the limits of reading."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from beckon.recordings.calendar import Calendar

# A day of nine channels at 200 Hz is about 4 GiB of text.
LARGEST_FILE_BYTES = 32 * 2**30
LARGEST_UNPACKED_BYTES = 64 * 2**30
LARGEST_SPREADSHEET_BYTES = 2**30  # unpacked; a spreadsheet is the one format that is read whole
HIGHEST_RATE_HZ = 10_000
LONGEST_SPAN_S = 366 * 86_400

Warn = Callable[[str], object]


@dataclass(frozen=True)
class ReadOptions:
    columns: str | None = None  # "t,ax,ay,az,-,gx" by position, or "t=Clock,ax=Side" by header
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    acc_unit: Literal["m/s2", "g", "mg"] | None = None
    gyro_unit: Literal["rad/s", "deg/s"] | None = None
    gravity: Literal["included", "removed"] | None = None
    rate_hz: float | None = None  # replaces the file's times
    platform: Literal["android", "ios"] | None = None  # of a Sensor Logger export without its Metadata.csv
    placements: Mapping[str, str] = field(default_factory=dict)  # sensor's name ("" for a lone one): placement


@dataclass
class ReadContext:
    """What the readers of one recording share."""

    options: ReadOptions
    warn: Warn
    calendar: Calendar = field(default_factory=Calendar)
