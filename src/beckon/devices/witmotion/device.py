"""WitMotion in the site file, and its links."""

from collections.abc import Hashable, Iterator
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from beckon.devices.device import Device, Link, Wearables
from beckon.devices.settings import WearableSettings


class WitMotionSerial(WearableSettings):
    source: Literal["witmotion_serial"]
    port: str
    baud: Annotated[int, Field(gt=0)] = 115200

    def identity(self, host: str) -> Hashable:
        return host, self.port


class WitMotionBluetooth(WearableSettings):
    source: Literal["witmotion_bluetooth"]
    address: str

    def identity(self, host: str) -> Hashable:
        return self.address.upper()


def _links(sensors: Wearables[WitMotionSerial | WitMotionBluetooth], _: None) -> Iterator[Link]:
    from beckon.devices.witmotion.transport import read_bluetooth, read_serial

    for sensor, feed in sensors.values():
        if isinstance(sensor, WitMotionSerial):
            yield Link(sensor.port, partial(read_serial, sensor, feed), [feed])
        else:
            yield Link(sensor.address, partial(read_bluetooth, sensor, feed), [feed])


DEVICE = Device("witmotion", [WitMotionSerial, WitMotionBluetooth], _links)
