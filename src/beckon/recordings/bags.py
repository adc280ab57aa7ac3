"""The sensor_msgs/Imu and heart-rate topics of ROS 1 and ROS 2 bags, read without ROS."""

import re
import sqlite3
import struct
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beckon.errors import BeckonError
from beckon.heart_rate import Pulse
from beckon.heart_rate import pulse as heart_rate
from beckon.imu import Samples
from beckon.imu.messages import GRAVITY_FREE_TOPIC, IMU_TYPE, imu_row, samples_from_rows, stamp_seconds
from beckon.recordings.options import ReadContext
from beckon.recordings.scales import acceleration_scale, gyro_scale, holds_gravity
from beckon.recordings.series import ReadStatistics, Series
from beckon.recordings.timeline import repaired_series

if TYPE_CHECKING:
    from rosbags.highlevel import AnyReader

_SUFFIXES = {b"#ROSBAG V": ".bag", b"\x89MCAP": ".mcap", b"SQLite format 3": ".db3"}
_BLOCK_MESSAGES = 4000


def _suffix(file: Path) -> str | None:
    with file.open("rb") as stream:
        head = stream.read(16)
    return next((suffix for magic, suffix in _SUFFIXES.items() if head.startswith(magic)), None)


def bag_parts(path: Path) -> list[Path]:
    """The files of a bag, in order; none if `path` is no bag."""
    if not path.is_dir():
        return [path] if _suffix(path) else []
    files = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES.values() and file.is_file()]
    if not files and (path / "metadata.yaml").exists():  # compressed file by file
        return [path]
    return sorted(files, key=lambda file: [int(run) if run.isdigit() else run for run in re.split(r"(\d+)", file.name)])


def _readable_parts(path: Path) -> list[Path]:
    metadata = path / "metadata.yaml"
    return (
        [path] if metadata.exists() and "compression_mode: message" in metadata.read_text().lower() else bag_parts(path)
    )


def bag_heart_rates(path: Path, resident: str | None, context: ReadContext) -> list[Pulse]:
    """Those of `resident`, or else of the only one that the bag has."""
    found: dict[str, list[Pulse]] = {}
    for part in _readable_parts(path):
        for topic in sorted(_topics(part, heart_rate.MESSAGE_TYPE)):
            for _, message in _messages(part, topic, heart_rate.MESSAGE_TYPE, context):
                found.setdefault(message.resident, []).append(Pulse.from_message(message))
    return found.get(resident or "", next(iter(found.values())) if len(found) == 1 else [])


def bag_streams(path: Path, context: ReadContext) -> list[Series]:
    parts = _readable_parts(path)
    topics = {topic for part in parts for topic in _topics(part, IMU_TYPE)}
    if not topics:
        raise BeckonError(f"{path}: the bag has no sensor_msgs/Imu topic. Record the IMU's topic as well.")
    # REP-145: `data` is `data_raw` with an orientation.
    topics -= {f"{topic}_raw" for topic in topics if topic.endswith("/data")}
    streams = (_topic_stream(f"{path}, topic {topic}", parts, topic, context) for topic in sorted(topics))
    return [stream for stream in streams if stream]


def _topic_stream(where: str, parts: Sequence[Path], topic: str, context: ReadContext) -> Series | None:
    def rows() -> Iterator[list[float]]:
        for part in parts:
            for logged_ns, message in _messages(part, topic, IMU_TYPE, context):
                yield [logged_ns / 1e9, stamp_seconds(message.header.stamp), *imu_row(message)]

    first = np.array(list(islice(rows(), _BLOCK_MESSAGES)))
    if not len(first):
        return None
    stamped = len(first) < 3 or np.ptp(first[:, 1]) > 0
    if not stamped:
        context.warn(f"{where}: the stamps never advance, so the times of recording are used.")
    head = samples_from_rows(first[:, 1], first[:, 2:])
    scales = {"quat": ("quat", 1.0)} if head.quat is not None else {}
    if head.gyro is not None:
        scales = {"gyro": ("gyro", gyro_scale(where, head.gyro, None, True, context)), **scales}
    if head.acc is not None and topic.endswith(GRAVITY_FREE_TOPIC):
        scales = {"lin": ("acc", 1.0), **scales}
    elif head.acc is not None:
        scale = acceleration_scale(where, head.acc, None, True, context)
        scales = {"acc" if holds_gravity(where, head.acc * scale, "name", context) else "lin": ("acc", scale), **scales}

    def blocks(_: ReadStatistics) -> Iterator[Samples]:
        remaining, count = rows(), 0
        while len(block := np.array(list(islice(remaining, _BLOCK_MESSAGES)))):
            raw = samples_from_rows(block[:, int(stamped)], block[:, 2:])
            if rate_hz := context.options.rate_hz:
                raw = replace(raw, t=(count + np.arange(len(raw))) / rate_hz)
            count += len(raw)
            yield Samples(raw.t, **{group: raw.stack([source]) * k for group, (source, k) in scales.items()})

    return repaired_series(where, topic, tuple(scales), blocks, context.warn) if scales else None


