"""A sensor that serves a line `t ax ay az` for each sample, in its own seconds and in g."""

import asyncio
from collections.abc import Hashable, Iterator
from contextlib import closing, suppress
from functools import partial
from typing import Literal

import numpy as np

from beckon.devices.device import Device, Link, Wearables
from beckon.devices.feed import Feed
from beckon.devices.reconnect import SILENCE_S
from beckon.devices.settings import WearableSettings
from beckon.imu import GRAVITY, Samples
from beckon.settings import Port


class TextImu(WearableSettings):
    source: Literal["text_imu"]
    address: str = "127.0.0.1"
    port: Port

    def identity(self, host: str) -> Hashable:
        return host, self.address, self.port


async def _read(sensor: TextImu, feed: Feed) -> None:
    """One connection. Beckon makes another when this returns or raises."""
    reader, writer = await asyncio.open_connection(sensor.address, sensor.port)
    with closing(writer):
        while line := await asyncio.wait_for(reader.readline(), SILENCE_S):
            with suppress(ValueError):  # a damaged line
                t, x, y, z = map(float, line.split())
                feed.push(Samples(np.array([t]), acc=np.array([[x, y, z]]) * GRAVITY))


def _links(sensors: Wearables[TextImu], _: None) -> Iterator[Link]:
    for sensor, feed in sensors.values():
        yield Link(f"{sensor.address}:{sensor.port}", partial(_read, sensor, feed), [feed])


DEVICE = Device("text_imu", [TextImu], _links)
