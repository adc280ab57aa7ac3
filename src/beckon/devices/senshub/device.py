"""SensHub in the site file, and its links."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from beckon.devices.device import Device, Link, Wearables
from beckon.devices.settings import WearableSettings
from beckon.settings import Port


class SensHub(WearableSettings):
    source: Literal["senshub"]
    address: str = "127.0.0.1"
    port: Port
    # The columns of w, x, y and z, counting the time as column 0.
    quat: Annotated[list[Annotated[int, Field(ge=1)]], Field(min_length=4, max_length=4)]
    time_unit: Literal["s", "ms", "us"] = "s"

    def identity(self, host: str) -> Hashable:
        return host, self.address, self.port, *self.quat


def _links(sensors: Wearables[SensHub], _: None) -> Iterator[Link]:
    from beckon.devices.senshub.transport import read_hub

    hubs = defaultdict(list)
    for sensor, feed in sensors.values():
        hubs[f"SensHub at {sensor.address}:{sensor.port}"].append((sensor, feed))
    for where, own in hubs.items():
        yield Link(where, partial(read_hub, own), [feed for _, feed in own])


DEVICE = Device("senshub", [SensHub], _links)
