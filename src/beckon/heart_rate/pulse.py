"""One reading of a heart rate."""

from enum import IntEnum
from typing import Any, NamedTuple

from beckon.imu.messages import stamp_seconds

LOWEST_BPM, HIGHEST_BPM = 20.0, 300.0  # outside these, a sensor is still searching for the pulse
MESSAGE_TYPE = "beckon_ros/msg/HeartRate"
MESSAGE_DEFINITION = """uint8 CONTACT_UNKNOWN=0
uint8 CONTACT=1
uint8 NO_CONTACT=2
string resident
builtin_interfaces/Time stamp
float64 bpm
uint8 contact"""  # as in msg/HeartRate.msg, for bags that are read and written without ROS


class Contact(IntEnum):
    """Whether the sensor says that it touches the skin. The values are those of the HeartRate message."""

    UNKNOWN = 0
    TOUCHING = 1
    LOST = 2


class Pulse(NamedTuple):
    t: float  # s
    bpm: float
    contact: Contact = Contact.UNKNOWN

    @staticmethod
    def from_message(message: Any) -> "Pulse":
        """From any object of HeartRate's shape: rclpy's, or a bag's."""
        contact = Contact(message.contact) if message.contact in list(Contact) else Contact.UNKNOWN
        return Pulse(stamp_seconds(message.stamp), float(message.bpm), contact)

    @property
    def is_measured(self) -> bool:
        return self.contact != Contact.LOST and LOWEST_BPM <= self.bpm <= HIGHEST_BPM
