"""The care node without ROS."""

from beckon.care.alerts import AlertRegistry
from beckon.care.cache import AlertCache
from beckon.care.delivery.sender import AlertSender
from beckon.care.policy import AlertPolicy
from beckon.care.settings import CareSettings
from beckon.care.store import Store
from beckon.care.ward import Ward
from beckon.recognition import Event
from beckon.site.schema import Actions
from tests.waiting import wait_until

NAME = '=HYPERLINK("x"), <b>A\'; DROP TABLE alerts;--'
START = 1_750_000_000.0


class Home:
    """The care node's parts, on a clock that the test turns."""

    def __init__(self, folder, url=None, time=START, **care):
        self.time, now = time, lambda: self.time
        self.store = Store(folder / "events.sqlite")
        self.cache = AlertCache(self.store, 30 * 86_400, now)
        self.ward = Ward(CareSettings(webhook=url, **care), {"a": NAME}, {}, ["played"])
        registry = AlertRegistry(self.cache, self.ward, now)
        self.policy, self.sender = AlertPolicy(registry), AlertSender(registry)

    def fall(self, who="a", at=START, label="fall", reason=""):
        wait_s = max(30 - (self.time - at), 0)
        self.policy.falls.on_event(who, Event("falls", label, at - 1, at, at + 2, 1.0), at, reason, wait_s)

    def say(self, word, who="a", confidence=0.9, kind="signs"):
        for said in Actions().interpret(
            who, kind, [Event(kind, w, self.time - 1, self.time, self.time, confidence) for w in word.split()]
        ):
            self.policy.hear(said)

    def after(self, seconds):
        self.time += seconds
        self.policy.tick()
        self.sender.tick()
        return [(alert.kind, alert.state) for alert in self.cache.alerts.values()]

    def settle(self):
        """Wait for whatever is being sent."""
        self.until(lambda: not any(link._attempts for link in self.sender._links))

    def until(self, condition):
        wait_until(lambda: self.after(0) is not None and condition())
