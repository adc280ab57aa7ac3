"""Connecting to one sensor, without holding up any other."""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext, suppress
from typing import Any

from beckon.devices.bluetooth.bluez import Peripheral
from beckon.devices.bluetooth.locks import claim, turn_to_connect
from beckon.devices.bluetooth.scan import find
from beckon.errors import BeckonError

_TURN_S = 8.0  # for the link to come up, while others wait
_CONNECT_S = 30.0  # with the reading of its services, for which nobody waits
_DISCONNECT_S = 4.0  # BlueZ lingers for 2 s

_failed: set[str] = set()  # addresses whose last turn was wasted


@asynccontextmanager
async def connect_to(address: str) -> AsyncIterator[Any]:
    """bleak's client. A link that BlueZ kept when its last client died is taken over as it is."""
    if not re.fullmatch(r"[0-9A-F]{2}(:[0-9A-F]{2}){5}", address.upper()):
        raise BeckonError(f"'{address}' is no Bluetooth address. `beckon doctor --scan` lists those in range.")
    with claim(address.upper()):
        sensor = await find(address.upper())
        client = _client(sensor)
        try:
            await _connect(client, sensor)
            yield client
        finally:
            await _disconnect(client)


def _client(sensor: Peripheral) -> Any:
    from bleak import BleakClient
    from bleak.backends.device import BLEDevice

    # Given only an address, bleak would start a scan of its own.
    return BleakClient(BLEDevice(sensor.address, sensor.name, {"path": sensor.path}), timeout=_CONNECT_S)


async def _connect(client: Any, sensor: Peripheral) -> None:
    async with nullcontext() if sensor.is_connected else turn_to_connect(gives_way=sensor.address in _failed):
        _failed.add(sensor.address)
        connecting = asyncio.create_task(client.connect())
        try:
            await asyncio.wait_for(_link_up(client, connecting), _TURN_S)
        except BaseException as error:
            connecting.cancel()  # which bleak passes on to BlueZ, before the turn is over
            await asyncio.gather(connecting, return_exceptions=True)
            if isinstance(error, asyncio.TimeoutError):
                raise BeckonError(f"{sensor.address} does not connect. Bring it nearer, or restart it.") from None
            raise
    await connecting
    _failed.discard(sensor.address)


async def _link_up(client: Any, connecting: "asyncio.Task[None]") -> None:
    while not (client.is_connected or connecting.done()):
        await asyncio.sleep(0.02)


async def _disconnect(client: Any) -> None:
    try:
        with suppress(Exception):  # it would hide why the link ended
            await asyncio.wait_for(client.disconnect(), _DISCONNECT_S)
    finally:
        # If bluetoothd has died, bleak leaves its D-Bus connection open, and a user may have only so many.
        if bus := getattr(client._backend, "_bus", None):
            with suppress(Exception):
                bus.disconnect()
