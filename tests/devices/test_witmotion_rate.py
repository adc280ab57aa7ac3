"""A WitMotion sensor leaves the factory at 10 Hz, which is too slow."""

from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest

from beckon.devices.witmotion.device import WitMotionBluetooth, WitMotionSerial
from beckon.devices.witmotion.transport import read_bluetooth, read_serial
from tests.devices.sensors import Wit, WitFirmware, serial_wit
from tests.devices.taps import Tap, connected


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A busy machine must not pass for a sensor that does not answer."""
    monkeypatch.setattr("beckon.devices.witmotion.rate._ANSWER_S", 60.0)


@contextmanager
def on_a_port(firmware, **keys):
    with serial_wit(firmware) as port:
        yield partial(read_serial, WitMotionSerial(source="witmotion_serial", port=port, **keys))


def listen_once(read, count=5):
    tap = Tap()
    with connected(partial(read, tap), tap):
        return tap.wait_for(count)


def test_over_bluetooth_it_is_raised_to_50_hz_and_saved_once(bluez):
    wit = bluez.add(Wit(1))
    read = partial(read_bluetooth, WitMotionBluetooth(source="witmotion_bluetooth", address=wit.address))
    for _ in range(2):
        listen_once(read)
        assert (wit.firmware.hz, wit.firmware.saved_code, wit.firmware.saves) == (50, 0x08, 1)


def test_on_a_port_it_is_raised_to_50_hz_and_saved_once():
    firmware = WitFirmware()
    with on_a_port(firmware) as read:
        for _ in range(2):
            listen_once(read)
            assert (firmware.hz, firmware.saved_code, firmware.saves) == (50, 0x08, 1)


@pytest.mark.parametrize(
    ("firmware", "keys", "hz", "saves"),
    [
        ({}, {"baud": 9600}, 20, 1),
        ({}, {"rate_hz": 100}, 100, 1),
        ({"code": 0x09}, {}, 100, 0),
        ({"code": 0x09}, {"rate_hz": 50}, 50, 1),
        ({"obeys": False}, {}, 10, 0),
    ],
)
def test_what_is_set_and_saved(firmware, keys, hz, saves):
    firmware = WitFirmware(**firmware)
    with on_a_port(firmware, **keys) as read:
        listen_once(read)
    assert (firmware.hz, firmware.saves) == (hz, saves)


def test_one_that_does_not_tell_its_rate_is_set_but_not_saved_and_is_timed_by_the_new_rate(monkeypatch):
    monkeypatch.setattr("beckon.devices.witmotion.rate._ANSWER_S", 1.5)
    firmware = WitFirmware(answers=False)
    with on_a_port(firmware) as read:
        samples = listen_once(read)
    assert (firmware.hz, firmware.saves) == (50, 0)
    assert np.diff(samples.t).max() < 0.06


def test_keep_sends_nothing():
    firmware = WitFirmware()
    with on_a_port(firmware, rate_hz="keep") as read:
        listen_once(read)
    assert not firmware.commands


def test_a_rate_that_the_line_cannot_carry_is_refused():
    with pytest.raises(ValueError, match=r"9600 baud is too slow for 50 Hz.*20 Hz"):
        WitMotionSerial(source="witmotion_serial", port="/dev/ttyUSB0", baud=9600, rate_hz=50)
