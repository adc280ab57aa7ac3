"""The behaviour node, noting how old each result's deciding sample is when the result reaches it.

python -m benchmarks.timed_behavior SITE. On SIGTERM it prints each one's arrival time, age and topic.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from beckon.imu.messages import stamp_seconds
from beckon.nodes import topics
from beckon.nodes.core.base import Deployment
from beckon.nodes.core.runner import running
from beckon.nodes.robot.behavior import BehaviorNode
from beckon.site import load_site

ages: list[tuple[float, float, str]] = []


class TimedBehavior(BehaviorNode):
    def subscribe(self, topic: topics.Topic, callback: Callable[[Any], None]) -> Any:
        def timed(message: Any) -> None:
            ages.append((time.time(), time.time() - stamp_seconds(message.detection.at), topic.name))
            callback(message)

        is_timed = topic.name in (topics.COMMANDS.name, topics.ACTIVITIES.name, topics.FALLS.name)
        return super().subscribe(topic, timed if is_timed else callback)


if __name__ == "__main__":
    with running(Deployment(load_site(Path(sys.argv[1]))), [partial(TimedBehavior, "behavior")]) as graph:
        graph.wait()
    Path(sys.argv[1]).with_name("ages.json").write_text(json.dumps(ages))
