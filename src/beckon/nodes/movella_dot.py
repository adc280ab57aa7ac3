"""The source node for Movella DOT sensors."""

from collections.abc import Iterator
from functools import partial

from beckon.devices.clock import DeviceClock
from beckon.devices.movella_dot import WRAPS_AT_S
from beckon.devices.reconnect import keep_connected
from beckon.devices.settings import MovellaDot
from beckon.devices.transports import bluetooth
from beckon.nodes.background import Job
from beckon.nodes.source import LiveSourceNode


class MovellaDotNode(LiveSourceNode):
    def device_clock(self, wearable: MovellaDot) -> DeviceClock:
        return DeviceClock(wraps_at_s=WRAPS_AT_S)

    def links(self) -> Iterator[Job]:
        for key, dot in self.wearables.items():
            yield keep_connected(partial(bluetooth.movella_dot, dot, self.feeds[key]), dot.address, [self.feeds[key]])


NODE = MovellaDotNode
