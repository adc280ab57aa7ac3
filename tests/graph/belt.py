"""A resident's waist on a plain Imu topic."""

import threading
import time

import numpy as np

from tests.ros import wait_until

# isort: split
from sensor_msgs.msg import Imu

from beckon.imu import Samples
from beckon.imu.messages import fill_imu
from beckon.nodes.topics import Topic
from beckon.sim.body import simulate_body

FALL = simulate_body([("standing", 1), ("fall", 4)]).sensors["waist"].acc


class Belt:
    """A driver that publishes a standing resident's waist in real time, until they are told to fall."""

    def __init__(self, probe, prefix="imu"):
        self.clock_error_s, self.noise, self._rows, self._posture = 0.0, 0.04, [], FALL[0]
        self._publisher, self._ended = probe.publisher(Topic(f"/{prefix}/waist", Imu, depth=1000)), threading.Event()
        self._thread = threading.Thread(target=self._run)

    def fall(self, wait=True):
        self._rows, self._posture = list(FALL), FALL[-1]
        wait_until(lambda: len(self._rows) < (1 if wait else len(FALL) - 90), "the impact")

    def _run(self):
        random, t = np.random.default_rng(0), time.time()
        while not self._ended.wait(max((t := t + 0.02) - time.time(), 0)):
            row = self._rows.pop(0) if self._rows else self._posture + random.normal(0, self.noise, 3)
            fill_imu(message := Imu(), Samples(np.array([t + self.clock_error_s]), acc=row[None]), 0)
            self._publisher.publish(message)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ended.set()
        self._thread.join()
