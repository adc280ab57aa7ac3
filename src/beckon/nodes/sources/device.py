"""The source node for any make of wearable, which is named after it."""

from beckon.devices.reconnect import keep_connected
from beckon.devices.registry import DEVICES
from beckon.nodes.core.background import Background
from beckon.nodes.core.base import Deployment
from beckon.nodes.sources.source import SourceNode


class DeviceNode(SourceNode):
    """Runs its links on an event loop beside the node, each on its own, so that a dead one disturbs no other."""

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        device = DEVICES[name]
        wearables = {key: (wearable, self.feeds[key]) for key, wearable in self.wearables.items()}
        links = list(device.links(wearables, getattr(self.site, name) if device.site_section else None))
        self._background = Background(lambda: [keep_connected(link.connect, link.where, link.feeds) for link in links])

    def unresponsive_s(self) -> float:
        return max(super().unresponsive_s(), self._background.unresponsive_s())

    def close(self) -> None:
        self._background.stop()


NODE = DeviceNode
