"""WitMotion and Movella DOT over Bluetooth Low Energy."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Any

from beckon.devices import movella_dot as dot
from beckon.devices import witmotion as wit
from beckon.devices.feed import Feed
from beckon.devices.reconnect import Watch
from beckon.devices.settings import MovellaDot, WitMotionBluetooth
from beckon.errors import BeckonError
from beckon.imu import Samples

_BATTERY_EVERY_S = 60.0


def _client(address: str) -> Any:
    try:
        import bleak
    except ImportError as error:
        raise BeckonError('Bluetooth needs an extra. In Beckon\'s folder: pip install ".[bluetooth]"') from error
    return bleak.BleakClient(address)


async def _listen(
    client: Any, characteristic: str, parse: Callable[[bytes], Samples], feed: Feed, address: str
) -> Watch:
    watch = Watch(address, [feed], "Is it the model that the site file names?")

    def on_notification(_: object, data: bytearray) -> None:
        samples = parse(bytes(data))
        feed.push(samples)
        watch.saw(len(data), len(samples))

    await client.start_notify(characteristic, on_notification)
    return watch


async def _attend(client: Any, watch: Watch, ask_battery: Callable[[], Awaitable[None]]) -> None:
    asked = -_BATTERY_EVERY_S
    while client.is_connected:
        if time.monotonic() - asked > _BATTERY_EVERY_S:
            asked = time.monotonic()
            await asyncio.wait_for(ask_battery(), 5)
        watch.check()
        await asyncio.sleep(0.2)


async def witmotion(wearable: WitMotionBluetooth, feed: Feed) -> None:
    parser = wit.WitParser()

    def parse(data: bytes) -> Samples:
        samples = parser.feed(data)
        if parser.battery is not None:
            feed.battery = parser.battery
        return samples

    async with _client(wearable.address) as client:
        watch = await _listen(client, wit.NOTIFY, parse, feed, wearable.address)
        await _attend(client, watch, lambda: client.write_gatt_char(wit.WRITE, wit.READ_BATTERY))


async def movella_dot(wearable: MovellaDot, feed: Feed) -> None:
    mode = dot.WITH_ORIENTATION if wearable.orientation else dot.RATE_QUANTITIES
    async with _client(wearable.address) as client:

        async def read_battery() -> None:
            feed.battery = (await client.read_gatt_char(dot.BATTERY))[0] / 100

        feed.restart_clock()  # it may have been switched off meanwhile
        watch = await _listen(client, mode.characteristic, mode.parse, feed, wearable.address)
        await client.write_gatt_char(dot.CONTROL, mode.start, response=True)
        await _attend(client, watch, read_battery)
