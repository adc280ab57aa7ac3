"""Which sensors a recording holds, and where on the body each was worn."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from beckon.errors import BeckonError
from beckon.imu import GROUPS, PLACEMENTS
from beckon.recordings import sensor_logger
from beckon.recordings.binaries import binary_refusal
from beckon.recordings.inputs import InputFile
from beckon.recordings.loggers import logger_stream
from beckon.recordings.options import ReadContext
from beckon.recordings.physics import checked_against_physics, fast_enough
from beckon.recordings.series import Series, join
from beckon.recordings.tables.headers import quantity_named, words
from beckon.recordings.tables.layout import find_layouts, why_no_layout
from beckon.recordings.tables.reader import table_streams

# Apps that write a file per quantity put it last in the name, before any rate and version.
QUANTITY_IN_NAME = re.compile(
    r"(?<![a-z])(inertial|sensors$|linear|total|acc|gyr|magnet|gravity|quat|orientation|raw data).*", re.I
)

_SIDE_FILE = re.compile(r"highg\w*|earth\w*|euler\w*", re.I)  # x-io's, beside its inertial data
_OTHER_NAMES = {"pelvis": "waist", "hip": "waist", "belt": "waist", "chest": "torso", "sternum": "torso"}


def placement_named(name: str) -> str | None:
    """The placement that a name is, however it is typed."""
    plain = words(name).replace(" ", "_")
    return plain if plain in PLACEMENTS else None


def _placement_within(name: str) -> str | None:
    known = {**{placement.replace("_", " "): placement for placement in PLACEMENTS}, **_OTHER_NAMES}
    found = list(re.finditer(rf"\b({'|'.join(known)})\b", words(name)))
    return known[found[-1][1]] if found else None


def unpacked(files: Sequence[InputFile], context: ReadContext) -> list[InputFile]:
    """With each of Sensor Logger's JSON exports replaced by a table for each sensor."""
    return [
        part
        for file in files
        for part in (sensor_logger.unpack_json(file, context) if sensor_logger.is_json(file) else [file])
    ]


def file_streams(files: Sequence[InputFile], context: ReadContext) -> list[Series]:
    """A file that cannot be read refuses the recording only if it is needed."""
    main = [file for file in files if not _SIDE_FILE.fullmatch(file.stem)] or files
    for file in files:
        if file not in main:
            context.warn(f"{file.where}: is not read, since it only adds to the sensor's other files.")
    if not context.options.columns and sensor_logger.is_export(main):
        return sensor_logger.export_streams(main, context)
    streams, refusals, without_motion = [], [], []
    for file in main:
        is_needed = len(main) == 1 or placement_named(file.stem)
        try:
            own = _streams_of(file, context)
        except BeckonError as error:
            if is_needed:
                raise
            refusals.append(error)
            continue
        if not own and is_needed:
            raise _refusal(file)
        streams += own
        without_motion += [file] * (not own)
    if not streams and (likeliest := next((file for file in without_motion if quantity_named(file.stem)), None)):
        refusals.append(_refusal(likeliest))
    if refusals and not any(stream.groups[0] in ("acc", "lin") for stream in streams):
        raise refusals[0]
    for refusal in refusals:
        context.warn(f"{refusal} The file is not read.")
    for file in without_motion:
        context.warn(f"{file.where}: holds no columns of motion, and is not read.")
    return streams


def _refusal(file: InputFile) -> BeckonError:
    return BeckonError(binary_refusal(file) or f"{file.where}: {why_no_layout(file)}")


def _streams_of(file: InputFile, context: ReadContext) -> list[Series]:
    if logged := logger_stream(file, context):
        return [logged]
    stem, streams = QUANTITY_IN_NAME.sub("", file.stem).strip(" _-"), []
    for layout in find_layouts(file, context):
        worn_on = "" if _placement_within(stem) else layout.dialect.worn_on.replace(" ", "_")
        streams += table_streams(layout, "_".join(filter(None, (stem, worn_on))) or "sensor", context)
    return [stream for stream in streams if stream.groups]


def join_sensors(streams: Sequence[Series], context: ReadContext) -> dict[str, Series]:
    by_sensor: dict[str, list[Series]] = {}
    for stream in sorted(streams, key=lambda stream: (list(GROUPS).index(stream.groups[0]), len(stream.where))):
        parts = by_sensor.setdefault(stream.sensor, [])
        twin = next((part for part in parts if part.groups[0] == stream.groups[0]), None)
        if twin and placement_named(stream.sensor):
            raise BeckonError(f"{twin.where} and {stream.where} hold the same channels of one sensor. Keep one.")
        if new := () if twin else tuple(g for g in stream.groups if not any(g in part.groups for part in parts)):
            parts.append(replace(stream, groups=new))
        else:
            context.warn(f"{stream.where}: is not read, since {(twin or parts[0]).where} has the same channels.")
    return {
        name: checked_against_physics(join(by_sensor[name], context.warn), context.warn) for name in sorted(by_sensor)
    }


def place(
    path: Path, sensors: Mapping[str, Series], needed: Sequence[str] | None, context: ReadContext
) -> dict[str, Series]:
    """The sensors by placement. With nothing `needed`, one that cannot be placed keeps its own name."""
    given = dict(context.options.placements)
    if "" in given and len(sensors) == 1:
        given[next(iter(sensors))] = given.pop("")
    for name, placement in given.items():
        if name not in sensors:
            raise BeckonError(f"{path}: write --placement NAME={placement}, with one of: {', '.join(sensors)}.")
        if placement not in PLACEMENTS:
            raise BeckonError(f"--placement: there is no '{placement}'. Choose from: {', '.join(PLACEMENTS)}.")
    certain = {name: given.get(name) or placement_named(name) for name in sensors}
    hinted = {name: _placement_within(name) for name in sensors}
    taken = [*certain.values(), *(hinted[name] for name in sensors if not certain[name])]
    placements = {name: certain[name] or (hinted[name] if taken.count(hinted[name]) == 1 else None) for name in sensors}
    if needed and len(sensors) == 1:
        (lone,) = sensors
        if placements[lone] not in needed and not certain[lone]:
            placements[lone] = needed[0]
    if len({placements[name] or name for name in sensors}) < len(sensors):
        raise BeckonError(f"{path}: two of {', '.join(sensors)} have one placement. Change one with --placement.")
    if needed is None:
        return {placements[name] or name: stream for name, stream in sensors.items()}
    placed = {placement: sensors[name] for name, placement in placements.items() if placement and placement in needed}
    unplaced = [name for name in sensors if not placements[name]]
    if not placed:
        worn = (name if placements[name] in (None, name) else f"{name} as {placements[name]}" for name in sensors)
        raise BeckonError(
            f"{path}: this needs a sensor on the {' or '.join(needed)}, and the recording has "
            f"{', '.join(worn)}. Say where one was worn with --placement {next(iter(sensors))}={needed[0]}."
        )
    if unplaced:
        context.warn(f"{path}: {', '.join(unplaced)} not used. --placement NAME=PLACEMENT says where one was worn.")
    return fast_enough(placed)
