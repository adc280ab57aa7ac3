"""What every Beckon node has: its site, described parameters, steady timers and diagnostics."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]
from rclpy.node import (  # type: ignore[attr-defined]  # the callbacks' home moved after Humble
    Node,
    PublisherEventCallbacks,
    SubscriptionEventCallbacks,
)
from rclpy.timer import Timer

from beckon.errors import BeckonError
from beckon.nodes import topics
from beckon.nodes.core.watchdog import HUNG_AFTER_S
from beckon.nodes.topics import Topic
from beckon.settings import DEFAULT_HOST
from beckon.site import Site

Value = TypeVar("Value", bool, int, float, str)

OK, WARN, ERROR = 0, 1, 2  # as in DiagnosticStatus and WearableHealth

# rclpy's warnings of a QoS mismatch add to what each waking costs. The other end still gives them, as does `doctor`.
_NO_PUBLISHER_EVENTS = PublisherEventCallbacks(use_default_callbacks=False)
NO_SUBSCRIPTION_EVENTS = SubscriptionEventCallbacks(use_default_callbacks=False)

_ERROR_SHOWN_S = 60.0  # long enough to be seen on a monitor
_TROUBLE_LOGGED_AFTER_S = 10.0  # the rest of a robot may start later than Beckon


@dataclass(frozen=True)
class Deployment:
    site: Site
    host: str = DEFAULT_HOST
    site_file: Path | None = None
    on_duty: bool = True  # false while a tool only looks at the wearables


@dataclass(frozen=True)
class Status:
    name: str
    level: int
    message: str
    values: Mapping[str, object]


def node_name(job: str, host: str) -> str:
    return job if host == DEFAULT_HOST else f"{job}_{host}"


class BeckonNode(Node):
    """One node per job: it serves everyone whom the site file gives to its host."""

    niceness = 0  # when the machine is overloaded, higher gives way
    needs_ros_time = False  # most nodes know time only from the samples, and need not wake for a replay's clock

    def __init__(self, name: str, deployment: Deployment) -> None:
        self.site, self.host = deployment.site, deployment.host
        # A replay has its own copy of /clock, so that two replays on one machine leave each other alone.
        replayed = (
            "--ros-args -p use_sim_time:=true -r /clock:=clock" if self.site.replay and self.needs_ros_time else ""
        )
        super().__init__(
            node_name(name, self.host),
            namespace="rehearsal" if self.site.is_rehearsal else None,  # unheard by a real home on this machine
            cli_args=replayed.split(),
        )
        self.job = name
        self.finished = threading.Event()  # set by a node whose end ends the graph
        self.failure: BeckonError | None = None  # why it ended, if it could not go on
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._diagnostics: Any = None
        self.declare_parameter("host", self.host, _described("Whose share of the site this node serves."), True)
        self.responded_at = time.monotonic()
        self.hung_after_s = self.parameter(
            "hung_after_s", HUNG_AFTER_S, "A node that does not respond for this long is ended; 0 for never."
        )
        # Simulated time means a bag is playing, however real the site's wearables look.
        self.is_rehearsing = bool(self.site.replay or self.get_parameter("use_sim_time").value)
        self._on_duty = deployment.on_duty
        self.site_notice = ""  # why the site file is not wholly in force
        self._last_error, self._troubles = ("", -math.inf), dict[str, float]()  # with their steady times
        self.every(1.0, self._report_on_itself)

    def change_site(self, site: Site) -> None:
        """Called between callbacks. What the change does not concern must go on undisturbed."""
        self.site = site

    def keeps_state_of(self, resident: str) -> bool:
        """Only a real resident's falls and calls are kept on disk: a recording's must not outlive its playing."""
        own = self.site.residents.get(resident)
        return self._on_duty and not self.is_rehearsing and own is not None and not own.is_played

    def unresponsive_s(self) -> float:
        """Asked from another thread."""
        return time.monotonic() - self.responded_at

    def parameter(self, name: str, default: Value, description: str) -> Value:
        """Declare a parameter that is read once, at the start."""
        value: Value = self.declare_parameter(name, default, _described(description)).value
        return value

    def publisher(self, topic: Topic) -> Any:
        return self.create_publisher(topic.type, topic.name, topic.qos, event_callbacks=_NO_PUBLISHER_EVENTS)

    def subscribe(self, topic: Topic, callback: Callable[[Any], None], raw: bool = False) -> Any:
        return self.create_subscription(
            topic.type, topic.name, callback, topic.qos, event_callbacks=NO_SUBSCRIPTION_EVENTS, raw=raw
        )

    def every(self, period_s: float, callback: Callable[[], None]) -> Timer:
        """A timer on the steady clock, since ROS timers stop when /clock does."""
        return self.create_timer(period_s, callback, clock=self._steady)

    def now(self) -> float:
        """ROS time in seconds."""
        clock: Any = self.get_clock()
        return float(clock.now().nanoseconds / 1e9) if clock.ros_time_is_active else time.time()  # which is quicker

    def troubles(self) -> list[str]:
        """What keeps this node from its job, for /diagnostics and the log."""
        return []

    def note_error(self, error: Exception) -> None:
        self._last_error = repr(error), time.monotonic()

    def _report_on_itself(self) -> None:
        now, (error, failed_at) = time.monotonic(), self._last_error
        self._troubles = {text: self._troubles.get(text, now) for text in self.troubles()}
        for text, since in self._troubles.items():
            if now - since > _TROUBLE_LOGGED_AFTER_S:
                self.get_logger().warning(text)
                self._troubles[text] = math.inf
        warnings = " ".join(filter(None, (*self._troubles, self.site_notice)))
        level, text = (ERROR, error) if now - failed_at < _ERROR_SHOWN_S else (WARN if warnings else OK, warnings)
        self.diagnose(
            [Status(f"node{self.get_fully_qualified_name()}", level, text or "running", {"pid": os.getpid()})]
        )

    def diagnose(self, statuses: Iterable[Status]) -> None:
        self._diagnostics = self._diagnostics or self.publisher(topics.DIAGNOSTICS)
        if not self._diagnostics.get_subscription_count():
            return
        message = DiagnosticArray()
        message.header.stamp = self.get_clock().now().to_msg()
        message.status = [
            DiagnosticStatus(
                name=f"beckon: {status.name}",
                hardware_id=self.host,
                level=bytes([status.level]),
                message=status.message,
                values=[KeyValue(key=key, value=str(value)) for key, value in status.values.items()],
            )
            for status in statuses
        ]
        self._diagnostics.publish(message)

    def close(self) -> None:
        """Called once spinning has stopped, while messages can still be sent."""


def _described(description: str) -> Any:
    return ParameterDescriptor(description=description, read_only=True)
