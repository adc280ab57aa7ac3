"""Tells the care node when a resident's heart rate stays beyond the limits that a carer has set."""

import math
import time
from typing import Any

from beckon.activity.labels import AT_REST
from beckon.care.outbox import HEART_RATE, Report
from beckon.heart_rate import Contact, Pulse
from beckon.heart_rate.limits import LimitMonitor
from beckon.imu.quality import SensorCheck
from beckon.nodes import topics
from beckon.nodes.core.base import OK, WARN, BeckonNode, Deployment, Status
from beckon.nodes.core.messages import from_chunk
from beckon.nodes.core.reporting import Reporter
from beckon.recognition import Event
from beckon.site import Site

_FRESH_S = 60.0  # of a wearable's samples, and of readings


class HeartLimitsNode(BeckonNode):
    niceness = 5

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self._monitors: dict[str, LimitMonitor] = {}
        self._checks: dict[str, SensorCheck] = {}
        self._worn_with: dict[str, str | None] = {}
        self.change_site(self.site)
        self._sampled_until: dict[str, float] = {}  # ROS time
        self._at_rest: dict[str, bool] = {}
        self._heard: dict[str, tuple[float, Contact]] = {}  # steady time
        self._reporter = Reporter(self)
        self.subscribe(topics.SAMPLES.on(self.host), self._on_samples)
        self.subscribe(topics.ACTIVITIES, self._on_activity)
        self.subscribe(topics.HEART_RATES, self._on_heart_rate)
        self.every(1.0, lambda: self.diagnose(map(self._status, self._monitors)))

    def change_site(self, site: Site) -> None:
        residents = {name: own for name, own in site.residents_on(self.host).items() if own.heart_rate.has_limits}
        same = {name for name in self._monitors if self.site.residents[name] == residents.get(name)}
        super().change_site(site)
        self._monitors = {
            name: self._monitors[name] if name in same else LimitMonitor(own.heart_rate)
            for name, own in residents.items()
        }
        self._worn_with = {name: own.heart_rate_wearable for name, own in residents.items()}
        self._checks = {
            name: self._checks[name] if name in same else SensorCheck()
            for name, worn in self._worn_with.items()
            if worn
        }

    def _on_samples(self, message: Any) -> None:
        for chunk in message.chunks:
            if chunk.t and chunk.resident in self._checks and chunk.placement == self._worn_with[chunk.resident]:
                self._checks[chunk.resident].feed(from_chunk(chunk))
                self._sampled_until[chunk.resident] = chunk.t[-1]

    def _on_activity(self, message: Any) -> None:
        self._at_rest[message.detection.resident] = message.detection.label in AT_REST

    def _on_heart_rate(self, message: Any) -> None:
        resident, pulse = message.resident, Pulse.from_message(message)
        if resident not in self._monitors:
            return
        self._heard[resident] = time.monotonic(), pulse.contact
        if check := self._checks.get(resident):
            shows_life = check.shows_life and pulse.t - self._sampled_until.get(resident, -math.inf) < _FRESH_S
        else:
            shows_life = pulse.contact == Contact.TOUCHING
        if news := self._monitors[resident].add(pulse, self._at_rest.get(resident, False), shows_life):
            event = Event(HEART_RATE, "beyond_limits", pulse.t, pulse.t, pulse.t, 1.0)
            text = f"{self.site.display_name(resident)}'s {news}"
            self._reporter.tell(Report(resident, HEART_RATE, (event,), reason=text))

    def _status(self, resident: str) -> Status:
        when, contact = self._heard.get(resident, (-math.inf, Contact.UNKNOWN))
        problem = ""
        if time.monotonic() - when > _FRESH_S:
            problem = "No heart rate arrives, so its limits are not watched."
        elif resident not in self._checks and contact == Contact.UNKNOWN:
            problem = "Nothing shows that the sensor is worn, so it cannot alert. Set `heart_rate.worn_with`."
        return Status(f"{self.job}/{resident}", WARN if problem else OK, problem or "watching", {})


NODE = HeartLimitsNode
