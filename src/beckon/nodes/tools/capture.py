"""One take from live sensor_msgs/Imu topics, for teaching."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pydantic import ValidationError

from beckon.errors import BeckonError
from beckon.imu import Chunk, Samples
from beckon.imu.messages import GRAVITY_FREE_TOPIC, imu_row, samples_from_rows, stamp_seconds
from beckon.nodes import require_ros
from beckon.site import Site

_TIMEOUT_S = 10.0  # for a topic's first message, discovery included


def capture(topics: Mapping[str, str], seconds: float, on_ready: Callable[[], None]) -> Chunk:
    """`topics` by placement. Meanwhile a running robot is told to take no commands from their wearer."""
    require_ros()
    from rclpy.qos import QoSProfile, ReliabilityPolicy
    from sensor_msgs.msg import Imu
    from std_msgs.msg import String

    from beckon.nodes.core.base import BeckonNode, Deployment
    from beckon.nodes.core.runner import running
    from beckon.nodes.topics import TEACHING

    rows: dict[str, list[list[float]]] = {placement: [] for placement in topics}

    def on_imu(placement: str, message: Any) -> None:
        rows[placement].append([stamp_seconds(message.header.stamp), *imu_row(message)])

    def make_node(deployment: Deployment) -> BeckonNode:
        node, qos = BeckonNode("capture", deployment), QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
        notice, senders = String(data=node.resolve_topic_name(next(iter(topics.values())))), {}

        def give_notice() -> None:
            for name, _ in node.get_topic_names_and_types():  # the graph may be in any namespace
                if name.endswith(f"/{TEACHING.name}"):
                    if name not in senders:
                        senders[name] = node.publisher(replace(TEACHING, name=name))
                    senders[name].publish(notice)

        node.every(0.25, give_notice)
        for placement, topic in topics.items():
            node.create_subscription(Imu, topic, partial(on_imu, placement), qos)
        return node

    with running(Deployment(_site_of(topics)), [make_node]):
        deadline = time.monotonic() + _TIMEOUT_S
        while silent := [topics[placement] for placement in rows if not rows[placement]]:
            if time.monotonic() > deadline:
                raise BeckonError(f"No sensor_msgs/Imu arrives on {silent[0]}. Check the name and ROS_DOMAIN_ID.")
            time.sleep(0.05)
        for heard in rows.values():
            del heard[:-1]
        on_ready()
        time.sleep(seconds)
        return {placement: _samples(np.array(rows[placement]), topics[placement]) for placement in topics}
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
