"""MCAP files, finished or not: https://mcap.dev/spec."""

import io
import struct
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Channel, Schema

from beckon.recordings.bags.compression import unpacked
from beckon.recordings.bags.storage import DAMAGED_CHUNKS, LARGEST_RECORD_BYTES, UNCLOSED, Logged, Topic, ros2_spelling
from beckon.recordings.options import Warn

MAGIC = b"\x89MCAP0\r\n"

_FRAME = struct.Struct("<BQ")  # opcode, length
_MESSAGE = struct.Struct("<H4xQ8x")  # channel, time of recording
_CHUNK = struct.Struct("<16xQII")  # unpacked size, its CRC, length of the compression's name
_FOOTER = struct.Struct("<9xQ8xI8s")  # where the summary starts, its CRC, the magic

_Record = tuple[int, bytes]


@dataclass(frozen=True)
class McapFile:
    file: Path
    warn: Warn

    def topics(self) -> dict[int, Topic]:
        return _topics(self._summary()) or _topics(self._records())

    def messages(self, ids: Collection[int]) -> Iterator[Logged]:
        for opcode, body in self._records():
            if opcode == Opcode.MESSAGE and len(body) >= _MESSAGE.size:
                channel, logged_ns = _MESSAGE.unpack_from(body)
                if channel in ids:
                    yield logged_ns, body[_MESSAGE.size :]

    def _summary(self) -> Iterable[_Record]:
        """It spares a pass over the file. Nothing, unless it is there and sound."""
        size = self.file.stat().st_size
        with self.file.open("rb") as stream:
            stream.seek(max(size - _FOOTER.size, 0))
            start, crc, magic = _FOOTER.unpack(stream.read().rjust(_FOOTER.size))
            if magic != MAGIC or not max(size - LARGEST_RECORD_BYTES, 0) < start < size - _FOOTER.size:
                return ()
            stream.seek(start)
            summary = stream.read()[: -4 - len(MAGIC)]
        return _framed(io.BytesIO(summary)) if crc in (0, zlib.crc32(summary)) else ()

    def _records(self) -> Iterator[_Record]:
        damaged, opcode = 0, 0
        with self.file.open("rb") as stream:
            stream.seek(len(MAGIC))
            for opcode, body in _framed(stream):
                if opcode != Opcode.CHUNK:
                    yield opcode, body
                elif (content := _chunk_content(body)) is None:
                    damaged += 1
                else:
                    yield from _framed(io.BytesIO(content))
        if damaged:
            self.warn(DAMAGED_CHUNKS.format(damaged))
        if opcode != Opcode.FOOTER:
            self.warn(UNCLOSED)


def _framed(stream: IO[bytes]) -> Iterator[_Record]:
    """Whole records, and what there is of a chunk that is cut short."""
    at, end = stream.tell(), stream.seek(0, io.SEEK_END)
    while at + _FRAME.size <= end:
        stream.seek(at)
        opcode, length = _FRAME.unpack(stream.read(_FRAME.size))
        at += _FRAME.size
        if not opcode or (length > end - at and opcode != Opcode.CHUNK):
            return
        if opcode != Opcode.ATTACHMENT:
            if min(length, end - at) > LARGEST_RECORD_BYTES:
                return
            yield opcode, stream.read(min(length, end - at))
        at += length


def _chunk_content(body: bytes) -> bytes | None:
    """None if it is damaged."""
    if len(body) < _CHUNK.size:
        return b""
    size, crc, name_length = _CHUNK.unpack_from(body)
    start = _CHUNK.size + name_length + 8
    compression, length = body[_CHUNK.size : start - 8], int.from_bytes(body[start - 8 : start], "little")
    limit = min(size or LARGEST_RECORD_BYTES, LARGEST_RECORD_BYTES)
    content = unpacked(body[start : start + length], compression.decode("latin-1"), limit)
    if start + length > len(body):  # cut short, so there is nothing to check it by
        return content if content else None
    return content if len(content) == size and crc in (0, zlib.crc32(content)) else None


def _topics(records: Iterable[_Record]) -> dict[int, Topic]:
    schemas, topics = {}, {}
    for opcode, body in records:
        if opcode in (Opcode.SCHEMA, Opcode.CHANNEL):
            with suppress(McapError, struct.error, ValueError):
                fields = ReadDataStream(io.BytesIO(body))
                if opcode == Opcode.SCHEMA:
                    schema = Schema.read(fields)
                    schemas[schema.id] = ros2_spelling(schema.name), schema.data.decode(errors="replace")
                elif (channel := Channel.read(fields)).schema_id in schemas:
                    name, definition = schemas[channel.schema_id]
                    topics[channel.id] = Topic(channel.topic, name, channel.message_encoding, definition)
    return topics
