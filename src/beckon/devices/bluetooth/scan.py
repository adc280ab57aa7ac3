"""Looking for sensors: one scan for all the links of a node, for as long as any of them waits."""

import asyncio
import time

from beckon.devices.bluetooth.bluez import Peripheral, open_bluez
from beckon.errors import BeckonError

_SEARCH_S = 4.0  # several advertisements long; between searches the radio is left to the sensors that stream
_LOOK_EVERY_S = 0.25


class _Scan:
    def __init__(self) -> None:
        self.wanted: dict[asyncio.Future[Peripheral], str] = {}
        self._task = asyncio.create_task(self._run())

    def _waiting(self) -> "dict[asyncio.Future[Peripheral], str]":
        self.wanted = {found: address for found, address in self.wanted.items() if not found.done()}
        return self.wanted

    async def _run(self) -> None:
        loop = asyncio.get_running_loop()
        try:
            async with open_bluez() as bluez:
                while self._waiting():
                    in_range = await bluez.in_range()
                    for found, address in self._waiting().items():
                        if address in in_range:
                            found.set_result(in_range[address])
                    if self._waiting():
                        await bluez.keep_scanning()
                        await asyncio.sleep(_LOOK_EVERY_S)
        except Exception as error:  # it is every waiting link's trouble
            for found in self._waiting():
                found.set_exception(error)
        finally:
            del _scans[loop]


_scans: dict[asyncio.AbstractEventLoop, _Scan] = {}


async def find(address: str) -> Peripheral:
    loop = asyncio.get_running_loop()
    if loop not in _scans:
        _scans[loop] = _Scan()
    found: asyncio.Future[Peripheral] = loop.create_future()
    _scans[loop].wanted[found] = address
    try:
        return await asyncio.wait_for(found, _SEARCH_S)
    except asyncio.TimeoutError:
        raise BeckonError(
            f"{address} is not heard. Is it switched on, charged and in range, and not connected to a phone?"
        ) from None


async def survey(seconds: float) -> list[Peripheral]:
    """All that is in range. Nothing is connected or disconnected."""
    async with open_bluez() as bluez:
        until = time.monotonic() + seconds
        while True:
            in_range = await bluez.in_range()
            if time.monotonic() > until:
                return list(in_range.values())
            await bluez.keep_scanning()
            await asyncio.sleep(_LOOK_EVERY_S)
