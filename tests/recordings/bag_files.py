"""Bags as recorders write them, and as they leave them when they are killed."""

import re
import shutil
import sqlite3
import struct
from contextlib import closing
from functools import cache
from typing import NamedTuple

import numpy as np
from mcap.writer import CompressionType, Writer
from rosbags import rosbag1
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from beckon.imu.messages import IMU_TYPE
from tests.exports import stamps_ns

CUSTOM = {
    "acme/msg/Reading": "std_msgs/Header header\nstring raw\nsensor_msgs/Imu imu",
    "acme/msg/Report": "uint8 battery\nacme/Reading reading",
    "acme/msg/Several": "sensor_msgs/Imu[] imus",
    "acme/msg/RawImu": "float32[3] accel",
}


@cache
def types(ros=2):
    store = get_typestore(Stores.LATEST if ros == 2 else Stores.ROS1_NOETIC)
    store.register({k: v for name, text in CUSTOM.items() for k, v in get_types_from_msg(text, name).items()})
    return store


def message(type_name, *values, ros=2):
    return types(ros).types[type_name](*values)


def header(sec, nanosec, ros=2, frame="imu"):
    stamp = message("builtin_interfaces/msg/Time", int(sec), int(nanosec), ros=ros)
    return message("std_msgs/msg/Header", *[0] * (ros == 1), stamp, frame, ros=ros)


def imus(samples, stamps=None, ros=2, frame="imu"):
    """`stamps` are pairs of sec and nanosec. A group that is absent is sent as zeros, and not marked."""
    stamps = zip(*np.divmod(stamps_ns(samples), 10**9), strict=True) if stamps is None else stamps
    turned, unknown = message("geometry_msgs/msg/Quaternion", 0.0, 0.0, 0.0, 0.0, ros=ros), np.zeros(9)
    found = []
    for stamp, row in zip(stamps, np.nan_to_num(samples.stack(["gyro", "acc"])).tolist(), strict=True):
        gyro, acc = (message("geometry_msgs/msg/Vector3", *values, ros=ros) for values in (row[:3], row[3:]))
        found.append(
            message(IMU_TYPE, header(*stamp, ros, frame), turned, unknown, gyro, unknown, acc, unknown, ros=ros)
        )
    return found


class Entry(NamedTuple):
    logged_ns: int
    topic: str
    type: str
    data: bytes


def logged(samples, messages=None, topic="/imu", ros=2):
    """Recorded at the samples' times."""
    serialise = types(ros).serialize_cdr if ros == 2 else types(ros).serialize_ros1
    return [
        Entry(int(ns), topic, one.__msgtype__, bytes(serialise(one, one.__msgtype__)))
        for ns, one in zip(stamps_ns(samples), messages or imus(samples, ros=ros), strict=True)
    ]


def _topics(entries):
    return list(dict.fromkeys((entry.topic, entry.type) for entry in entries))


def _definition(type_name):
    return types().generate_msgdef(type_name, ros_version=2)[0]


def mcap(path, entries, compression="zstd", encoding="cdr", idl=None):
    """A compression of None also means no chunks."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        packing = CompressionType[(compression or "none").upper()]
        writer = Writer(file, chunk_size=2**14, compression=packing, use_chunking=bool(compression))
        writer.start("ros2")
        channels = {}
        for topic, kind in _topics(entries):
            schema = writer.register_schema(kind, "ros2idl" if idl else "ros2msg", (idl or _definition(kind)).encode())
            channels[topic] = writer.register_channel(topic, encoding, schema)
        for entry in entries:
            writer.add_message(channels[entry.topic], entry.logged_ns, entry.data, entry.logged_ns)
        writer.finish()
    return path


def _begin(path, entries, definitions):
    path.parent.mkdir(parents=True, exist_ok=True)
    database = sqlite3.connect(path)
    database.executescript(
        "PRAGMA synchronous=OFF;"
        "CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT);"
        "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);"
    )
    if definitions:
        database.execute("CREATE TABLE message_definitions(topic_type TEXT, encoded_message_definition TEXT)")
    for topic, kind in _topics(entries):
        database.execute("INSERT INTO topics VALUES (NULL, ?, ?, 'cdr')", (topic, kind))
        if definitions:
            database.execute("INSERT INTO message_definitions VALUES (?, ?)", (kind, _definition(kind)))
    return database


def _insert(database, entries):
    query = "INSERT INTO messages SELECT NULL, id, ?, ? FROM topics WHERE name = ?"
    database.executemany(query, [(entry.logged_ns, entry.data, entry.topic) for entry in entries])


def db3(path, entries, definitions=False):
    with closing(_begin(path, entries, definitions)) as database, database:
        _insert(database, entries)
    return path


def killed_db3(folder, settled, newest, journal):
    """With "wal" the newest are committed to the log only; with "journal" they are half written to the file."""
    live = folder.with_name(f".{folder.name}")
    with closing(_begin(live / "rec_0.db3", settled, False)) as database:
        with database:
            _insert(database, settled)
        database.execute("PRAGMA journal_mode=WAL" if journal == "wal" else "PRAGMA cache_size=1")
        _insert(database, newest)
        if journal == "wal":
            database.commit()
        shutil.copytree(live, folder, ignore=shutil.ignore_patterns("*-shm"), dirs_exist_ok=True)
    shutil.rmtree(live)
    return folder


def ros1_bag(path, entries, compression=None):
    writer = rosbag1.Writer(path)
    writer.chunk_threshold = 2**14
    if compression:
        writer.set_compression(writer.CompressionFormat[compression.upper()])
    with writer:
        connections = {
            topic: writer.add_connection(topic, kind, typestore=types(1)) for topic, kind in _topics(entries)
        }
        for entry in entries:
            writer.write(connections[entry.topic], entry.logged_ns, entry.data)
    return path


def unindexed(data):
    """A ROS 1 bag as it stands while its last chunk is open: without an index, and with that chunk's sizes zero."""
    data = bytearray(data)
    for name, size in ((b"index_pos=", 8), (b"conn_count=", 4), (b"chunk_count=", 4)):
        at = data.index(name) + len(name)
        data[at : at + size] = bytes(size)
    at = list(re.finditer(rb"\x09\0\0\0size=", data))[-1].end()  # the last field of the chunk's header
    (length,) = struct.unpack_from("<I", data, at + 4)
    return bytes(data[:at] + bytes(8) + data[at + 8 : at + 8 + length])
