"""WitMotion's byte stream: 11-byte serial frames, and the 20- and 28-byte frames of its Bluetooth models."""

import calendar
import math
import struct

import numpy as np

from beckon.imu import GRAVITY, Samples

NOTIFY = "0000ffe4-0000-1000-8000-00805f9a34fb"  # ends in 9a34fb, unlike Bluetooth's base UUID
WRITE = "0000ffe9-0000-1000-8000-00805f9a34fb"
READ_BATTERY = bytes.fromhex("ffaa276400")

_START = 0x55
_TIME, _ACC, _GYRO, _SERIAL_REGISTER, _COMBINED, _REGISTER = 0x50, 0x51, 0x52, 0x5F, 0x61, 0x71
RATE_REGISTER, _BATTERY_REGISTER = 0x03, 0x64
_DISCHARGE = {3.4: 0.0, 3.68: 0.1, 3.73: 0.2, 3.82: 0.5, 3.93: 0.75, 3.99: 1.0}  # volts: charge, by the vendor's SDK
_ACC_SCALE = 16 * GRAVITY / 32768  # m/s² for each count: ±16 g in 16 bits
_GYRO_SCALE = math.radians(2000) / 32768
_UNKNOWN = (math.nan,) * 3


class WitParser:
    """Any split of the bytes gives the same samples. `t` is the sensor's date, or NaN if it sends none."""

    def __init__(self) -> None:
        self.skipped = 0  # bytes that were no frame
        self.battery: float | None = None  # 0 to 1
        self.rate_code: int | None = None  # its answer, when asked for the rate register
        self._buffer = b""
        self._open: dict[int, tuple[float, ...]] = {}  # the serial frames of the sample under way
        self._rows: list[tuple[float, ...]] = []

    def feed(self, data: bytes) -> Samples:
        buffer, at = self._buffer + data, 0
        while (length := self._frame_length(buffer, at)) is not None:
            if length:
                self._read(buffer[at : at + length])
            else:
                self.skipped += 1
            at += length or 1
        self._buffer = buffer[at:]
        return self._finished()

    def flush(self) -> Samples:
        """The last sample, which no later frame will confirm."""
        last, self._buffer = self._buffer, b""
        if len(last) in (20, 28) and last.startswith(bytes([_START, _COMBINED])):
            self._read(last)
        else:
            self.skipped += len(last)
        self._close_sample()
        return self._finished()

    @staticmethod
    def _frame_length(buffer: bytes, at: int) -> int | None:
        """0 if no frame starts here; None if more bytes must come first."""
        left = len(buffer) - at
        if left < 2:
            return None
        if buffer[at] != _START:
            return 0
        if _TIME <= buffer[at + 1] <= _SERIAL_REGISTER:
            if left < 11:
                return None
            return 11 if sum(buffer[at : at + 10]) & 0xFF == buffer[at + 10] else 0
        if buffer[at + 1] not in (_COMBINED, _REGISTER):
            return 0
        # These have no checksum, so a frame counts only if the next one starts where it ends.
        for length in (20, 28):
            if left < length + 2:
                return None
            if buffer[at + length] == _START and buffer[at + length + 1] in (_COMBINED, _REGISTER):
                return length
        return 0

    def _read(self, frame: bytes) -> None:
        kind, words = frame[1], struct.unpack_from("<3h", frame, 2)
        if kind == _COMBINED:
            date = _date(frame[20:]) if len(frame) == 28 else math.nan
            self._rows.append((date, *words, *struct.unpack_from("<3h", frame, 8)))
        elif kind == _REGISTER:
            if words[0] == _BATTERY_REGISTER:
                self.battery = float(np.interp(words[1] / 100, list(_DISCHARGE), list(_DISCHARGE.values())))
            elif words[0] == RATE_REGISTER:
                self.rate_code = words[1]
        elif kind == _SERIAL_REGISTER:  # it does not name the register, and no other is asked for
            self.rate_code = words[0]
        elif kind <= _GYRO:
            if self._open and kind <= max(self._open):  # a sample's frames come in rising order
                self._close_sample()
            self._open[kind] = (_date(frame[2:10]),) if kind == _TIME else words
            if kind == _GYRO:
                self._close_sample()

    def _close_sample(self) -> None:
        frames, self._open = self._open, {}
        if _ACC in frames:
            self._rows.append((*frames.get(_TIME, (math.nan,)), *frames[_ACC], *frames.get(_GYRO, _UNKNOWN)))

    def _finished(self) -> Samples:
        rows, self._rows = np.array(self._rows, dtype=np.float64).reshape(-1, 7), []
        gyro = rows[:, 4:] * _GYRO_SCALE if np.isfinite(rows[:, 4]).any() else None
        return Samples(rows[:, 0], acc=rows[:, 1:4] * _ACC_SCALE, gyro=gyro)


def _date(data: bytes) -> float:
    year, month, day, hour, minute, second, millis = struct.unpack("<6BH", data)
    if month > 12 or day > 31 or hour > 23 or minute > 59 or second > 60 or millis > 999:
        return math.nan
    whole = calendar.timegm((2000 + year, month or 1, day or 1, hour, minute, second))  # both are 0 if it was never set
    return whole + int(millis) / 1000
