"""Sensors as their vendors describe them: at the far end of the stand-in BlueZ, or of a pseudo-terminal."""

import os
import select
import struct
import threading
import time
import tty
from contextlib import contextmanager

from tests.exports import DEG, movement, witmotion_ble_bytes, witmotion_serial_bytes

MOVEMENT = movement(["come"])[60:200]  # which each sensor measures over and over


class Ticker:
    """Numbers the samples that have fallen due."""

    def __init__(self):
        self.count, self._last = 0, time.monotonic()

    def due(self, hz):
        new = int((time.monotonic() - self._last) * hz)
        self._last += new / hz
        self.count += new
        return range(self.count - new, self.count)


class Peripheral:
    """Anything that advertises. A stuck one never accepts a connection."""

    name, advertised, characteristics = "", [], {}
    service = "00001800-0000-1000-8000-00805f9b34fb"
    is_on, is_stuck, resolves, signal_dbm = True, False, True, -60

    def __init__(self, number, **traits):
        self.address, self.is_connected, self.connections = f"00:00:5E:00:53:{number:02X}", False, 0
        vars(self).update(traits)

    def connect(self):
        self.is_connected, self._ticker = True, Ticker()
        self.connections += 1

    def notifications(self):
        return []


class Strap(Peripheral):
    name, service = "Pulse 7", "0000180d-0000-1000-8000-00805f9b34fb"
    measurement = "00002a37-0000-1000-8000-00805f9b34fb"
    advertised, characteristics = [service], {measurement: ["notify"]}

    def notifications(self):
        return [(self.measurement, data) for _ in self._ticker.due(5) for data in (b"\x06\x48", b"\x01")]


class Dot(Peripheral):
    """Its clock wraps ten samples after it starts."""

    name = "Movella DOT"
    service, control, medium, battery = (f"1517{n}-4947-11e9-8646-d663bd873d93" for n in (2000, 2001, 2003, 3001))
    characteristics = {control: ["read", "write"], medium: ["notify"], battery: ["read"]}  # noqa: RUF012

    def connect(self):
        super().connect()
        self._is_measuring = False

    def read(self, uuid):
        return {self.battery: bytes([80, 0])}[uuid]

    def write(self, uuid, data):
        if (uuid, data) == (self.control, bytes([1, 1, 21])) and not self._is_measuring:
            self._is_measuring, self._ticker = True, Ticker()

    def notifications(self):
        return [(self.medium, self._payload(number)) for number in self._ticker.due(50) if self._is_measuring]

    def _payload(self, number):
        row, micros = number % len(MOVEMENT), 20_000 * (number - 10) % 2**32
        return struct.pack("<I6f", micros, *MOVEMENT.acc[row], *MOVEMENT.gyro[row] * DEG).ljust(40, b"\0")


class WitFirmware:
    """It takes a setting only after it was unlocked, and keeps it through a loss of power only if it was saved."""

    RATES = {0x06: 10, 0x07: 20, 0x08: 50, 0x09: 100, 0x0B: 200}  # noqa: RUF012

    def __init__(self, code=0x06, answers=True, obeys=True):
        self.code = self.saved_code = code
        self.saves, self.commands, self._answers, self._obeys, self._is_unlocked = 0, [], answers, obeys, False

    @property
    def hz(self):
        return self.RATES[self.code]

    def take(self, command):
        """The register and its value, if one was asked for."""
        self.commands.append(command)
        head, register, value = struct.unpack("<2sBH", command)
        assert head == b"\xff\xaa"
        if register == 0x27:
            return (value, {0x03: self.code, 0x64: 382}[value]) if self._answers else None
        if self._is_unlocked and register == 0x03 and self._obeys:
            self.code = value
        elif self._is_unlocked and (register, value) == (0, 0):
            self.saved_code, self.saves = self.code, self.saves + 1
        self._is_unlocked = (register, value) == (0x69, 0xB588)
        return None


class Wit(Peripheral):
    """It sends no times, and its frames come in clumps that end anywhere."""

    name = "WT901BLE68"
    service, notify, command = (f"0000{short}-0000-1000-8000-00805f9a34fb" for short in ("ffe5", "ffe4", "ffe9"))
    characteristics = {notify: ["notify"], command: ["write", "write-without-response"]}  # noqa: RUF012
    _frames = witmotion_ble_bytes(MOVEMENT, dated=False)

    def __init__(self, number, firmware=None, **traits):
        super().__init__(number, **traits)
        self.firmware, self._unsent = firmware or WitFirmware(), b""

    def write(self, uuid, data):
        if uuid == self.command and (answer := self.firmware.take(data)):
            self._unsent += struct.pack("<2B2H14x", 0x55, 0x71, *answer)

    def notifications(self):
        self._unsent += b"".join(self._frames[n % len(self._frames)] for n in self._ticker.due(self.firmware.hz))
        whole = len(self._unsent) // 50 * 50
        sent, self._unsent = self._unsent[:whole], self._unsent[whole:]
        return [(self.notify, sent[at : at + 50]) for at in range(0, whole, 50)]


@contextmanager
def serial_wit(firmware):
    """The name of its port."""
    sensor, terminal = os.openpty()
    tty.setraw(terminal)
    os.set_blocking(sensor, False)
    frames, ticker, stop = witmotion_serial_bytes(MOVEMENT, dated=False), Ticker(), threading.Event()

    def run():
        while not stop.is_set():
            data = b"".join(frames[n % len(frames)] for n in ticker.due(firmware.hz))
            if select.select([sensor], [], [], 0.01)[0] and (answer := firmware.take(os.read(sensor, 5))):
                frame = struct.pack("<2BH6x", 0x55, 0x5F, answer[1])
                data += frame + bytes([sum(frame) & 0xFF])
            if select.select([], [sensor], [], 0)[1]:
                os.write(sensor, data)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield os.ttyname(terminal)
    finally:
        stop.set()
        thread.join()
        os.close(sensor)
        os.close(terminal)
