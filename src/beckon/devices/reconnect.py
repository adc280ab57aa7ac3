"""Keeping a link up for ever."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from typing import Protocol

from beckon.devices.feed import Feed
from beckon.errors import BeckonError

SILENCE_S = 5.0  # a link that carries nothing for this long is made anew

_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.25, 10.0  # between attempts, doubling


class Troubled(Protocol):
    trouble: str  # why no data comes


async def keep_connected(connect: Callable[[], Awaitable[None]], where: str, feeds: Sequence[Troubled]) -> None:
    """Run `connect` again whenever it ends, waiting longer each time that it ends soon."""
    wait_s = _FIRST_WAIT_S
    while True:
        began = time.monotonic()
        try:
            await connect()
            trouble = f"{where} closed the link."
        except BeckonError as error:
            trouble = str(error)
        except Exception as error:  # every transport's library has errors of its own
            trouble = f"cannot reach {where} ({str(error) or type(error).__name__})."
        for feed in feeds:
            feed.trouble = trouble
        wait_s = _FIRST_WAIT_S if time.monotonic() - began > 2 * SILENCE_S else min(2 * wait_s, _LONGEST_WAIT_S)
        await asyncio.sleep(wait_s)


class LinkMonitor:
    """Ends a link that is open but useless, and tells "no bytes" from "bytes I cannot read"."""

    def __init__(self, where: str, feeds: Sequence[Feed], mend: str) -> None:
        self._where, self._feeds, self._mend = where, feeds, mend
        self._since, self._bytes = time.monotonic(), 0

    def saw(self, byte_count: int, sample_count: int) -> None:
        self._bytes += byte_count
        if sample_count:
            self._since, self._bytes = time.monotonic(), 0

    def check(self) -> None:
        idle_s = time.monotonic() - self._since
        if idle_s < 1:
            return
        if self._bytes:
            trouble = f"{self._where} sends bytes that cannot be read. {self._mend}"
        else:
            trouble = f"{self._where} is open, but sends no bytes. Is the sensor switched on?"
        for feed in self._feeds:
            feed.trouble = trouble
        if idle_s > SILENCE_S:
            raise BeckonError(trouble)
