"""The source node for recordings and the simulator.

In a replay it keeps the recorded stamps, publishes /clock and ends the graph. Otherwise it stands in for live
wearables: stamped with the present, and for ever.
"""

import time
from typing import Any

import numpy as np
from rosgraph_msgs.msg import Clock

from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.nodes import topics
from beckon.nodes.core.base import Deployment
from beckon.nodes.core.messages import to_stamp
from beckon.nodes.sources.source import SourceNode
from beckon.site import Site
from beckon.site.plan import kinds_on, nodes_on
from beckon.site.playback import open_heart_rates, open_playbacks

_LONGEST_STEP_S = 0.5  # after a stall a replay goes on where it was, and does not leap


class PlayerNode(SourceNode):
    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self._settle_s = self.parameter("settle_s", 0.5, "A replay's wait after its subscribers have appeared.")
        self._linger_s = self.parameter("linger_s", 1.5, "A replay's wait after the last result, for the robot.")
        self._open()
        if self.site.replay:
            self._clocks = [self.create_publisher(Clock, topic, 10) for topic in ("clock", "/clock")]
            self._undrained, self._alert_waits = set(kinds_on(self.site, self.host)), False
            self._ready_at = self._done_at = float("inf")
            self._ended = False
            self.subscribe(topics.DRAINED, lambda drained: self._undrained.discard(drained.kind))
            self.subscribe(topics.ALERTS, self._on_alerts)

    def change_site(self, site: Site) -> None:
        before = self.wearables
        super().change_site(site)
        if self.wearables != before:  # they all start again, but none is a person
            self._open()

    def _open(self) -> None:
        self._playbacks, channels = open_playbacks(self.site, self.host, self.get_logger().warning)
        for key, groups in channels.items():
            self.imu_publisher(key, Samples(np.empty(0), **{group: np.empty((0, 0)) for group in groups}))
        self._pulses = open_heart_rates(self.site, self.host, self.get_logger().warning)
        self._ticked = time.monotonic()
        self._origin: float | None = None  # ROS time at the playbacks' start

    def tick(self) -> None:
        elapsed, self._ticked = time.monotonic() - self._ticked, time.monotonic()
        if self.site.replay:
            self._replay(min(elapsed, _LONGEST_STEP_S) * self.site.pace)
            return
        if self._origin is None:
            self._origin, elapsed = self.now(), 0.0
        for playback in self._playbacks:
            chunk = playback.advance(elapsed)
            self._push(chunk, playback.shift + self._origin)
        self.send()

    def _push(self, chunk: dict[str, Samples], shift: float = 0.0) -> None:
        for name, samples in chunk.items():
            resident, _, placement = name.partition("/")
            self.feeds[resident, placement].push(samples.shifted(shift))
            if own := self._pulses.get((resident, placement)):
                self.feeds[resident, placement].push_pulses(p._replace(t=p.t + shift) for p in own.during(samples.t))

    def _replay(self, seconds: float) -> None:
        (playback,) = self._playbacks
        if self._subscribers_are_ready() and not self.failure:
            try:
                self._push(playback.advance(seconds))
            except BeckonError as error:  # damage deep in a file
                self.failure = error
        for clock in self._clocks:
            clock.publish(Clock(clock=to_stamp(max(playback.position, 0.0))))
        ending = bool(playback.ended or self.failure) and not self._ended
        self._ended |= ending
        self.send(end_of_stream=ending)
        if not self._ended or self._undrained or self._alert_waits:
            self._done_at = time.monotonic() + self._linger_s
        elif time.monotonic() > self._done_at:
            self.finished.set()

    def _subscribers_are_ready(self) -> bool:
        """Discovery takes a moment, and what is sent before it vanishes."""
        if self._ready_at == float("inf"):
            built = self.count_publishers(self.resolve_topic_name(topics.READY.name))
            matched = self.samples.get_subscription_count()
            if built >= len(nodes_on(self.site, self.host)) and matched >= len(self._undrained):
                self._ready_at = time.monotonic() + self._settle_s
        return time.monotonic() > self._ready_at

    def _on_alerts(self, message: Any) -> None:
        self._alert_waits = any(alert.state == "waiting" for alert in message.alerts)


NODE = PlayerNode
