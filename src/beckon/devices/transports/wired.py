"""Byte streams over a cable or TCP: WitMotion's serial port, and SensHub."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

import serial

from beckon.devices.feed import Feed
from beckon.devices.reconnect import SILENCE_S, Watch
from beckon.devices.senshub import LineParser, orientations
from beckon.devices.settings import SensHub, WitMotionSerial
from beckon.devices.witmotion import WitParser
from beckon.imu.units import TIME_UNITS

_POLL_S = 0.02


async def witmotion_serial(wearable: WitMotionSerial, feed: Feed) -> None:
    parser = WitParser()
    watch = Watch(wearable.port, [feed], f"Is its baud rate {wearable.baud}? Many leave the factory at 9600.")
    with serial.Serial(wearable.port, wearable.baud, timeout=0, exclusive=True) as port:
        while True:
            data = port.read(2**16)
            samples = parser.feed(data)
            feed.push(samples)
            watch.saw(len(data), len(samples))
            watch.check()
            await asyncio.sleep(_POLL_S)


async def senshub(sensors: Sequence[tuple[SensHub, Feed]]) -> None:
    """One connection carries all the sensors of one hub."""
    hub, parser = sensors[0][0], LineParser()
    watch = Watch(f"{hub.address}:{hub.port}", [feed for _, feed in sensors], "Check the `quat` columns.")
    reader, writer = await asyncio.wait_for(asyncio.open_connection(hub.address, hub.port), SILENCE_S)
    try:
        while not reader.at_eof():
            with suppress(asyncio.TimeoutError):
                data = await asyncio.wait_for(reader.read(2**18), 0.5)
                rows = parser.feed(data)
                watch.saw(len(data), 0)
                for wearable, feed in sensors:
                    samples = orientations(rows, wearable.quat, TIME_UNITS[wearable.time_unit])
                    if rows and not len(samples):
                        feed.trouble = f"SensHub's columns {wearable.quat} are missing or NaN."
                    feed.push(samples)
                    watch.saw(0, len(samples))
            watch.check()
            await asyncio.sleep(_POLL_S)
    finally:
        writer.close()
