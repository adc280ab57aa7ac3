"""The Movella DOT in the site file, and its links."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

from beckon.devices.bluetooth.settings import BluetoothSettings
from beckon.devices.clock import DeviceClock
from beckon.devices.device import Device, Link, Wearables
from beckon.devices.movella_dot.parser import WRAPS_AT_S


class MovellaDot(BluetoothSettings):
    source: Literal["movella_dot"]
    advertised_as = ("Movella DOT", "Xsens DOT")
    orientation: bool = False  # also stream the sensor's own quaternion

    def clock(self) -> DeviceClock:
        return DeviceClock(wraps_at_s=WRAPS_AT_S)


def _links(sensors: Wearables[MovellaDot], _: None) -> Iterator[Link]:
    from beckon.devices.movella_dot.transport import read_bluetooth

    for sensor, feed in sensors.values():
        yield Link(sensor.address, partial(read_bluetooth, sensor, feed), [feed])


DEVICE = Device("movella_dot", [MovellaDot], _links)
