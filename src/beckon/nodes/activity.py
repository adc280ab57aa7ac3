"""Each resident's changes of activity. A stalled stream is flushed, which makes the state unknown."""

from collections.abc import Sequence
from typing import Any

from beckon_ros.msg import Activity

from beckon.activity.recognizer import ActivityEvent
from beckon.nodes.messages import to_detection
from beckon.nodes.recognizer import RecognizerNode


class ActivityNode(RecognizerNode[ActivityEvent]):
    kind_name = "activity"

    def publish(self, subject: str, recognizer: Any, results: Sequence[ActivityEvent]) -> None:
        for event in results:
            detection = to_detection(subject, event)
            self.results.publish(Activity(detection=detection, sensors=list(event.sensors), reason=event.reason))


NODE = ActivityNode
