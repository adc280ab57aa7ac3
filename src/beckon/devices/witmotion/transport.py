"""One connection to a WitMotion sensor."""

import asyncio
from collections.abc import Coroutine
from typing import Any

import serial

from beckon.devices.bluetooth.connection import connect_to
from beckon.devices.bluetooth.streaming import answered, link_monitor, listen, stay_connected
from beckon.devices.feed import Feed
from beckon.devices.reconnect import LinkMonitor
from beckon.devices.witmotion.device import Rate, WitMotionBluetooth, WitMotionSerial
from beckon.devices.witmotion.parser import NOTIFY, READ_BATTERY, WRITE, WitParser
from beckon.devices.witmotion.rate import Send, fastest_hz, set_rate
from beckon.imu import Samples

_POLL_S = 0.02  # one sample at 50 Hz
_USUAL_HZ = 50


class _Stream:
    """Holds samples back until their rate is settled, since those without times are timed by counting them."""

    def __init__(self, feed: Feed, monitor: LinkMonitor) -> None:
        self._feed, self._monitor, self._parser = feed, monitor, WitParser()
        self._held: list[Samples] | None = []
        self._heard = asyncio.Event()

    def receive(self, data: bytes) -> None:
        samples = self._parser.feed(data)
        self._monitor.saw(len(data), len(samples))
        if self._parser.battery is not None:
            self._feed.battery = self._parser.battery
        if self._held is None:
            self._feed.push(samples)
        elif len(samples):
            self._held.append(samples)
            self._heard.set()

    async def settle(self, rate: Rate, usual_hz: int, send: Send) -> None:
        await self._heard.wait()  # so that it is switched on, and is a WitMotion
        hz = rate if isinstance(rate, int) else usual_hz
        if rate == "keep" or not await set_rate(hz, rate == "auto", send, self._parser):
            self._feed.push(Samples.concatenate(self._held or []))
        self._held = None


async def _beside(reading: Coroutine[Any, Any, None], settling: Coroutine[Any, Any, None]) -> None:
    """Until the reading ends, or either fails."""
    tasks = [asyncio.create_task(reading), asyncio.create_task(settling)]
    try:
        for task in (await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED))[0]:
            task.result()
        await tasks[0]
    finally:
        for task in tasks:
            task.cancel()


async def read_serial(wearable: WitMotionSerial, feed: Feed) -> None:
    monitor = LinkMonitor(wearable.port, [feed], f"Is its baud rate {wearable.baud}? Many leave the factory at 9600.")
    stream = _Stream(feed, monitor)
    with serial.Serial(wearable.port, wearable.baud, timeout=0, write_timeout=0.1, exclusive=True) as port:

        async def read() -> None:
            while True:
                stream.receive(port.read(2**16))
                monitor.check()
                await asyncio.sleep(_POLL_S)

        async def send(command: bytes) -> None:
            port.write(command)

        await _beside(read(), stream.settle(wearable.rate_hz, min(_USUAL_HZ, fastest_hz(wearable.baud)), send))


async def read_bluetooth(wearable: WitMotionBluetooth, feed: Feed) -> None:
    async with connect_to(wearable.address) as client:
        monitor = link_monitor(wearable.address, feed)
        stream = _Stream(feed, monitor)

        async def send(command: bytes) -> None:
            await answered(client.write_gatt_char(WRITE, command))

        await listen(client, NOTIFY, stream.receive)
        reading = stay_connected(client, monitor, lambda: send(READ_BATTERY))
        await _beside(reading, stream.settle(wearable.rate_hz, _USUAL_HZ, send))
