"""Publishing what recognisers would, for tests of what acts on it."""

import time

from tests.ros import wait_until

# isort: split
from beckon_ros import msg

from beckon.nodes import topics
from beckon.nodes.core.messages import to_detection
from beckon.recognition import Event


class Scene:
    def __init__(self, probe, readers):
        """`readers` is how many nodes take recognisers' results."""
        self.probe, self._services = probe, {}
        self._senders = {kind: probe.sender(topics.RESULTS[kind], readers) for kind in topics.RESULTS if kind != "sync"}

    def detect(self, kind, label, who="a", confidence=0.95, age=0.0):
        time.sleep(0.05)  # so that it begins after what went before
        now = time.time() - age
        detection = to_detection(who, Event(kind, label, now - 0.01, now, now, confidence))
        if kind == "signs":
            message = msg.Sentence(resident=who, finished=True, words=[msg.Word(detection=detection)])
        else:
            message = topics.RESULTS[kind].type(detection=detection)
        self._senders[kind].publish(message)

    def class_status(self, status, who="a"):
        now = time.time()
        member = msg.MemberStatus(detection=to_detection(who, Event("sync", status, now, now, now, 1.0)), lag_s=0.8)
        summary = msg.GroupSummary(group="chair_class", reference="b", coherence=0.8, members=[member])
        self.probe.sender(topics.GROUP_SUMMARIES).publish(summary)

    def call(self, service_type, name, **request):
        client = self._services[name] = self._services.get(name) or self.probe.create_client(service_type, name)
        wait_until(client.service_is_ready, name)
        answer = client.call_async(service_type.Request(**request))
        wait_until(answer.done, name)
        return answer.result()
