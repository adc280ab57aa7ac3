"""Each resident's falls and their outcomes."""

from collections.abc import Sequence
from typing import Any

from beckon_ros.msg import Fall

from beckon.falls.recognizer import FallEvent
from beckon.nodes.messages import to_detection
from beckon.nodes.recognizer import RecognizerNode


class FallsNode(RecognizerNode[FallEvent]):
    kind_name = "falls"
    vital = True
    niceness = 0

    def publish(self, subject: str, recognizer: Any, results: Sequence[FallEvent]) -> None:
        for event in results:
            detection = to_detection(subject, event)
            self.results.publish(
                Fall(detection=detection, fell_at=event.fell_at, impact=event.impact, reason=event.reason)
            )


NODE = FallsNode
