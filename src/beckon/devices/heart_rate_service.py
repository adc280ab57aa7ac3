"""The standard Bluetooth Heart Rate service, which chest straps, armbands and many watches offer."""

import asyncio
from collections.abc import Callable

from beckon.devices.bluetooth.connection import connect_to
from beckon.devices.bluetooth.streaming import listen
from beckon.heart_rate import Contact, Pulse

SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
MEASUREMENT = "00002a37-0000-1000-8000-00805f9b34fb"

# The flags in a measurement's first byte. Energy and RR intervals follow the rate, and are not used.
_SIXTEEN_BITS, _CONTACT_DETECTED, _CONTACT_SUPPORTED = 0b001, 0b010, 0b100
_SILENCE_S = 30.0  # a sensor notifies about once a second; a link that is silent for this long is made anew


def parse_measurement(data: bytes, t: float) -> Pulse | None:
    """None if it is cut short."""
    size = 2 if data and data[0] & _SIXTEEN_BITS else 1
    if len(data) < 1 + size:
        return None
    contact = Contact.UNKNOWN
    if data[0] & _CONTACT_SUPPORTED:
        contact = Contact.TOUCHING if data[0] & _CONTACT_DETECTED else Contact.LOST
    return Pulse(t, float(int.from_bytes(data[1 : 1 + size], "little")), contact)


async def read_bluetooth(address: str, now: Callable[[], float], on_pulse: Callable[[Pulse], None]) -> None:
    """For as long as one connection lasts."""
    loop = asyncio.get_running_loop()
    heard = loop.time()

    def receive(data: bytes) -> None:
        nonlocal heard
        if pulse := parse_measurement(data, now()):
            heard = loop.time()
            on_pulse(pulse)

    async with connect_to(address) as client:
        heard = loop.time()
        await listen(client, MEASUREMENT, receive)
        while client.is_connected and loop.time() - heard < _SILENCE_S:
            await asyncio.sleep(0.2)
