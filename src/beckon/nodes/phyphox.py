"""The source node for phones that run phyphox."""

from collections.abc import Iterator

from beckon.devices.reconnect import keep_connected
from beckon.devices.transports.phyphox import Poller
from beckon.nodes.background import Job
from beckon.nodes.source import LiveSourceNode


class PhyphoxNode(LiveSourceNode):
    def links(self) -> Iterator[Job]:
        for key, phone in self.wearables.items():
            yield keep_connected(Poller(phone, self.feeds[key]).connect, f"phyphox at {phone.url}", [self.feeds[key]])


NODE = PhyphoxNode
