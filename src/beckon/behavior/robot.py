"""What the behaviour needs of a robot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

Progress = Literal["moving", "arrived", "failed"]


@dataclass(frozen=True)
class Pose:
    x: float  # m
    y: float
    yaw: float = 0.0  # rad

    def distance_to(self, other: "Pose") -> float:
        return math.hypot(other.x - self.x, other.y - self.y)

    def bearing_to(self, other: "Pose") -> float:
        return math.atan2(other.y - self.y, other.x - self.x)

    def off_from(self, person: "Pose", distance: float, side_rad: float = 0.0) -> "Pose":
        """Where to stand on this side of `person`, or so far round them, facing them."""
        bearing = self.bearing_to(person) + side_rad
        return Pose(person.x - distance * math.cos(bearing), person.y - distance * math.sin(bearing), bearing)


class Robot(Protocol):
    pose: Pose | None  # the last one known
    progress: Progress  # towards the last goal
    failure: str  # why, in plain words

    def go_to(self, goal: Pose, urgent: bool = False) -> None:
        """Replaces any earlier goal. An urgent one also ends whatever other programs have the robot doing."""

    def halt(self) -> None:
        """Give up the goal and stand."""

    def tick(self, people: Sequence[Pose], stopped: bool) -> None:
        """Called after every choice. While `stopped`, all motion must be held back, whoever ordered it."""
