"""The compressions that bags use, undone a piece at a time."""

import bz2
import io
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def unpacked_pieces(stream: IO[bytes], compression: str, limit: int) -> Iterator[bytes]:
    """Stops quietly at damage or at `limit` bytes: the caller knows how much there should be."""
    import lz4.frame
    import zstandard

    reader: Any
    if compression == "zstd":
        reader = zstandard.ZstdDecompressor().stream_reader(stream, read_across_frames=True, closefd=False)
    elif compression in ("lz4", "bz2"):
        reader = (lz4.frame if compression == "lz4" else bz2).open(stream)
    else:
        return
    with reader, suppress(EOFError, OSError, RuntimeError, zstandard.ZstdError):
        while limit > 0 and (piece := reader.read1(min(limit, 2**16))):
            limit -= len(piece)
            yield piece


def unpacked(data: bytes, compression: str, limit: int) -> bytes:
    return data if compression in ("", "none") else b"".join(unpacked_pieces(io.BytesIO(data), compression, limit))
