"""Steering the base directly, for a robot without a navigation stack."""

import time
from collections.abc import Sequence

from beckon.behavior.robot import Pose
from beckon.behavior.steering import steer
from beckon.nodes.robot.drivers.driver import Driver


class VelocityDriver(Driver):
    @property
    def is_located(self) -> bool:
        return time.monotonic() - self._pose_heard <= self._settings.watchdog_s

    def _pursue(self, goal: Pose, people: Sequence[Pose]) -> None:
        if self.pose and self.is_located:
            velocity = steer(self.pose, goal, people, self._settings)
            self._velocity.send(*(velocity or (0.0, 0.0)))
            if velocity is None:
                self._finish()
        else:
            self._velocity.send(0.0, 0.0)
            if time.monotonic() - self._pose_heard > self._settings.max_command_age_s:  # a stale order must not resume
                self._finish(self._settings.says.lost)
