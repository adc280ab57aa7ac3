"""What every source node does: publish its wearables' samples and their health."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from beckon_ros.msg import WearableHealth, Wearables
from rclpy.qos import QoSProfile
from sensor_msgs.msg import Imu

from beckon.devices.feed import Feed, Level
from beckon.falls.spool import Spool
from beckon.imu import Samples
from beckon.imu.messages import fill_imu, imu_topic
from beckon.imu.quality import Fault
from beckon.nodes import topics
from beckon.nodes.core.base import BeckonNode, Deployment, Status
from beckon.nodes.core.chunk_bytes import pack_chunks
from beckon.nodes.core.messages import to_heart_rate
from beckon.site import Site
from beckon.site.plan import SOURCE_NODES

Key = tuple[str, str]  # resident, placement

_FIGURES = ("rate_hz", "loss", "age_s", "battery")


class SourceNode(BeckonNode):
    republishes = True  # as sensor_msgs/Imu, while somebody listens

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self.wearables: Mapping[Key, Any] = {}
        self.feeds: dict[Key, Feed] = {}
        self.samples = self.publisher(topics.SAMPLES.on(self.host))
        self._health = self.publisher(topics.WEARABLES)
        self._heart_rates = self.publisher(topics.HEART_RATES)
        self._imu: dict[tuple[Key, str], Any] = {}
        self._spools: dict[Key, Spool] = {}
        self._sent: Counter[Key] = Counter()
        self._take_on_wearables()
        self._problems: dict[Key, str | None] = {}
        self.period_s = self.parameter(
            "chunk_period_s", 0.1, "How often samples are sent on: less is faster, and dearer."
        )
        self.every(self.period_s, self.tick)
        self.every(1.0, self._report)

    def change_site(self, site: Site) -> None:
        self.tick()  # what a departing wearable has sent is still judged
        super().change_site(site)
        self._take_on_wearables()

    def _take_on_wearables(self) -> None:
        """One whose settings are the same keeps its feed and its spool."""
        before, here = self.wearables, self.site.wearables_on(self.host)
        self.wearables = {key: own for key, own in here.items() if SOURCE_NODES[own.source] == self.job}
        self.feeds = {
            key: self.feeds[key] if before.get(key) == own else Feed(self.now, own.clock())
            for key, own in self.wearables.items()
        }
        self._spools = {
            key: self._spools.get(key) or Spool(self.site.spool_dir, *key)
            for key in self.wearables
            if self.keeps_state_of(key[0]) and key[1] in self.site.residents[key[0]].fall_sensors
        }
        for key, spool in self._spools.items():
            self._sent[key] = max(self._sent[key], spool.end())

    def tick(self) -> None:
        self.send()

    def send(self, end_of_stream: bool = False) -> None:
        taken = {key: samples for key, feed in self.feeds.items() if (samples := feed.take())}
        self._spool(taken)
        if taken or end_of_stream:
            chunks = [(*key, self._sent[key], samples) for key, samples in taken.items()]
            self.samples.publish(pack_chunks(time.time(), chunks, end_of_stream))
        for (resident, _), feed in self.feeds.items():
            for pulse in feed.take_pulses():
                self._heart_rates.publish(to_heart_rate(resident, pulse))
        for key, samples in taken.items():
            self._sent[key] += len(samples)
            if self.republishes:
                self._republish(key, samples)

    def _spool(self, taken: Mapping[Key, Samples]) -> None:
        for key in taken.keys() & self._spools.keys():
            try:
                self._spools[key].append(self._sent[key], taken[key])
            except OSError as error:
                text = f"Cannot write in {self.site.spool_dir} ({error.strerror}), so a restart could miss a fall."
                self.get_logger().error(text, throttle_duration_sec=60)

    def imu_publisher(self, key: Key, samples: Samples) -> Any:
        """Made when the sensor's channels are first known, since they give the topic its name."""
        name = imu_topic(samples)
        if (key, name) not in self._imu:
            topic = f"beckon/residents/{key[0]}/{key[1]}/{name}"
            self._imu[key, name] = self.create_publisher(Imu, topic, QoSProfile(depth=1000))
        return self._imu[key, name]

    def _republish(self, key: Key, samples: Samples) -> None:
        raw = [] if samples.quat is None or samples.acc is None else [replace(samples, quat=None)]
        for view in (samples, *raw):
            publisher = self.imu_publisher(key, view)
            if publisher.get_subscription_count():
                message = Imu()
                message.header.frame_id = "_".join(key)
                for row in range(len(view)):
                    fill_imu(message, view, row)
                    publisher.publish(message)

    def _report(self) -> None:
        healths = {key: feed.health() for key, feed in self.feeds.items()}
        reports = [WearableHealth(resident=key[0], placement=key[1], **vars(h)) for key, h in healths.items()]
        self._health.publish(Wearables(wearables=reports))
        self.diagnose(
            Status("/".join(key), h.level, h.problem or "streaming", {name: getattr(h, name) for name in _FIGURES})
            for key, h in healths.items()
        )
        for key, health in healths.items():
            starting = not health.rate_hz and health.age_s < 3
            problem = health.problem if health.level == Level.FAILED and not starting and not self.site.replay else ""
            cause = Fault.named_by(problem) if health.rate_hz else problem  # its figures change every second
            if problem and cause != self._problems.get(key):
                self.get_logger().warning(f"{key[0]}'s {key[1]}: {problem}")
            self._problems[key] = cause
