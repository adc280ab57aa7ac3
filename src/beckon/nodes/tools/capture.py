"""Live sensor_msgs/Imu topics, for teaching."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pydantic import ValidationError

from beckon.care.teaching.sensors import ABANDONED_S, LiveSensors
from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.imu.messages import GRAVITY_FREE_TOPIC, imu_row, samples_from_rows, stamp_seconds
from beckon.nodes import require_ros
from beckon.site import Site


@contextmanager
def capturing(topics: Mapping[str, str]) -> Iterator[LiveSensors]:
    """`topics` by placement. Meanwhile a running robot is told to take no commands from their wearer."""
    require_ros()
    from rclpy.qos import QoSProfile, ReliabilityPolicy
    from sensor_msgs.msg import Imu
    from std_msgs.msg import String

    from beckon.nodes.core.base import BeckonNode, Deployment
    from beckon.nodes.core.runner import running
    from beckon.nodes.topics import TEACHING

    rows: dict[str, list[list[float]]] = {placement: [] for placement in topics}
    advice = "No sensor_msgs/Imu arrives on {}. Check the name and ROS_DOMAIN_ID."
    sensors, began = LiveSensors({name: advice.format(topic) for name, topic in topics.items()}), time.monotonic()

    def on_imu(placement: str, message: Any) -> None:
        rows[placement].append([stamp_seconds(message.header.stamp), *imu_row(message)])

    def hand_on() -> None:
        for placement, heard in rows.items():
            if heard:
                sensors.hear(placement, _samples(np.array(heard), topics[placement]))
                heard.clear()

    def make_node(deployment: Deployment) -> BeckonNode:
        node, qos = BeckonNode("capture", deployment), QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
        notice, senders = String(data=node.resolve_topic_name(next(iter(topics.values())))), {}

        def give_notice() -> None:
            if time.monotonic() - max(began, sensors.listened_at) > ABANDONED_S:
                return
            for name, _ in node.get_topic_names_and_types():  # the graph may be in any namespace
                if name.endswith(f"/{TEACHING.name}"):
                    if name not in senders:
                        senders[name] = node.publisher(replace(TEACHING, name=name))
                    senders[name].publish(notice)

        node.every(0.25, give_notice)
        node.every(0.05, hand_on)
        for placement, topic in topics.items():
            node.create_subscription(Imu, topic, partial(on_imu, placement), qos)
        return node

    with running(Deployment(_site_of(topics)), [make_node]):
        try:
            yield sensors
        finally:  # after Ctrl-C too, when the pupil is still in the middle of a take
            with suppress(KeyboardInterrupt):
                time.sleep(sensors.settling_s)
        return
    raise KeyboardInterrupt  # which is how the block above is left early


def _site_of(topics: Mapping[str, str]) -> Site:
    wearables = {placement: {"source": "imu_topic", "topic": topic} for placement, topic in topics.items()}
    try:
        return Site.model_validate({"residents": {"pupil": {"wearables": wearables}}})
    except ValidationError as error:
        raise BeckonError(f"--topic {error.errors()[0]['input']}: not a topic's name, such as /imu/data.") from error


def _samples(table: Any, topic: str) -> Samples:
    samples = samples_from_rows(table[:, 0], table[:, 1:])
    return replace(samples, acc=None, lin=samples.acc) if topic.endswith(GRAVITY_FREE_TOPIC) else samples
