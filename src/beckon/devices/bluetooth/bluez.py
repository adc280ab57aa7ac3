"""Asking BlueZ what is in range.

bleak's scanner will not do: it misses a sensor that is still connected, and its picture outlives a bluetoothd crash.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module
from typing import Any, NamedTuple

from beckon.errors import BeckonError

_ADAPTER, _DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
_ANSWER_S = 3.0  # D-Bus itself would wait for ever

_NOT_RUNNING = "the Bluetooth service is not running on this computer. Start it: sudo systemctl start bluetooth"
_NO_ANSWER = "the Bluetooth service does not answer. Restart it: sudo systemctl restart bluetooth"
_SWITCHED_OFF = "Bluetooth is switched off on this computer. Switch it on: bluetoothctl power on"
_TROUBLES = {
    "org.freedesktop.DBus.Error.ServiceUnknown": _NOT_RUNNING,
    "org.freedesktop.DBus.Error.NoReply": _NO_ANSWER,
    "org.freedesktop.DBus.Error.AccessDenied": "this user may not use Bluetooth. Add them to the group 'bluetooth'.",
    "org.bluez.Error.NotReady": _SWITCHED_OFF,
    "org.bluez.Error.InProgress": "the Bluetooth adapter will not scan. Switch it off and on, or plug it in again.",
}


class Peripheral(NamedTuple):
    path: str  # on D-Bus
    address: str
    name: str
    services: list[str]
    signal_dbm: int | None  # None unless a scan that is still going has heard it
    is_connected: bool


class BlueZ:
    """One client of BlueZ, which allows each client one scan and merges them all."""

    def __init__(self, bus: Any) -> None:
        self._bus, self._adapter, self._is_scanning = bus, "", False

    async def in_range(self) -> dict[str, Peripheral]:
        """By address: those that are connected, and so do not advertise, and those that anyone's scan has heard."""
        (objects,) = await self._call("/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects")
        adapters, devices = _having(_ADAPTER, objects), _having(_DEVICE, objects)
        if not adapters:
            raise BeckonError("this computer has no Bluetooth adapter. Plug one in.")
        if not (powered := [path for path, adapter in adapters.items() if adapter["Powered"]]):
            raise BeckonError(_SWITCHED_OFF)
        self._adapter = min(powered)
        self._is_scanning &= adapters[self._adapter]["Discovering"]  # a restart ends every scan without a word
        known = [
            Peripheral(path, own["Address"], own.get("Name", ""), own["UUIDs"], own.get("RSSI"), own["Connected"])
            for path, own in devices.items()
            if own["Connected"] or "RSSI" in own
        ]
        known.sort(key=lambda own: own.is_connected)  # of two adapters that know one, that with its link counts
        return {own.address: own for own in known}

    async def keep_scanning(self) -> None:
        """On the adapter that `in_range` last found, until this client leaves the bus."""
        from dbus_fast import Variant

        if not self._is_scanning:
            await self._call(self._adapter, _ADAPTER, "SetDiscoveryFilter", "a{sv}", {"Transport": Variant("s", "le")})
            await self._call(self._adapter, _ADAPTER, "StartDiscovery")
            self._is_scanning = True

    async def _call(self, path: str, interface: str, method: str, signature: str = "", *body: object) -> Any:
        from dbus_fast import Message, unpack_variants

        message = Message("org.bluez", path, interface, method, signature=signature, body=list(body))
        try:
            reply = await asyncio.wait_for(self._bus.call(message), _ANSWER_S)
        except (asyncio.TimeoutError, EOFError, OSError) as error:
            raise BeckonError(_NO_ANSWER) from error
        if name := reply.error_name:
            cause = ": ".join([name, *map(str, reply.body)])
            raise BeckonError(_TROUBLES.get(name, f"the Bluetooth service failed ({cause}). See: bluetoothctl show"))
        return unpack_variants(reply.body)


def _having(interface: str, objects: dict[str, Any]) -> dict[str, Any]:
    return {path: interfaces[interface] for path, interfaces in objects.items() if interface in interfaces}


@asynccontextmanager
async def open_bluez() -> AsyncIterator[BlueZ]:
    try:
        import_module("bleak")
        from bleak.backends.bluezdbus.utils import get_dbus_authenticator
        from dbus_fast import AuthError, BusType
        from dbus_fast.aio import MessageBus
    except ImportError as error:
        raise BeckonError('Bluetooth needs an extra. In Beckon\'s folder: pip install ".[bluetooth]"') from error
    bus = None
    try:
        try:
            bus = MessageBus(bus_type=BusType.SYSTEM, auth=get_dbus_authenticator())
            await asyncio.wait_for(bus.connect(), _ANSWER_S)
        except (asyncio.TimeoutError, EOFError, OSError, AuthError) as error:
            cause = str(error) or "no answer"
            raise BeckonError(f"Bluetooth needs the system's D-Bus, which cannot be reached ({cause}).") from error
        yield BlueZ(bus)
    finally:
        if bus:
            bus.disconnect()
