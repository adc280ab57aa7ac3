"""ImuChunks to and from its serialised form (CDR), as rclpy has it but without building a message for each chunk.

A ward's message holds hundreds of chunks, ten times a second, and each recogniser wants only some of them.
"""

import struct
from array import array
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from beckon_ros.msg import ImuChunks
from rclpy.serialization import deserialize_message, serialize_message

from beckon.imu import Samples
from beckon.imu.messages import stamp_parts

LITTLE_ENDIAN_CDR = b"\x00\x01"

# Every value is aligned to its own size, counted from after the four bytes that name the encoding.
_HEAD = struct.Struct("<iII")  # the stamp, and the number of chunks
_NUMBERING = struct.Struct("<Q?3x")  # first_sample and end_of_stream
_COUNT = struct.Struct("<I")


@dataclass(slots=True)
class PlainChunk:
    """Stands in for an ImuChunk message, which is slow to build."""

    resident: str
    placement: str
    first_sample: int
    t: "array[float]"
    acc: "array[float]"
    lin: "array[float]"
    gyro: "array[float]"
    mag: "array[float]"
    quat: "array[float]"


def pack_chunks(sent: float, chunks: Iterable[tuple[str, str, int, Samples]], end_of_stream: bool = False) -> bytes:
    """Each is a resident, a placement, the number of its first sample, and the samples."""
    marked = [(*chunk, False) for chunk in chunks] + [("", "", 0, Samples(np.empty(0)), True)] * end_of_stream
    out = bytearray(_HEAD.pack(*stamp_parts(sent).values(), len(marked)))
    for resident, placement, first_sample, samples, is_end in marked:
        out += _names(resident, placement)
        out += bytes(-len(out) % 8) + _NUMBERING.pack(first_sample, is_end)
        for values in vars(samples).values():
            if values is None or not values.size:
                out += b"\0\0\0\0"
            else:
                out += _COUNT.pack(values.size) + bytes((4 - len(out)) % 8) + np.asarray(values, "<f8").tobytes()
    return LITTLE_ENDIAN_CDR + b"\0\0" + out


@lru_cache(maxsize=4096)
def _names(*names: str) -> bytes:
    texts = [name.encode() + b"\0" for name in names]
    return b"".join(_COUNT.pack(len(text)) + text + bytes(-len(text) % 4) for text in texts)


def unpack_chunks(message: bytes, wanted: Container[tuple[str, str]]) -> tuple[float, list[PlainChunk], bool]:
    """When it was sent, the chunks of the wanted residents and placements, and whether the stream has ended."""
    if not message.startswith(LITTLE_ENDIAN_CDR):
        message = serialize_message(deserialize_message(message, ImuChunks))  # in this machine's order
    data = message[4:] + bytes(-len(message) % 4)
    words = memoryview(data).cast("I")
    sec, nanosec, count = _HEAD.unpack_from(data)
    at, chunks, has_ended = _HEAD.size, [], False
    for _ in range(count):
        names = []
        for _ in range(2):
            size = words[at >> 2]
            names.append(data[at + 4 : at + 3 + size].decode())
            at += (size + 7) & -4
        at = (at + 7) & -8
        first_sample, is_end = _NUMBERING.unpack_from(data, at)
        at, has_ended, fields = at + _NUMBERING.size, has_ended or is_end, []
        is_wanted = (names[0], names[1]) in wanted
        for _ in range(6):
            size = 8 * words[at >> 2]
            at = (at + 11) & -8 if size else at + 4
            if is_wanted:
                fields.append(array("d", data[at : at + size]))
            at += size
        if is_wanted:
            chunks.append(PlainChunk(names[0], names[1], first_sample, *fields))
    return sec + nanosec / 1e9, chunks, has_ended
