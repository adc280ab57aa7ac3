"""The source node for phones and watches that push with Sensor Logger."""

import math
from collections.abc import Iterator

from beckon.devices.clock import DeviceClock
from beckon.devices.reconnect import keep_connected
from beckon.devices.settings import SensorLogger
from beckon.devices.transports.sensor_logger import Receiver, Server
from beckon.nodes.background import Job
from beckon.nodes.source import LiveSourceNode


class SensorLoggerNode(LiveSourceNode):
    def device_clock(self, wearable: SensorLogger) -> DeviceClock:
        return DeviceClock(trust_within_s=math.inf if wearable.trust_clock else 0)

    def links(self) -> Iterator[Job]:
        receivers = {key: Receiver(wearable, self.feeds[key]) for key, wearable in self.wearables.items()}
        yield keep_connected(
            Server(self.site.sensor_logger, receivers).serve, "the push server", [*self.feeds.values()]
        )


NODE = SensorLoggerNode
