"""The Imu topic that leads a class. It is nobody's wearable, so it raises no alert and is not stored."""

from beckon.devices.feed import Feed
from beckon.imu import Samples
from beckon.imu.messages import samples_from_rows
from beckon.nodes.core.base import BeckonNode
from beckon.nodes.sources.imu_adapter import push_received
from beckon.nodes.sources.imu_queue import ImuQueue, read_messages
from beckon.site.schema import Reference

_DEPTH = 2000  # messages, as for a wearable's topic


class ReferenceTopic:
    def __init__(self, node: BeckonNode, settings: Reference) -> None:
        self.settings, self._node = settings, node
        self.feed = Feed(node.now, settings.clock())
        self._queue = ImuQueue(node, settings.topic, _DEPTH)

    def take(self) -> Samples | None:
        """What has arrived since the last call, in SI units and ROS time."""
        messages, received = self._queue.take()
        if messages:
            push_received(self.feed, samples_from_rows(*read_messages(messages)), self.settings, received)
        return self.feed.take()

    def close(self) -> None:
        self._node.destroy_subscription(self._queue.subscription)
