"""What the tests' own sensors share: a thread that publishes a plain Imu topic in real time."""

import threading
import time

from sensor_msgs.msg import Imu

from beckon.imu.messages import fill_imu
from beckon.nodes.topics import Topic


class LiveSensor:
    """Publishes `self._sample(t)` at 50 Hz for as long as it is entered."""

    def __init__(self, probe, topic):
        self._publisher, self._ended = probe.publisher(Topic(topic, Imu, depth=1000)), threading.Event()
        self._thread = threading.Thread(target=self._run)

    def _run(self):
        t = time.time()
        while not self._ended.wait(max((t := t + 0.02) - time.time(), 0)):
            fill_imu(message := Imu(), self._sample(t), 0)
            self._publisher.publish(message)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ended.set()
        self._thread.join()
