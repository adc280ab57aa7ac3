"""Whether a resident's fall would be noticed now, and if not, why. The page, `doctor` and /diagnostics show it."""

from collections.abc import Mapping
from typing import NamedTuple

from beckon.devices.feed import Level
from beckon.imu.quality import Fault

DETECTOR = "falls"  # the fall detector reports its health like a wearable, under this name
FRESH_S = 4.0  # an older report says nothing of the present

UNREPORTED = "Its node does not report."


class Condition(NamedTuple):
    """What a sensor or the fall detector has just reported."""

    level: int
    problem: str


class Protection(NamedTuple):
    cause: str = ""  # why they are not protected, in a carer's words
    detail: str = ""  # the same for whoever mends it

    @property
    def is_protected(self) -> bool:
        return not self.cause


NO_SENSOR = Protection(
    "They wear no sensor on the waist or chest, so a fall cannot be seen.", "Add a `waist` or `torso` wearable."
)
SWITCHED_OFF = Protection("Fall detection is switched off for them.", "The site file sets `falls: {enabled: false}`.")


def sensor_protection(sensors: Mapping[str, Condition | None]) -> Protection:
    """From the sensors that could see a fall, by placement. None is one that has not reported lately."""
    if not sensors:
        return NO_SENSOR
    if any(condition and condition.level < Level.FAILED for condition in sensors.values()):
        return Protection()
    placement, condition = next(iter(sensors.items()))
    if condition is None:
        return Protection(f"Beckon is not listening to their {placement} sensor.", UNREPORTED)
    fault = Fault.named_by(condition.problem) or Fault.NO_DATA
    return Protection(f"Their {placement} sensor {fault.in_plain_words}.", condition.problem)


def protection(sensors: Mapping[str, Condition | None], detector: Condition | None) -> Protection:
    """Silence is never good news: it takes a sound sensor, and a detector that is judging its samples."""
    if not (by_sensors := sensor_protection(sensors)).is_protected:
        return by_sensors
    if detector is None or detector.level != Level.OK:
        return Protection("Fall detection is not running for them.", detector.problem if detector else UNREPORTED)
    return Protection()
