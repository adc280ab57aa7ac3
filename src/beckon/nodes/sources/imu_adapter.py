"""The source node for any foreign sensor_msgs/Imu topic: another driver's, or `ros2 bag play`'s."""

from dataclasses import replace

import numpy as np

from beckon.devices.settings import ImuTopic
from beckon.imu import Samples
from beckon.imu.messages import IMU_TYPE, samples_from_rows
from beckon.imu.units import ACC_UNITS, GYRO_UNITS
from beckon.nodes.core.base import Deployment
from beckon.nodes.sources.imu_queue import ImuQueue
from beckon.nodes.sources.source import SourceNode
from beckon.site import Site


class ImuAdapterNode(SourceNode):
    republishes = False

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self._depth = self.parameter("queue_depth", 2000, "Messages held for each topic; wearables deliver in bursts.")
        self._queues = {key: ImuQueue(self, wearable.topic, self._depth) for key, wearable in self.wearables.items()}
        self.every(1.0, self._explain_silence)

    def change_site(self, site: Site) -> None:
        before = self.wearables
        super().change_site(site)
        for key in [key for key in before if before[key] != self.wearables.get(key)]:
            self.destroy_subscription(self._queues.pop(key).subscription)
        for key in self.wearables.keys() - self._queues.keys():
            self._queues[key] = ImuQueue(self, self.wearables[key].topic, self._depth)

    def tick(self) -> None:
        for key, queue in self._queues.items():
            table, waited_s = queue.take()  # a wait of this node's own must not pass for the device's clock
            if len(table):
                t = table[:, 0] if table[:, 0].any() else np.full(len(table), np.nan)  # a driver that sets no stamps
                self.feeds[key].push(_in_si(samples_from_rows(t, table[:, 1:]), self.wearables[key]), waited_s)
        self.send()

    def _explain_silence(self) -> None:
        for key, wearable in self.wearables.items():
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


def _in_si(samples: Samples, wearable: ImuTopic) -> Samples:
    acc = None if samples.acc is None else samples.acc * ACC_UNITS[wearable.acc_unit]
    gyro = None if samples.gyro is None else samples.gyro * GYRO_UNITS[wearable.gyro_unit]
    removed = wearable.gravity == "removed"
    return replace(samples, acc=None if removed else acc, lin=acc if removed else None, gyro=gyro)


NODE = ImuAdapterNode
