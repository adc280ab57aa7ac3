"""Sharing the radio among Beckon's threads and processes.

A lock is a name in Linux's abstract socket namespace. It needs no file, and `kill -9` frees it.
"""

import asyncio
import errno
import os
import socket
import time
import zlib
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

from beckon.errors import BeckonError

_TRY_EVERY_S, _GIVING_WAY_S = 0.02, 1.0
_LONGEST_WAIT_S = 30.0  # for a turn: its holder may be frozen


def _take(lock: socket.socket, name: str) -> bool:
    bus = zlib.crc32(os.environb.get(b"DBUS_SYSTEM_BUS_ADDRESS", b""))  # another bus has another radio
    try:
        lock.bind(f"\0beckon/bluetooth/{bus}/{name}")
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise
        return False
    return True


@contextmanager
def claim(address: str) -> Iterator[None]:
    """Tells a link that a dead process left behind from one that a live process is using."""
    with socket.socket(socket.AF_UNIX) as lock:
        if not _take(lock, address):
            raise BeckonError(f"{address} is in use by another Beckon on this computer.")
        yield


@asynccontextmanager
async def turn_to_connect(gives_way: bool) -> AsyncIterator[None]:
    """An adapter makes one connection at a time. Whoever gives way asks seldom, so that the others get in first."""
    with socket.socket(socket.AF_UNIX) as lock:
        until = time.monotonic() + _LONGEST_WAIT_S
        while True:
            await asyncio.sleep(_GIVING_WAY_S if gives_way else _TRY_EVERY_S)
            if _take(lock, "connecting") or time.monotonic() > until:
                break
        yield
