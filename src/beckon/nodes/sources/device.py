"""The source node for any make of wearable, which is named after it."""

from functools import partial

from beckon.devices.device import Link
from beckon.devices.reconnect import keep_connected
from beckon.devices.registry import DEVICES
from beckon.nodes.core.background import Background
from beckon.nodes.core.base import Deployment
from beckon.nodes.sources.source import SourceNode
from beckon.site import Site


class DeviceNode(SourceNode):
    """Runs its links on an event loop beside the node, each on its own, so that a dead one disturbs no other."""

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self._background = Background()
        self._links: list[Link] = []
        self._connect()

    def change_site(self, site: Site) -> None:
        super().change_site(site)
        self._connect()

    def _connect(self) -> None:
        device = DEVICES[self.job]
        wearables = {key: (wearable, self.feeds[key]) for key, wearable in self.wearables.items()}
        if self._links and (serve_instead := self._links[0].serve_instead):
            serve_instead(wearables)
            return
        self._links = list(device.links(wearables, getattr(self.site, self.job) if device.site_section else None))
        self._background.keep_running(
            {
                (link.where, *link.feeds): partial(keep_connected, link.connect, link.where, link.feeds)
                for link in self._links
            }
        )

    def unresponsive_s(self) -> float:
        return max(super().unresponsive_s(), self._background.unresponsive_s())

    def close(self) -> None:
        self._background.stop()


NODE = DeviceNode
