"""One connection to a WitMotion sensor."""

import asyncio

import serial

from beckon.devices.bluetooth import connect_to, listen, stay_connected
from beckon.devices.feed import Feed
from beckon.devices.reconnect import LinkMonitor
from beckon.devices.witmotion.device import WitMotionBluetooth, WitMotionSerial
from beckon.devices.witmotion.parser import NOTIFY, READ_BATTERY, WRITE, WitParser
from beckon.imu import Samples

_POLL_S = 0.02  # one sample at 50 Hz


async def read_serial(wearable: WitMotionSerial, feed: Feed) -> None:
    parser = WitParser()
    monitor = LinkMonitor(wearable.port, [feed], f"Is its baud rate {wearable.baud}? Many leave the factory at 9600.")
    with serial.Serial(wearable.port, wearable.baud, timeout=0, exclusive=True) as port:
        while True:
            data = port.read(2**16)
            samples = parser.feed(data)
            feed.push(samples)
            monitor.saw(len(data), len(samples))
            monitor.check()
            await asyncio.sleep(_POLL_S)


async def read_bluetooth(wearable: WitMotionBluetooth, feed: Feed) -> None:
    parser = WitParser()

    def parse(data: bytes) -> Samples:
        samples = parser.feed(data)
        if parser.battery is not None:
            feed.battery = parser.battery
        return samples

    async with connect_to(wearable.address) as client:
        monitor = await listen(client, NOTIFY, parse, feed, wearable.address)
        await stay_connected(client, monitor, lambda: client.write_gatt_char(WRITE, READ_BATTERY))
