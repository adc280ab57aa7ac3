"""Movella (Xsens) DOT's Bluetooth payloads."""

import math
import struct
from dataclasses import dataclass

import numpy as np

from beckon.imu import Samples

WRAPS_AT_S = 2**32 / 1e6  # its clock is 32 bits of microseconds


def _uuid(short: int) -> str:
    return f"1517{short:04x}-4947-11e9-8646-d663bd873d93"


CONTROL, BATTERY = _uuid(0x2001), _uuid(0x3001)


@dataclass(frozen=True)
class Mode:
    number: int
    characteristic: str
    floats: int  # after the timestamp

    @property
    def start(self) -> bytes:
        return bytes([1, 1, self.number])

    def parse(self, payload: bytes) -> Samples:
        """One notification's sample in the sensor's time; none if it is short or not numbers."""
        if len(payload) < 4 + 4 * self.floats:
            return Samples(np.empty(0))
        micros, *floats = struct.unpack_from(f"<I{self.floats}f", payload)
        if not all(map(math.isfinite, floats)):
            return Samples(np.empty(0))
        row = np.array([floats])
        quat = row[:, :4] if self.floats == 10 else None
        return Samples(np.array([micros / 1e6]), acc=row[:, -6:-3], gyro=np.radians(row[:, -3:]), quat=quat)


RATE_QUANTITIES = Mode(21, _uuid(0x2003), 6)
WITH_ORIENTATION = Mode(26, _uuid(0x2002), 10)
