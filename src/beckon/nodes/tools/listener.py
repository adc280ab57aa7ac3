"""A site's live samples and health, for the verbs that look at wearables and command nothing."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from rclpy.qos import QoSCompatibility, qos_check_compatible

from beckon.devices.settings import ImuTopic
from beckon.heart_rate import Pulse
from beckon.imu import Samples
from beckon.nodes import topics
from beckon.nodes.catalog import factory
from beckon.nodes.core.base import BeckonNode, Deployment, node_name
from beckon.nodes.core.messages import from_chunk
from beckon.nodes.core.runner import running
from beckon.site.plan import source_nodes

_DISCOVERY_S = 1.5  # for DDS to find the nodes that are running


class Recorder(Protocol):
    def on_samples(self, chunk: dict[tuple[str, str], Samples]) -> None: ...

    def on_pulse(self, resident: str, pulse: Pulse) -> None: ...


class WearableListener(BeckonNode):
    def __init__(self, recorder: Recorder | None, deployment: Deployment) -> None:
        super().__init__("listener", deployment)
        self.health: dict[tuple[str, str], Any] = {}
        self.subscribe(
            topics.WEARABLES, lambda m: self.health.update({(h.resident, h.placement): h for h in m.wearables})
        )
        self.protections: list[Any] | None = None  # as a running care node last gave them
        self.care_fault = ""
        self.subscribe(topics.PROTECTION, lambda message: setattr(self, "protections", list(message.residents)))
        self.subscribe(topics.ALERTS, lambda message: setattr(self, "care_fault", message.fault))
        self.pulses: dict[str, Pulse] = {}  # each resident's latest
        self.subscribe(topics.HEART_RATES, lambda m: self.pulses.update({m.resident: Pulse.from_message(m)}))
        if recorder:
            self.subscribe(topics.HEART_RATES, lambda m: recorder.on_pulse(m.resident, Pulse.from_message(m)))
            self.subscribe(
                topics.SAMPLES.on(self.host),
                lambda m: recorder.on_samples({(c.resident, c.placement): from_chunk(c) for c in m.chunks if len(c.t)}),
            )

    def qos_mismatches(self) -> Iterator[str]:
        """Among everyone who uses the topics that connect Beckon to the outside."""
        foreign = [w.topic for w in self.site.wearables_on(self.host).values() if isinstance(w, ImuTopic)]
        robot = self.site.robot
        own = (robot.stop_topic, robot.stop_lock_topic, robot.speech_topic, robot.goal_pose_topic, *robot.topics)
        for topic in map(self.resolve_topic_name, (*foreign, *own)):
            offers, requests = self.get_publishers_info_by_topic(topic), self.get_subscriptions_info_by_topic(topic)
            for offer in offers:
                verdicts = [(r.node_name, *qos_check_compatible(offer.qos_profile, r.qos_profile)) for r in requests]
                served = {name for name, verdict, _ in verdicts if verdict != QoSCompatibility.ERROR}
                for name, _, reason in verdicts:
                    if name not in served:
                        why = reason.removeprefix("ERROR: ").rstrip("; ")
                        yield f"QoS mismatch on {topic}: {name} cannot hear {offer.node_name} ({why}). Make them agree."


@contextmanager
def listening(
    deployment: Deployment, recorder: Recorder | None, ros_arguments: Sequence[str]
) -> Iterator[WearableListener]:
    """Joins the site's running source nodes, and starts those that are not: a port or a radio has one user."""
    with running(replace(deployment, on_duty=False), [], ros_arguments) as graph:
        listener = graph.start(partial(WearableListener, recorder))
        assert isinstance(listener, WearableListener)
        time.sleep(_DISCOVERY_S)
        offers = listener.get_publishers_info_by_topic(listener.resolve_topic_name(topics.HEART_RATES.name))
        for name in source_nodes(deployment.site, deployment.host):  # every one of which offers that topic
            if node_name(name, deployment.host) not in {offer.node_name for offer in offers}:
                graph.start(factory(name))
        yield listener
