"""The source node for any foreign sensor_msgs/Imu topic: another driver's, or `ros2 bag play`'s."""

import time
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np

from beckon.devices.feed import Feed
from beckon.devices.settings import ImuTopic
from beckon.imu import Samples
from beckon.imu.messages import IMU_TYPE, samples_of_each
from beckon.imu.units import ACC_UNITS, GYRO_UNITS
from beckon.nodes.core.base import Deployment
from beckon.nodes.sources.imu_queue import ImuQueue, read_messages
from beckon.nodes.sources.source import Key, SourceNode
from beckon.site import Site

_BATCH = 60  # sensors that are read together, between looks at the time
_MOST_AT_ONCE = 100  # messages of one such sensor, so that its backlog holds up no fall


class ImuAdapterNode(SourceNode):
    republishes = False

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self._depth = self.parameter("queue_depth", 2000, "Messages held for each topic; wearables deliver in bursts.")
        self._queues: dict[Key, ImuQueue] = {}
        self._subscribe()
        self.every(1.0, self._explain_silence)

    def change_site(self, site: Site) -> None:
        before = self.wearables
        super().change_site(site)
        for key in [key for key in before if before[key] != self.wearables.get(key)]:
            self.destroy_subscription(self._queues.pop(key).subscription)
        self._subscribe()

    def _subscribe(self) -> None:
        for key in self.wearables.keys() - self._queues.keys():
            self._queues[key] = ImuQueue(self, self.wearables[key].topic, self._depth)
        self._first = [key for key in self.wearables if key[1] in self.site.residents[key[0]].fall_sensors]
        self._others = deque(key for key in self.wearables if key not in self._first)

    def tick(self) -> None:
        """The sensors that see falls come first. Under overload the others wait, in turn, for what time is left."""
        self._take(self._first)
        deadline, taken = time.monotonic() + self.period_s, 0
        while taken < len(self._others) and time.monotonic() < deadline:
            batch = list(islice(self._others, min(_BATCH, len(self._others) - taken)))
            self._take(batch, _MOST_AT_ONCE)
            self._others.rotate(-len(batch))
            taken += len(batch)
        self.send()

    def _take(self, keys: Iterable[Key], most: int | None = None) -> None:
        taken = [(key, *batch) for key in keys if (batch := self._queues[key].take(most))[0]]
        if not taken:
            return
        t, rows = read_messages([message for _, messages, _ in taken for message in messages])
        each = samples_of_each(t, rows, [len(messages) for _, messages, _ in taken])
        for (key, _, received), samples in zip(taken, each, strict=True):
            push_received(self.feeds[key], samples, self.wearables[key], received)

    def _explain_silence(self) -> None:
        for key, wearable in self.wearables.items():
            if self.feeds[key].silent_s < 1:
                continue
            topic = self.resolve_topic_name(wearable.topic)
            offers = self.get_publishers_info_by_topic(topic)
            if not offers:
                trouble = f"nobody publishes {topic}. Check its name, ROS_DOMAIN_ID and the site's discovery."
            elif all(offer.topic_type != IMU_TYPE for offer in offers):
                trouble = f"{topic} is {offers[0].topic_type}, not {IMU_TYPE}. Name the driver's Imu topic."
            else:
                trouble = (
                    f"{topic} has a publisher, but nothing new arrives. It is idle, its stamps stand still, or its QoS "
                    "does not match best effort and volatile."
                )
            self.feeds[key].trouble = trouble


def push_received(feed: Feed, samples: Samples, wearable: ImuTopic, received: float) -> None:
    """Hand on a topic's samples, the last of which reached this process at `received` by the system clock."""
    if not samples.t[-1] and not samples.t.any():  # a driver that sets no stamps
        samples = samples.at_times(np.full(len(samples), np.nan))
    # A wait of this node's own must not pass for the device's clock.
    waited_s = time.time() - received
    feed.push(_in_si(samples, wearable), waited_s if waited_s > 0 else 0.0)


def _in_si(samples: Samples, wearable: ImuTopic) -> Samples:
    if (wearable.acc_unit, wearable.gyro_unit, wearable.gravity) == ("m/s2", "rad/s", "included"):
        return samples
    acc = None if samples.acc is None else samples.acc * ACC_UNITS[wearable.acc_unit]
    gyro = None if samples.gyro is None else samples.gyro * GYRO_UNITS[wearable.gyro_unit]
    removed = wearable.gravity == "removed"
    return replace(samples, acc=None if removed else acc, lin=acc if removed else None, gyro=gyro)


NODE = ImuAdapterNode
