"""Whole recordings in memory, for training and scoring."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from beckon.errors import BeckonError
from beckon.files import AnyPath
from beckon.imu import Samples
from beckon.imu.samples import REWIND_S
from beckon.recognition import Recording, Span
from beckon.recordings.inputs import is_data_file, stem_of
from beckon.recordings.options import ReadOptions, Warn
from beckon.recordings.placing import placement_named
from beckon.recordings.sensors import QUANTITY_IN_NAME
from beckon.recordings.source import DEFAULT_OPTIONS, open_recording, people_of, warn_on_stderr

_FOLDER_MARKS = ("labels", "metadata", "metadata.yaml", "wristmotion")


def find_recordings(path: AnyPath) -> list[Path]:
    """`path` if it is a recording, or else the recordings at any depth below it."""
    path = Path(path)
    if not path.is_dir():
        return [path]
    entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith((".", "__")))
    stems = [stem_of(entry.name).lower() for entry in entries if entry.is_file()]
    by_quantity = [stem for stem in stems if QUANTITY_IN_NAME.search(stem)]
    one_sensor = len({QUANTITY_IN_NAME.sub("", stem) for stem in by_quantity}) == 1 and (
        len({match[1] for stem in by_quantity if (match := QUANTITY_IN_NAME.search(stem))}) == len(by_quantity)
    )
    if one_sensor or any(stem in _FOLDER_MARKS or placement_named(stem) for stem in stems):
        return [path]
    wanted = (e for e in entries if e.is_dir() or (is_data_file(e.name) and stem_of(e.name).lower() != "readme"))
    return [recording for entry in wanted for recording in find_recordings(entry)]


def read_takes(
    path: AnyPath,
    placements: Sequence[str] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    warn: Warn = warn_on_stderr,
) -> list[Recording]:
    """One recording: as several takes if its time starts again."""
    path = Path(path)
    source = open_recording(path, placements, options, warn)
    takes = []
    for _, numbered in groupby(source.numbered_chunks(), key=lambda pair: pair[0]):
        chunks = [chunk for _, chunk in numbered]
        parts = {name: [chunk[name] for chunk in chunks if name in chunk] for name in source.sensors}
        takes.append({name: Samples.concatenate(pieces) for name, pieces in parts.items() if pieces})
    labels = _labels_by_take(path, source.labels(), len(takes))
    for sensors, spans in zip(takes, labels, strict=True):
        first, last = min(s.t[0] for s in sensors.values()), max(s.t[-1] for s in sensors.values())
        if outside := [span for span in spans if span.end < first or span.start > last]:
            warn(
                f"{path}: {len(outside)} label(s) lie outside the recording's {first:g} to {last:g} s, such as "
                f"'{outside[0].label}' at {outside[0].start:g}. Labels are in the recording's own seconds."
            )
    position = source.wrist_position() if len(takes) == 1 else None
    return [Recording(str(path), sensors, spans, position) for sensors, spans in zip(takes, labels, strict=True)]


def _labels_by_take(path: Path, spans: list[Span], takes: int) -> list[list[Span]]:
    if takes == 1 or not spans:
        return [sorted(spans) for _ in range(takes)]
    by_take: list[list[Span]] = [[]]
    for span in spans:
        if by_take[-1] and span.start < by_take[-1][-1].start - REWIND_S:
            by_take.append([])
        by_take[-1].append(span)
    if len(by_take) != takes:
        raise BeckonError(f"{path}: it holds {takes} takes, and labels for {len(by_take)}. Save each take apart.")
    return by_take


def read_person(
    path: AnyPath,
    placements: Sequence[str] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    warn: Warn = warn_on_stderr,
) -> list[Recording]:
    """Every take of every recording at or below `path`."""
    path = Path(path)
    found = find_recordings(path)
    if not found:
        raise BeckonError(f"{path}: holds no recording. Give a folder with files such as wrist.csv, or export files.")
    return [take for recording in found for take in read_takes(recording, placements, options, warn)]


def read_group(
    path: AnyPath, placements: Sequence[str], options: ReadOptions = DEFAULT_OPTIONS, warn: Warn = warn_on_stderr
) -> dict[str, Recording]:
    """Each person's recording, by name."""
    path = Path(path)
    group = {}
    for person, recording in people_of(path).items():
        group[person], *more = read_takes(recording, placements, options, warn)
        if more:
            raise BeckonError(f"{recording}: time starts again, so it cannot be set beside the others. Split it.")
    return group
