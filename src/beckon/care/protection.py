"""Whether a resident's fall would be noticed now, and if not, why. The page, `doctor` and /diagnostics show it."""

import time
from collections.abc import Mapping
from typing import NamedTuple

from beckon.care.records import Pause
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
    detail: str = ""  # the same for whoever mends it; or what makes their protection less sure

    @property
    def is_protected(self) -> bool:
        return not self.cause


NO_SENSOR = Protection(
    "They wear no sensor that can see a fall.", "Add a `waist`, `torso` or `wrist` wearable that measures gravity."
)
BY_A_WATCH = Protection(
    detail="A watch is less sure than a belt: in trials it missed one fall in eight, with two false alarms a day."
)
SWITCHED_OFF = Protection("Fall detection is switched off for them.", "The site file sets `falls: {enabled: false}`.")


def paused(pause: Pause) -> Protection:
    is_soon = pause.until - time.time() < 20 * 3600
    until = time.strftime("%H:%M" if is_soon else "%a %d %b %H:%M", time.localtime(pause.until))
    return Protection(
        f"Their {pause.placement} sensor is charging until {until}."
        if pause.placement
        else f"They are away until {until}."
    )


def sensor_protection(sensors: Mapping[str, Condition | None]) -> Protection:
    """From the sensors that could see a fall, by placement. None is one that has not reported lately."""
    if not sensors:
        return NO_SENSOR
    if sound := [name for name, condition in sensors.items() if condition and condition.level < Level.FAILED]:
        return BY_A_WATCH if sound == ["wrist"] else Protection()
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
    return by_sensors
