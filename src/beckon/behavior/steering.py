"""Velocities towards a goal, for a robot without a navigation stack. It knows of people, and not of furniture."""

import math
from collections.abc import Sequence

from beckon.behavior.robot import Pose
from beckon.behavior.settings import RobotSettings

ARRIVED_M = 0.08  # twice what it travels in a tick at the default speed
_FACING_RAD = 0.2  # near enough to seem to face someone; not tuned
_MIN_CLEARANCE = 0.8  # of the safe distance: the closest that it passes anyone
_GAIN = 2.5  # 1/s: of both proportional controllers; not tuned, well under the tick rate


def _wrap_angle(angle: float) -> float:
    return math.remainder(angle, math.tau)


def steer(pose: Pose, goal: Pose, people: Sequence[Pose], limits: RobotSettings) -> tuple[float, float] | None:
    """Speed in m/s and turn rate in rad/s; None on arrival."""
    distance = pose.distance_to(goal)
    heading = goal.yaw if distance < ARRIVED_M else _heading_past_people(pose, goal, people, limits.safe_distance)
    error = _wrap_angle(heading - pose.yaw)
    turn_rate = min(max(_GAIN * error, -limits.max_turn_rate), limits.max_turn_rate)
    if distance < ARRIVED_M:
        return None if abs(error) < _FACING_RAD else (0.0, turn_rate)
    closing_in = any(
        pose.distance_to(person) < _MIN_CLEARANCE * limits.safe_distance
        and math.cos(pose.bearing_to(person) - pose.yaw) > 0
        for person in people
    )
    speed = 0.0 if closing_in else min(limits.max_speed, _GAIN * distance) * max(math.cos(error), 0.0) ** 4
    return speed, turn_rate


def _heading_past_people(pose: Pose, goal: Pose, people: Sequence[Pose], clearance: float) -> float:
    """The bearing of the goal, or of a tangent past the nearest person in the way."""
    heading = pose.bearing_to(goal)
    for person in sorted(people, key=pose.distance_to):
        distance, aside = pose.distance_to(person), _wrap_angle(heading - pose.bearing_to(person))
        radius = min(clearance, person.distance_to(goal) * 0.95)  # the goal itself may lie on their circle
        blocked = math.asin(radius / distance) if distance > radius else 0.55 * math.pi
        if abs(aside) < blocked and distance * math.cos(aside) < pose.distance_to(goal):
            return pose.bearing_to(person) + math.copysign(blocked, aside)
    return heading
