"""`beckon doctor --scan`: the Bluetooth sensors in range, and whose they are."""

import asyncio
from collections.abc import Iterator
from typing import get_args

from beckon.devices import heart_rate_service
from beckon.devices.bluetooth.bluez import Peripheral
from beckon.devices.bluetooth.scan import survey
from beckon.devices.bluetooth.settings import BluetoothSettings
from beckon.devices.registry import SOURCES
from beckon.site import Site

_HEADINGS = ["Address", "Name", "Signal", "Looks like", "In the site file"]


def sensors_in_range(site: Site | None, host: str, seconds: float) -> Iterator[str]:
    """Lines to print. Sensors come first, and the nearest of them first."""
    owners = _owners(site) if site else {}
    heard = asyncio.run(survey(seconds))
    listed = [own for own in heard if own.name or _likely_key(own) or own.address in owners]
    listed.sort(key=lambda own: (not _likely_key(own), -(own.signal_dbm or 0), own.address))
    rows = [
        [own.address, _printable(own.name), _signal(own), _likely_key(own), owners.get(own.address, "no")]
        for own in listed
    ]
    if rows:
        yield from _table([row if site else row[:-1] for row in (_HEADINGS, *rows)])
    else:
        yield "No sensor is in range. One that is connected to a phone cannot be heard."
    if nameless := len(heard) - len(listed):
        yield f"{nameless} device(s) without a name are not shown."
    for address, owner in (_owners(site, host) if site else {}).items():
        if address not in {own.address for own in heard}:
            yield f"Not heard: {owner} ({address})."


def _owners(site: Site, host: str | None = None) -> dict[str, str]:
    """By address."""
    owners = {}
    for name, resident in (site.residents_on(host) if host else site.residents).items():
        for placement, wearable in resident.wearables.items():
            if isinstance(wearable, BluetoothSettings):
                owners[wearable.address.upper()] = f"{name}'s {placement}"
        if resident.heart_rate.bluetooth:
            owners[resident.heart_rate.bluetooth.upper()] = f"{name}'s heart rate"
    return owners


def _likely_key(peripheral: Peripheral) -> str:
    """What the site file would say of it."""
    for source in SOURCES:
        if issubclass(source, BluetoothSettings) and peripheral.name.startswith(source.advertised_as):
            return f"source: {get_args(source.model_fields['source'].annotation)[0]}"
    return "heart_rate: bluetooth" if heart_rate_service.SERVICE in peripheral.services else ""


def _signal(peripheral: Peripheral) -> str:
    return "connected" if peripheral.is_connected else f"{peripheral.signal_dbm} dBm"


def _printable(name: str) -> str:
    """Anyone in range chooses these, and a terminal obeys control characters."""
    return "".join(letter if letter.isprintable() else "?" for letter in name)


def _table(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
