"""Receiving from a sensor that is connected."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from beckon.devices.feed import Feed
from beckon.devices.reconnect import LinkMonitor
from beckon.errors import BeckonError

Answer = TypeVar("Answer")

_ANSWER_S = 5.0
_BATTERY_EVERY_S = 60.0  # charge changes slowly, and asking takes radio time


async def answered(request: Awaitable[Answer]) -> Answer:
    """bleak sets no limit of its own, and a request that hangs would keep the link from being made anew."""
    return await asyncio.wait_for(request, _ANSWER_S)


async def listen(client: Any, characteristic: str, receive: Callable[[bytes], None]) -> None:
    if not client.services.get_characteristic(characteristic):
        raise BeckonError(f"{client.address} is not the kind of sensor that the site file says. Check the address.")
    await answered(client.start_notify(characteristic, lambda _, data: receive(bytes(data))))


def link_monitor(address: str, feed: Feed) -> LinkMonitor:
    return LinkMonitor(address, [feed], "Is it the model that the site file names?")


async def stay_connected(client: Any, monitor: LinkMonitor, ask_battery: Callable[[], Awaitable[None]]) -> None:
    asked = -math.inf
    while client.is_connected:
        if time.monotonic() - asked > _BATTERY_EVERY_S:
            asked = time.monotonic()
            await answered(ask_battery())
        monitor.check()
        await asyncio.sleep(0.2)
