"""Sensor Logger in the site file, and its link."""

import math
from collections.abc import Hashable, Iterator
from typing import Literal

from beckon.devices.clock import DeviceClock
from beckon.devices.device import Device, Link, Wearables
from beckon.devices.settings import WearableSettings
from beckon.listening import ServerSettings
from beckon.settings import Port


class SensorLogger(WearableSettings):
    source: Literal["sensor_logger"]
    has_heart_rate = True
    device: Literal["android", "iphone", "apple_watch"]  # the push does not say, and their signs differ
    standardised: bool = False  # the app's "Standardise Units & Frames"
    device_id: str | None = None  # needed only if several devices push to the server's bare address
    trust_clock: bool = True  # so that data which arrives late is known to be old

    def identity(self, host: str) -> Hashable:
        return (self.device_id, self.device == "apple_watch") if self.device_id else None

    def clock(self) -> DeviceClock:
        return DeviceClock(trust_within_s=math.inf if self.trust_clock else 0)


class PushServer(ServerSettings):
    """Where Sensor Logger's pushes arrive."""

    port: Port = 8000


def _links(wearables: Wearables[SensorLogger], server: PushServer) -> Iterator[Link]:
    from beckon.devices.sensor_logger.transport import Server

    listener = Server(server)
    listener.receive_for(wearables)
    yield Link("the push server", listener.serve, listener.feeds, serve_instead=listener.receive_for)


DEVICE = Device("sensor_logger", [SensorLogger], _links, site_section=PushServer)
