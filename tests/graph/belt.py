"""A resident's waist on a plain Imu topic."""

import numpy as np

from tests.ros import wait_until

# isort: split

from beckon.imu import Samples
from beckon.sim.body import simulate_body
from tests.graph.live_sensor import LiveSensor

FALL = simulate_body([("standing", 1), ("fall", 4)]).sensors["waist"].acc


class Belt(LiveSensor):
    """A driver that publishes a standing resident's waist in real time, until they are told to fall."""

    def __init__(self, probe, prefix="imu"):
        self.clock_error_s, self.noise, self._rows, self._posture = 0.0, 0.04, [], FALL[0]
        self._random = np.random.default_rng(0)
        super().__init__(probe, f"/{prefix}/waist")

    def fall(self, wait=True):
        self._rows, self._posture = list(FALL), FALL[-1]
        wait_until(lambda: len(self._rows) < (1 if wait else len(FALL) - 90), "the impact")

    def _sample(self, t):
        row = self._rows.pop(0) if self._rows else self._posture + self._random.normal(0, self.noise, 3)
        return Samples(np.array([t + self.clock_error_s]), acc=row[None])
