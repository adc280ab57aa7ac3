"""What the Bluetooth Low Energy sensors share."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Any

from beckon.devices.feed import Feed
from beckon.devices.reconnect import LinkMonitor
from beckon.errors import BeckonError
from beckon.imu import Samples

_BATTERY_EVERY_S = 60.0  # charge changes slowly, and asking takes radio time


def connect_to(address: str) -> Any:
    try:
        import bleak
    except ImportError as error:
        raise BeckonError('Bluetooth needs an extra. In Beckon\'s folder: pip install ".[bluetooth]"') from error
    return bleak.BleakClient(address)


async def listen(
    client: Any, characteristic: str, parse: Callable[[bytes], Samples], feed: Feed, address: str
) -> LinkMonitor:
    monitor = LinkMonitor(address, [feed], "Is it the model that the site file names?")

    def on_notification(_: object, data: bytearray) -> None:
        samples = parse(bytes(data))
        feed.push(samples)
        monitor.saw(len(data), len(samples))

    await client.start_notify(characteristic, on_notification)
    return monitor


async def stay_connected(client: Any, monitor: LinkMonitor, ask_battery: Callable[[], Awaitable[None]]) -> None:
    asked = -_BATTERY_EVERY_S
    while client.is_connected:
        if time.monotonic() - asked > _BATTERY_EVERY_S:
            asked = time.monotonic()
            await asyncio.wait_for(ask_battery(), 5)
        monitor.check()
        await asyncio.sleep(0.2)
