"""Sending a node's outbox to the care node, again and again until each report has its receipt."""

from itertools import islice
from typing import Any

from beckon_ros import msg

from beckon.care.outbox import FALLS, Outbox, Report
from beckon.kinds import INTENT_KINDS
from beckon.nodes import topics
from beckon.nodes.core.base import ERROR, OK, BeckonNode, Status
from beckon.nodes.core.messages import detections, from_detection, to_detection
from beckon.nodes.core.utterances import utterances

_MAX_AT_ONCE = 200  # reports in a message; the rest follow once these have their receipts


class Reporter:
    """Results also reach the care node on their own topics. This is the way that survives both nodes' deaths."""

    def __init__(self, node: BeckonNode) -> None:
        self._node, self._outbox = node, Outbox(node.site.state_dir / "outbox" / f"{node.job}-{node.host}")
        self._reports = node.publisher(topics.REPORTS)
        node.subscribe(topics.RECEIPTS, lambda receipts: self._outbox.remove(receipts.ids))
        node.every(1.0, self._send)

    def add(self, report: Report) -> None:
        """Call before publishing the result itself."""
        if self._node.keeps_state_of(report.resident):
            self._outbox.add(report)

    def tell(self, report: Report) -> None:
        """For a report that has no topic of its own. A recording's is sent once, and is not kept."""
        if self._node.keeps_state_of(report.resident):
            self._outbox.add(report)
        elif self._node.site.residents[report.resident].is_played:
            self._reports.publish(msg.Reports(reports=[_to_message("", report)]))

    def add_if_urgent(self, kind: str, message: Any) -> None:
        """A fall or its outcome; or what asks for a carer, or would be a no after a fall."""
        heard = utterances(self._node, kind, message) if kind in INTENT_KINDS else []
        if kind == FALLS or any(said.action == "alert" or said.answer == "no" for said in heard):
            self.add(result_as_report(kind, message))

    def _send(self) -> None:
        outbox = self._outbox
        outbox.write_pending()
        if outbox.waiting and not self._node.is_rehearsing:
            reports = [_to_message(*pair) for pair in islice(outbox.waiting.items(), _MAX_AT_ONCE)]
            self._reports.publish(msg.Reports(reports=reports))
        if outbox.fault:
            self._node.get_logger().error(outbox.fault, throttle_duration_sec=60)
        level, figures = ERROR if outbox.fault else OK, {"waiting": len(outbox.waiting)}
        self._node.diagnose([Status(f"outbox/{self._node.get_name()}", level, outbox.fault or "running", figures)])


def _to_message(key: str, report: Report) -> Any:
    parts = [to_detection(report.resident, event) for event in report.events]
    return msg.Report(id=key, kind=report.kind, detections=parts, fell_at=report.fell_at, reason=report.reason)


def result_as_report(kind: str, message: Any) -> Report:
    found, more = detections(message), (message.fell_at, message.reason) if kind == FALLS else ()
    return Report(found[0].resident, kind, tuple(from_detection(kind, part) for part in found), *more)


def from_report(message: Any) -> Report:
    events = tuple(from_detection(message.kind, part) for part in message.detections)
    return Report(message.detections[0].resident, message.kind, events, message.fell_at, message.reason)
