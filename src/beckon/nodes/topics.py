"""Beckon's own topics: each one's name, type and quality of service, said once."""

import sys
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from beckon_ros import msg
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool, Empty, String
from visualization_msgs.msg import MarkerArray

from beckon.kinds import KINDS, load_kind
from beckon.recognition import Kind
from beckon.settings import DEFAULT_HOST


@dataclass(frozen=True)
class Topic:
    """All are reliable. One that is not `kept` never reaches a late joiner, as no command may."""

    name: str
    type: Any
    depth: int = 100
    kept: bool = False

    @property
    def qos(self) -> QoSProfile:
        durability = DurabilityPolicy.TRANSIENT_LOCAL if self.kept else DurabilityPolicy.VOLATILE
        return QoSProfile(depth=self.depth, durability=durability)

    def on(self, host: str) -> "Topic":
        """One host's own copy, which stays off the network unless another host asks for it."""
        return self if host == DEFAULT_HOST else replace(self, name=self.name.replace("/", f"/hosts/{host}/", 1))

    def of(self, name: str) -> "Topic":
        """The topic of one resident or group."""
        return replace(self, name=self.name.format(name))


def _results_of(kind: Kind[Any]) -> Topic:
    package, _, name = kind.graph.message.rpartition("/")
    try:
        message = getattr(import_module(package.replace("/", ".")) if package else msg, name)
    except (ImportError, AttributeError):  # one kind's fault must not stop every node
        print(f"warning: {kind.graph.message} is not built, so {kind.name} publishes Recognition.", file=sys.stderr)
        message = msg.Recognition
    return Topic(kind.graph.topic or f"beckon/results/{kind.name}", message, depth=500, kept=kind.graph.kept)


SAMPLES = Topic("beckon/samples", msg.ImuChunks, depth=300)
WEARABLES = Topic("beckon/wearables", msg.Wearables, depth=20)
CANDIDATES = Topic("beckon/gesture_candidates", msg.GestureCandidate, depth=2000)
DRAINED = Topic("beckon/drained", msg.Drained)
READY = Topic("beckon/ready", Empty)  # carries nothing: each node advertises it once it is built
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, depth=20)

RESULTS = {name: _results_of(load_kind(name)) for name in KINDS}  # each recogniser's final results
COMMANDS, ACTIVITIES, FALLS = RESULTS["commands"], RESULTS["activity"], RESULTS["falls"]
SENTENCES, STRING_MATCHES, GROUP_SUMMARIES = RESULTS["signs"], RESULTS["strings"], RESULTS["sync"]
WALKS = Topic("beckon/walks", msg.Walk, depth=500, kept=True)
HEART_RATES = Topic("beckon/heart_rates", msg.HeartRate, depth=2000)
PARTIAL_SENTENCES = Topic("beckon/partial_sentences", msg.Sentence)
MEMBER_STATUS = Topic("beckon/residents/{}/sync", msg.MemberStatus)

STOP = Topic("beckon/stop", Bool)
TEACHING = Topic("beckon/teaching", String)  # a resident, or their Imu topic, whose gestures are examples for now
DECISIONS = Topic("beckon/decisions", msg.Decision)
ROBOT_STATE = Topic("beckon/robot_state", msg.RobotState, depth=1)
SPEECH = Topic("beckon/speech", String)
MARKERS = Topic("beckon/markers", MarkerArray, depth=1)
ALERTS = Topic("beckon/alerts", msg.Alerts, depth=1, kept=True)
STATION = Topic("beckon/station", msg.Station, depth=1, kept=True)
OPEN_FALLS = Topic("beckon/open_falls", msg.OpenFalls, depth=1)
PROTECTION = Topic("beckon/protection", msg.Protections, depth=1)
REPORTS = Topic("beckon/reports", msg.Reports, depth=20)
RECEIPTS = Topic("beckon/receipts", msg.Receipts, depth=20)

STOP_SERVICE = "beckon/stop"
RELEASE_SERVICE = "beckon/release"
TIMED_RELEASE_SERVICE = "beckon/timed_release"
ERRAND_SERVICE = "beckon/send_on_errand"
ACKNOWLEDGE_SERVICE = "beckon/acknowledge"
END_FALL_SERVICE = "beckon/end_fall"
HANDLE_ALERT_SERVICE = "beckon/handle_alert"
SET_PAUSE_SERVICE = "beckon/set_pause"
