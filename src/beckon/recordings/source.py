"""An open recording, whatever its format."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from beckon.errors import BeckonError
from beckon.files import AnyPath
from beckon.heart_rate import Pulse
from beckon.imu import Array, Samples
from beckon.recognition import Span
from beckon.recordings.bags import bag_heart_rates, bag_parts, bag_streams, is_bag
from beckon.recordings.binaries import known_binary
from beckon.recordings.calendar import Calendar
from beckon.recordings.calendar_files import stored_calendar
from beckon.recordings.heart_rates import is_heart_rate, read_heart_rates
from beckon.recordings.inputs import READ_ERRORS, InputFile, input_files, is_data_file, stem_of
from beckon.recordings.labels import read_labels, read_wrist_position
from beckon.recordings.options import ReadContext, ReadOptions, Warn
from beckon.recordings.placing import place
from beckon.recordings.sensors import file_streams, join_sensors, unpacked
from beckon.recordings.series import Series, interleave
from beckon.recordings.unread import unread_motion

_LABELS, _WRIST_POSITION = "labels", "wrist_position"
DEFAULT_OPTIONS = ReadOptions()


def warn_on_stderr(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


@contextmanager
def _explaining_read_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise BeckonError(f"{error.filename or path}: no such file or folder. Check the path.") from error
    except READ_ERRORS as error:
        raise BeckonError(f"{path}: cannot be read ({error}). Copy or export it again.") from error


@dataclass(frozen=True)
class Source:
    path: Path
    sensors: Mapping[str, Series]  # by placement, or for a group by person
    _extra_files: Mapping[str, InputFile]
    _reading: ReadContext

    @property
    def calendar(self) -> Calendar:
        """Tells the date and the time of day at each of the recording's seconds, where the files say them."""
        return self._reading.calendar

    def numbered_chunks(self) -> Iterator[tuple[int, dict[str, Samples]]]:
        """Chunks of bounded size with the number of their take. Warnings come as the end is reached."""
        with _explaining_read_errors(self.path):
            yield from interleave(self.sensors)

    def chunks(self) -> Iterator[dict[str, Samples]]:
        """Time runs forward within a chunk, and starts again between takes."""
        return (chunk for _, chunk in self.numbered_chunks())

    def labels(self) -> list[Span]:
        with _explaining_read_errors(self.path):
            return read_labels(self._extra_files[_LABELS], self._reading) if _LABELS in self._extra_files else []

    def heart_rates(self, resident: str | None = None) -> Iterator[Pulse]:
        """Nothing if it has none. A bag may hold several residents', and gives none unless one is named."""
        with _explaining_read_errors(self.path):
            if file := next(filter(is_heart_rate, self._extra_files.values()), None):
                yield from read_heart_rates(file, self._reading)
            elif bag_parts(self.path):
                yield from bag_heart_rates(self.path, resident, self._reading)

    def wrist_position(self) -> Array | None:
        file = self._extra_files.get(_WRIST_POSITION)
        with _explaining_read_errors(self.path):
            return read_wrist_position(file, self._reading) if file else None


def open_recording(
    path: AnyPath,
    placements: Sequence[str] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    warn: Warn = warn_on_stderr,
) -> Source:
    """Open the sensors at `placements`, or all of them. A lone unnamed sensor takes the first placement."""
    path = Path(path)
    context = ReadContext(options, _once(warn), stored_calendar(path, warn))
    with _explaining_read_errors(path):
        unread = unread_motion(path)
        if bag_parts(path):
            entries = sorted(path.iterdir()) if path.is_dir() else []
            files = [file for entry in entries if stem_of(entry.name).lower() == _LABELS for file in input_files(entry)]
            streams = bag_streams(path, context)
        else:
            files = unpacked(input_files(path), context)
            motion = [m for m in files if m.stem.lower() not in (_LABELS, _WRIST_POSITION) and not is_heart_rate(m)]
            packed_bags = [file for file in motion if is_bag(file.head())]
            unread += filter(None, map(known_binary, packed_bags))
            streams = file_streams([file for file in motion if file not in packed_bags], context)
    if not streams and unread:
        raise BeckonError(f"{path}: holds no motion data that is read from there. {unread[0]}")
    for remark in unread:
        context.warn(remark)
    if not streams:
        raise BeckonError(
            f"{path}: holds no motion data. Give one recording: a folder with a file such as wrist.csv, "
            "an export file or a bag."
        )
    sensors = place(path, join_sensors(streams, context), placements, context)
    return Source(path, sensors, {file.stem.lower(): file for file in files}, context)


def people_of(path: Path) -> dict[str, Path]:
    """The recordings of a group, by person."""
    with _explaining_read_errors(path):
        entries = sorted(path.iterdir()) if path.is_dir() or not path.exists() else []
    people = {
        entry.name if entry.is_dir() else stem_of(entry.name): entry
        for entry in entries
        if not entry.name.startswith((".", "__")) and (entry.is_dir() or is_data_file(entry.name))
    }
    people.pop(_LABELS, None)
    if len(people) < 2:
        raise BeckonError(f"{path}: not a group recording. Give a folder with one recording for each person.")
    return people


def open_group(
    path: AnyPath, placements: Sequence[str], options: ReadOptions = DEFAULT_OPTIONS, warn: Warn = warn_on_stderr
) -> Source:
    """Each person's sensor at the first of `placements` that they have, by the person's name."""
    path = Path(path)
    sensors = {}
    for person, recording in people_of(path).items():
        own = open_recording(recording, placements, options, warn).sensors
        sensors[person] = next(own[placement] for placement in placements if placement in own)
    return Source(path, sensors, {}, ReadContext(options, warn))


def _once(warn: Warn) -> Warn:
    said = set()

    def warn_once(text: str) -> None:
        if text not in said:
            said.add(text)
            warn(text)

    return warn_once
