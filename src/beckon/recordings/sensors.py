"""Which sensors a recording's files hold."""

import re
from collections.abc import Sequence
from dataclasses import replace

from beckon.errors import BeckonError
from beckon.imu import GROUPS
from beckon.recordings import sensor_logger
from beckon.recordings.binaries import binary_refusal
from beckon.recordings.inputs import InputFile
from beckon.recordings.loggers import logger_stream
from beckon.recordings.options import ReadContext
from beckon.recordings.physics import checked_against_physics
from beckon.recordings.placing import placement_named, placement_within
from beckon.recordings.series import Series, join
from beckon.recordings.tables.finding import find_layouts
from beckon.recordings.tables.headers import quantity_named
from beckon.recordings.tables.reader import table_streams
from beckon.recordings.tables.refusals import why_no_layout

# Apps that write a file per quantity put it last in the name, before any rate and version.
QUANTITY_IN_NAME = re.compile(
    r"(?<![a-z])(inertial|sensors$|linear|total|acc|gyr|magnet|gravity|quat|orientation|raw data).*", re.I
)

_SIDE_FILE = re.compile(r"highg\w*|earth\w*|euler\w*", re.I)  # x-io's, beside its inertial data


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
        worn_on = "" if placement_within(stem) else layout.dialect.worn_on.replace(" ", "_")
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