def known_types() -> Any:
    """ROS's own message types, and Beckon's heart rate, for a bag that does not carry their definitions."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    types = get_typestore(Stores.LATEST)
    types.register(get_types_from_msg(heart_rate.MESSAGE_DEFINITION, heart_rate.MESSAGE_TYPE))
    return types


class _UnfinishedError(Exception):
    """An MCAP file without its closing index, as a killed recorder leaves it."""


@contextmanager
def _opened(part: Path) -> Iterator["AnyReader"]:
    from rosbags.highlevel import AnyReader, AnyReaderError
    from rosbags.rosbag1 import ReaderError as Ros1Error
    from rosbags.rosbag2 import ReaderError as Ros2Error
    from rosbags.serde import SerdeError

    suffix = None if part.is_dir() else _suffix(part)
    with tempfile.TemporaryDirectory() as scratch:
        named = Path(scratch) / f"part{suffix or ''}"  # rosbags goes by the suffix
        named.symlink_to(part.resolve())
        try:
            reader = AnyReader([named], default_typestore=known_types())
            try:
                reader.open()
            except AnyReaderError:
                if suffix == ".mcap":
                    raise _UnfinishedError from None
                raise
            try:
                yield reader
            finally:
                reader.close()
        except (AnyReaderError, Ros1Error, Ros2Error, SerdeError, sqlite3.Error, struct.error) as error:
            raise BeckonError(f"{part}: a damaged bag ({error}). Reindex it, or copy it again.") from error


def _topics(part: Path, message_type: str) -> set[str]:
    try:
        with _opened(part) as reader:
            return {connection.topic for connection in reader.connections if connection.msgtype == message_type}
    except _UnfinishedError:
        return {topic for topic, _, _ in _recovered_messages(part, message_type)}


def _messages(part: Path, topic: str, message_type: str, context: ReadContext) -> Iterator[tuple[int, Any]]:
    try:
        with _opened(part) as reader:
            if connections := [c for c in reader.connections if c.topic == topic and c.msgtype == message_type]:
                for _, logged_ns, data in reader.messages(connections):
                    yield logged_ns, reader.deserialize(data, message_type)
    except _UnfinishedError:
        context.warn(f"{part}: the bag was not closed; it is read as far as it goes.")
        types = known_types()
        for found, logged_ns, data in _recovered_messages(part, message_type):
            if found == topic:
                yield logged_ns, types.deserialize_cdr(data, message_type)


def _recovered_messages(part: Path, message_type: str) -> Iterator[tuple[str, int, bytes]]:
    from mcap.exceptions import McapError
    from mcap.records import Channel, Message, Schema
    from mcap.stream_reader import StreamReader

    schemas, topics, whole = set(), {}, None
    with part.open("rb") as stream, suppress(McapError, struct.error, ValueError):
        for record in StreamReader(stream).records:
            if whole:  # a message is known to be whole once a record follows it
                yield whole
                whole = None
            if isinstance(record, Schema) and record.name == message_type:
                schemas.add(record.id)
            elif isinstance(record, Channel) and record.schema_id in schemas:
                topics[record.id] = record.topic
            elif isinstance(record, Message) and record.channel_id in topics:
                whole = topics[record.channel_id], record.log_time, record.data
