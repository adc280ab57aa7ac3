"""Sensor Logger's units and signs, and the body of its HTTP push."""

import json
import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from beckon.devices.device import LARGEST_READING
from beckon.devices.joining import Joiner
from beckon.devices.sensor_logger.device import SensorLogger
from beckon.errors import BeckonError
from beckon.heart_rate import Pulse
from beckon.imu import GRAVITY, Array, Samples

_VALUES = {
    **dict.fromkeys(("accelerometer", "gravity", "gyroscope", "totalacceleration"), ("x", "y", "z")),
    "wrist motion": tuple(name + axis for name in ("acceleration", "gravity", "rotationRate") for axis in "XYZ"),
    "heart rate": ("bpm",),
}
_WAIT_S = 2.0  # for a push that another has overtaken
_MAX_OVERTAKEN = 3  # at a session's start
_MAX_HELD = 50  # pushes, which bounds memory


def phone_scale(platform: str, standardised: bool) -> float:
    """The factor from a phone's acceleration and gravity to REP-145: an iPhone's are reversed by default."""
    return -1.0 if platform != "android" and not standardised else 1.0


def watch_scale(gravity_norm: float) -> float:
    """The same for an Apple Watch, whose gravity shows whether it is in g and reversed, or standardised."""
    return -GRAVITY if gravity_norm < 3 else 1.0


@dataclass(frozen=True)
class Push:
    number: int  # counts up within a session, and may arrive out of order
    session: str
    device: str
    series: dict[str, Array]  # by the app's name for the sensor: rows of t in s, then its values, in time order

    @property
    def pulses(self) -> list[Pulse]:
        return [Pulse(t, bpm) for t, bpm in self.series.get("heart rate", np.empty((0, 2))).tolist()]


def parse_push(body: bytes) -> Push:
    """Readings that are not numbers are left out; a body of another shape is refused."""
    try:
        message = json.loads(body)
        rows: dict[str, list[list[float]]] = {}
        for reading in message["payload"]:
            name = str(reading["name"]).lower().replace("heartrate", "heart rate")
            if name in _VALUES and isinstance(reading.get("values"), dict):
                with suppress(KeyError, TypeError, ValueError, OverflowError):
                    row = [int(reading["time"]) / 10**9, *(float(reading["values"][key]) for key in _VALUES[name])]
                    rows.setdefault(name, []).extend([row] if sum(map(abs, row)) < LARGEST_READING else [])
        series = {name: np.array(sorted(found)) for name, found in rows.items() if found}
        return Push(
            int(message.get("messageId", 0)), str(message.get("sessionId")), str(message.get("deviceId")), series
        )
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise BeckonError("This is not a Sensor Logger push.") from error


class Reorderer:
    """Releases pushes in the order they were sent, waiting a bounded time for a missing one."""

    def __init__(self) -> None:
        self._session, self._next = "", 0
        self._held: dict[int, tuple[float, Push]] = {}

    def add(self, push: Push, now: float) -> list[Push]:
        released = []
        if push.session != self._session:
            released = self.release(math.inf)
            self._session, self._next = push.session, 0 if push.number <= _MAX_OVERTAKEN else push.number
        if push.number >= self._next:
            self._held[push.number] = now, push
        return released + self.release(now)

    def release(self, now: float) -> list[Push]:
        released = []
        while self._held:
            first, waited = min(self._held), now - min(arrival for arrival, _ in self._held.values())
            if first != self._next and waited < _WAIT_S and len(self._held) < _MAX_HELD:
                break
            released.append(self._held.pop(first)[1])
            self._next = first + 1
        return released


class Assembler:
    """One wearable's samples from the pushes of its device, in SI units and REP-145's signs."""

    def __init__(self, wearable: SensorLogger) -> None:
        self._wearable, self._joiner = wearable, Joiner()
        self.advice = ""  # for the phone's screen

    def add(self, push: Push) -> Samples:
        return self._watch(push) if self._wearable.device == "apple_watch" else self._phone(push.series)

    def _watch(self, push: Push) -> Samples:
        rows = push.series.get("wrist motion")
        if rows is None:
            return Samples(np.empty(0))
        scale = watch_scale(float(np.median(np.linalg.norm(rows[:, 4:7], axis=1))))
        return Samples(rows[:, 0], acc=(rows[:, 1:4] + rows[:, 4:7]) * scale, gyro=rows[:, 7:])

    def _phone(self, series: dict[str, Array]) -> Samples:
        sign = phone_scale(self._wearable.device, self._wearable.standardised)
        total = "totalacceleration" in series
        # Until the two are added, gravity travels as `acc`.
        names = {"acc": "totalacceleration"} if total else {"lin": "accelerometer", "acc": "gravity"}
        parts = {
            group: Samples(series[name][:, 0], **{group: series[name][:, 1:] * (1 if group == "gyro" else sign)})
            for group, name in (names | {"gyro": "gyroscope"}).items()
            if name in series
        }
        joined = self._joiner.add(parts, "acc" if total else "lin")
        if series.keys() - {"heart rate"}:
            whole = total or {"accelerometer", "gravity"} <= set(series)
            self.advice = "" if whole else "Beckon needs the Accelerometer and Gravity sensors. Please turn them on."
        if joined.lin is None or joined.acc is None:
            return joined
        return replace(joined, acc=joined.acc + joined.lin, lin=None)
