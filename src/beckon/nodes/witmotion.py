"""The source node for WitMotion sensors, on a serial port or over Bluetooth."""

from collections.abc import Iterator
from functools import partial

from beckon.devices.reconnect import keep_connected
from beckon.devices.settings import WitMotionSerial
from beckon.devices.transports import bluetooth, wired
from beckon.nodes.background import Job
from beckon.nodes.source import LiveSourceNode


class WitMotionNode(LiveSourceNode):
    def links(self) -> Iterator[Job]:
        for key, sensor in self.wearables.items():
            feed = self.feeds[key]
            if isinstance(sensor, WitMotionSerial):
                yield keep_connected(partial(wired.witmotion_serial, sensor, feed), sensor.port, [feed])
            else:
                yield keep_connected(partial(bluetooth.witmotion, sensor, feed), sensor.address, [feed])


NODE = WitMotionNode
