"""A wearable in the site file: what every source's keys share, and the sources that are no device of Beckon's."""

from collections.abc import Hashable
from typing import ClassVar, Literal

from beckon.devices.clock import DeviceClock
from beckon.settings import Section, SitePath, TopicName


class WearableSettings(Section):
    """A subclass narrows `source` to a Literal of its own name, and adds its keys."""

    source: str
    has_heart_rate: ClassVar[bool] = False  # it may come with the samples

    def identity(self, host: str) -> Hashable:
        """What tells this physical device from all others, so that two residents cannot share it; None if unknown."""
        return None

    def clock(self) -> DeviceClock | None:
        """What maps its stamps to ROS time; None if they are in ROS time already."""
        return DeviceClock()


class Played(WearableSettings):
    """No real sensor, so nobody may be alerted of what it shows."""

    def clock(self) -> None:
        return None


class Simulated(Played):
    source: Literal["simulator"]
    script: Literal["commands", "day", "exercise", "class"] = "commands"


class Recorded(Played):
    source: Literal["recording"]
    has_heart_rate = True
    path: SitePath
    sensor: str | None = None  # its name in the recording, as `beckon inspect` gives it, where that is no placement


class ImuTopic(WearableSettings):
    source: Literal["imu_topic"]
    topic: TopicName
    acc_unit: Literal["m/s2", "g", "mg"] = "m/s2"
    gyro_unit: Literal["rad/s", "deg/s"] = "rad/s"
    gravity: Literal["included", "removed"] = "included"
    trust_clock: bool = True  # stamps within a minute of ROS time are kept, so that late data is known to be old

    def identity(self, host: str) -> Hashable:
        return self.topic.removeprefix("/")

    def clock(self) -> DeviceClock:
        return DeviceClock(trust_within_s=60 if self.trust_clock else 0, may_run_fast=True)
