"""The events in a recording."""

from collections.abc import Iterator, Mapping
from typing import Any

from beckon.errors import BeckonError
from beckon.files import AnyPath
from beckon.imu import Chunk
from beckon.imu.samples import slices
from beckon.kinds import load_kind
from beckon.models import Model
from beckon.recognition import Event, Kind, Recognizer, Recording
from beckon.recognition import recognize as run_recognizer
from beckon.recordings import ReadOptions, Source, open_group, open_recording
from beckon.recordings.options import Warn
from beckon.recordings.source import DEFAULT_OPTIONS, warn_on_stderr

_CHUNK_S = 60.0  # of samples in memory, fed at a time


def recognize(
    kind: str,
    recording: AnyPath | Source | Recording | Chunk,
    *,
    model: AnyPath | Model | None = None,
    method: str | None = None,
    settings: Mapping[str, Any] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    warn: Warn = warn_on_stderr,
    **more_settings: Any,
) -> Iterator[Event]:
    """The events of one recording, in the order in which they are decided, as `beckon recognize` gives them.

    Args:
        kind: `commands`, `activity`, `falls`, `signs`, `strings`, `sync`, or a kind that a plugin adds.
        recording: A folder, an export file or a bag; what `open_recording` or `read_takes` gave; or `Samples` by
            placement. For `sync` it is a group's folder, or `Samples` by person.
        model: A model or its file. The default is the starter model.
        method: The name of one of the kind's methods.
        settings: The kind's settings, as `--set` takes them. They may also be given as keywords.
        options: What a file cannot say for itself, such as its units.
        warn: Is given each thing that had to be repaired or assumed.

    Raises:
        BeckonError: At once for a wrong argument or a missing file, and while iterating for damage deep in a file.
    """
    described, chosen = load_kind(kind), {**(settings or {}), **more_settings}
    recognizer = described.recognizer(model, method, chosen)
    if isinstance(recording, Recording | Mapping):
        sensors = recording.sensors if isinstance(recording, Recording) else recording
        _check_sensors(described, sensors, chosen.get("leader"), "The samples")
        return run_recognizer(recognizer, slices(sensors, _CHUNK_S))
    return events_in(described, recognizer, recording, options, warn, chosen.get("leader"))


def events_in(
    kind: Kind[Any], recognizer: Recognizer, recording: AnyPath | Source, options: ReadOptions, warn: Warn, leader: Any
) -> Iterator[Event]:
    opener = open_group if kind.is_for_groups else open_recording
    source = recording if isinstance(recording, Source) else opener(recording, kind.placements, options, warn)
    _check_sensors(kind, source.sensors, leader, str(source.path))
    return _naming_the_file(str(source.path), run_recognizer(recognizer, source.chunks()))


def _check_sensors(kind: Kind[Any], sensors: Mapping[str, object], leader: Any, where: str) -> None:
    names = ", ".join(sensors)
    if leader and leader not in sensors:
        raise BeckonError(f"{where}: there is no '{leader}' in it. The leader is one of: {names}.")
    if not kind.is_for_groups and not set(sensors) & set(kind.placements):
        raise BeckonError(
            f"{where}: {kind.name} needs a sensor named {' or '.join(kind.placements)}, not {names or 'none'}."
        )


def _naming_the_file(path: str, events: Iterator[Event]) -> Iterator[Event]:
    try:
        yield from events
    except BeckonError as error:
        if path not in str(error):
            raise BeckonError(f"{path}: {error}") from error
        raise
