"""WitMotion in the site file, and its links."""

from collections.abc import Hashable, Iterator
from functools import partial
from typing import Annotated, Literal

from pydantic import Field, model_validator

from beckon.devices.bluetooth.settings import BluetoothSettings
from beckon.devices.device import Device, Link, Wearables
from beckon.devices.settings import WearableSettings
from beckon.devices.witmotion.rate import fastest_hz

Rate = Literal["auto", "keep", 10, 20, 50, 100, 200]  # `auto` raises a slower sensor to 50 Hz; `keep` sets nothing


class WitMotionSerial(WearableSettings):
    source: Literal["witmotion_serial"]
    port: str
    baud: Annotated[int, Field(gt=0)] = 115200
    rate_hz: Rate = "auto"

    @model_validator(mode="after")
    def _line_carries_rate(self) -> "WitMotionSerial":
        if isinstance(self.rate_hz, int) and self.rate_hz > (most := fastest_hz(self.baud)):
            raise ValueError(f"{self.baud} baud is too slow for {self.rate_hz} Hz. Raise `baud`, or give {most} Hz")
        return self

    def identity(self, host: str) -> Hashable:
        return host, self.port


class WitMotionBluetooth(BluetoothSettings):
    source: Literal["witmotion_bluetooth"]
    advertised_as = ("WT",)
    rate_hz: Rate = "auto"


def _links(sensors: Wearables[WitMotionSerial | WitMotionBluetooth], _: None) -> Iterator[Link]:
    from beckon.devices.witmotion.transport import read_bluetooth, read_serial

    for sensor, feed in sensors.values():
        if isinstance(sensor, WitMotionSerial):
            yield Link(sensor.port, partial(read_serial, sensor, feed), [feed])
        else:
            yield Link(sensor.address, partial(read_bluetooth, sensor, feed), [feed])


DEVICE = Device("witmotion", [WitMotionSerial, WitMotionBluetooth], _links)
