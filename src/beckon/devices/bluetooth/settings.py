"""A Bluetooth wearable in the site file."""

from collections.abc import Hashable
from typing import ClassVar

from beckon.devices.settings import WearableSettings


class BluetoothSettings(WearableSettings):
    address: str
    advertised_as: ClassVar[tuple[str, ...]] = ()  # how the names of this make begin

    def identity(self, host: str) -> Hashable:
        return self.address.upper()
