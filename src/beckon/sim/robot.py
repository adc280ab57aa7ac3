"""A simulated differential-drive robot on an empty floor."""

import math
from dataclasses import dataclass

_COMMAND_LASTS_S = 0.5  # like a real base, it stops when velocity commands do


@dataclass
class SimulatedRobot:
    x: float = 0.0  # m
    y: float = 0.0
    yaw: float = 0.0  # rad
    speed: float = 0.0  # m/s
    turn_rate: float = 0.0  # rad/s
    _command_left_s: float = 0.0

    def command(self, speed: float, turn_rate: float) -> None:
        if math.isfinite(speed + turn_rate):
            self.speed, self.turn_rate, self._command_left_s = speed, turn_rate, _COMMAND_LASTS_S

    def advance(self, seconds: float) -> None:
        driven = min(seconds, self._command_left_s)
        heading = self.yaw + self.turn_rate * driven / 2
        self.x += self.speed * driven * math.cos(heading)
        self.y += self.speed * driven * math.sin(heading)
        self.yaw = math.remainder(self.yaw + self.turn_rate * driven, math.tau)
        self._command_left_s -= driven
        if not self._command_left_s:
            self.speed = self.turn_rate = 0.0
