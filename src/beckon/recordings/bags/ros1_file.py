"""ROS 1 bags, indexed or not: http://wiki.ros.org/Bags/Format/2.0."""

import io
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from beckon.recordings.bags.compression import unpacked
from beckon.recordings.bags.storage import DAMAGED_CHUNKS, LARGEST_RECORD_BYTES, UNCLOSED, Logged, Topic, ros2_spelling
from beckon.recordings.options import Warn

MAGIC = b"#ROSBAG V2.0\n"

_MESSAGE, _CHUNK, _CONNECTION = b"\2", b"\5", b"\7"
_LONGEST_HEADER = 2**16

_Record = tuple[dict[bytes, bytes], bytes]  # the header's fields, and the data


@dataclass(frozen=True)
class Ros1File:
    file: Path
    warn: Warn

    def topics(self) -> dict[int, Topic]:
        with self.file.open("rb") as stream:
            header = _bag_header(stream)
            stream.seek(min(_number(header, b"index_pos") or 2**63, self.file.stat().st_size))
            indexed = _topics(_framed(stream))
        return indexed if indexed and len(indexed) == _number(header, b"conn_count") else _topics(self._records())

    def messages(self, ids: Collection[int]) -> Iterator[Logged]:
        for fields, data in self._records():
            if fields[b"op"] == _MESSAGE and _number(fields, b"conn") in ids:
                nanosec, sec = divmod(_number(fields, b"time"), 2**32)
                yield sec * 10**9 + nanosec, data

    def _records(self) -> Iterator[_Record]:
        with self.file.open("rb") as stream:
            index = _number(_bag_header(stream), b"index_pos")
            damaged, closed = 0, stream.tell() == index
            for fields, data in _framed(stream):
                closed |= stream.tell() == index  # the records lead up to the index, and none has swallowed others
                if fields[b"op"] != _CHUNK:
                    yield fields, data
                    continue
                size, compression = _number(fields, b"size"), fields.get(b"compression", b"").decode("latin-1")
                content = io.BytesIO(unpacked(data, compression, min(size or 2**32, LARGEST_RECORD_BYTES)))
                read = 0
                for record in _framed(content):
                    read = content.tell()
                    yield record
                damaged += read < size
        if not closed:
            self.warn(UNCLOSED)
        elif damaged:
            self.warn(DAMAGED_CHUNKS.format(damaged))


def _bag_header(stream: IO[bytes]) -> dict[bytes, bytes]:
    stream.seek(len(MAGIC))
    return next(_framed(stream), ({}, b""))[0]


def _framed(stream: IO[bytes]) -> Iterator[_Record]:
    """Whole records, and what there is of a chunk that is cut short."""
    at, end = stream.tell(), stream.seek(0, io.SEEK_END)
    stream.seek(at)
    while 0 < (length := int.from_bytes(stream.read(4), "little")) <= _LONGEST_HEADER:
        left = end - stream.tell() - length - 4
        fields, length = _fields(stream.read(length)), int.from_bytes(stream.read(4), "little")
        if fields.get(b"op") == _CHUNK:
            length = min(length or left, left)  # the recorder fills the length in when it closes the chunk
        if b"op" not in fields or left < 0 or length > min(left, LARGEST_RECORD_BYTES):
            return
        yield fields, stream.read(length)


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields, at = {}, 0
    while length := int.from_bytes(header[at : at + 4], "little"):
        name, _, value = header[at + 4 : at + 4 + length].partition(b"=")
        fields[name], at = value, at + 4 + length
    return fields


def _number(fields: dict[bytes, bytes], name: bytes) -> int:
    return int.from_bytes(fields.get(name, b"")[:8], "little")


def _topics(records: Iterable[_Record]) -> dict[int, Topic]:
    topics = {}
    for fields, data in records:
        if fields[b"op"] == _CONNECTION:
            known = _fields(data) | fields
            name, kind, definition = (
                known.get(key, b"").decode(errors="replace") for key in (b"topic", b"type", b"message_definition")
            )
            topics[_number(fields, b"conn")] = Topic(name, ros2_spelling(kind), "ros1", definition)
    return topics
