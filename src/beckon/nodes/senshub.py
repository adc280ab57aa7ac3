"""The source node for the orientations that SensHub serves over TCP."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from beckon.devices.reconnect import keep_connected
from beckon.devices.transports import wired
from beckon.nodes.background import Job
from beckon.nodes.source import LiveSourceNode


class SensHubNode(LiveSourceNode):
    def links(self) -> Iterator[Job]:
        hubs = defaultdict(list)
        for key, sensor in self.wearables.items():
            hubs[f"SensHub at {sensor.address}:{sensor.port}"].append((sensor, self.feeds[key]))
        for where, sensors in hubs.items():
            yield keep_connected(partial(wired.senshub, sensors), where, [feed for _, feed in sensors])


NODE = SensHubNode
