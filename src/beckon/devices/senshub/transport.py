"""One connection to a SensHub."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from beckon.devices.feed import Feed
from beckon.devices.reconnect import SILENCE_S, LinkMonitor
from beckon.devices.senshub.device import SensHub
from beckon.devices.senshub.parser import LineParser, orientations
from beckon.imu.units import TIME_UNITS

_POLL_S = 0.02  # one sample at 50 Hz


async def read_hub(sensors: Sequence[tuple[SensHub, Feed]]) -> None:
    """One connection carries all the sensors of one hub."""
    hub, parser = sensors[0][0], LineParser()
    monitor = LinkMonitor(f"{hub.address}:{hub.port}", [feed for _, feed in sensors], "Check the `quat` columns.")
    reader, writer = await asyncio.wait_for(asyncio.open_connection(hub.address, hub.port), SILENCE_S)
    try:
        while not reader.at_eof():
            with suppress(asyncio.TimeoutError):
                data = await asyncio.wait_for(reader.read(2**18), 0.5)
                rows = parser.feed(data)
                monitor.saw(len(data), 0)
                for wearable, feed in sensors:
                    samples = orientations(rows, wearable.quat, TIME_UNITS[wearable.time_unit])
                    if rows and not len(samples):
                        feed.trouble = f"SensHub's columns {wearable.quat} are missing or NaN."
                    feed.push(samples)
                    monitor.saw(0, len(samples))
            monitor.check()
            await asyncio.sleep(_POLL_S)
    finally:
        writer.close()
