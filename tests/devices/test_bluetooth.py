"""The Bluetooth sources through the real bleak, on a stand-in BlueZ."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import yaml

from beckon.devices import heart_rate_service
from beckon.devices.movella_dot import transport as dot_link
from beckon.devices.movella_dot.device import MovellaDot
from beckon.devices.movella_dot.parser import WRAPS_AT_S
from beckon.devices.witmotion import transport as wit_link
from beckon.devices.witmotion.device import WitMotionBluetooth
from beckon.heart_rate import Contact, Pulse
from tests.devices.sensors import MOVEMENT, Dot, Peripheral, Strap, Wit, WitFirmware
from tests.devices.taps import Tap, node
from tests.waiting import wait_until


class Pulses(list):
    trouble = ""

    def wait_for_more(self):
        count = len(self)
        wait_until(lambda: len(self) > count, "a pulse")
        return self


def link(sensor):
    """What connects to it, and where its data goes."""
    if isinstance(sensor, Strap):
        pulses = Pulses()
        return partial(heart_rate_service.read_bluetooth, sensor.address, lambda: 7.0, pulses.append), pulses
    if isinstance(sensor, Dot):
        tap = Tap(wraps_at_s=WRAPS_AT_S)
        return partial(dot_link.read_bluetooth, MovellaDot(source="movella_dot", address=sensor.address), tap), tap
    tap, wearable = Tap(), WitMotionBluetooth(source="witmotion_bluetooth", address=sensor.address.lower())
    return partial(wit_link.read_bluetooth, wearable, tap), tap


@contextmanager
def served(*sensors):
    """By one node."""
    links = [link(sensor) for sensor in sensors]
    with node(*links):
        yield [tap for _, tap in links]


@contextmanager
def served_by_a_process(*sensors):
    script = f"""
import sys
from tests.devices.test_bluetooth import *
with served({", ".join(f"{type(own).__name__}(0, address={own.address!r})" for own in sensors)}) as taps:
    print(all(len(tap.wait_for_more()) for tap in taps), flush=True)
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=Path(__file__).parents[2], **pipes) as child:
        try:
            yield child
        finally:
            child.kill()


def all_stream(taps):
    return all(len(tap.wait_for_more()) for tap in taps)


def says(tap, words):
    return wait_until(lambda: words in tap.trouble, f"'{words}'")


@pytest.fixture
def set_time(monkeypatch):
    return lambda name, seconds: monkeypatch.setattr(f"beckon.devices.{name}", seconds)


def test_witmotion_in_clumps_without_times(bluez):
    with served(bluez.add(Wit(1, WitFirmware(0x08)))) as (tap,):
        samples = tap.wait_for(60)[-40:]
        assert wait_until(lambda: tap.battery > 0) and tap.battery == pytest.approx(0.5)
    assert abs(samples.acc[:, None] - MOVEMENT.acc).max(axis=2).min(axis=1).max() < 0.005
    assert (np.diff(samples.t) > 0).all()


def test_movella_dot_through_a_wrap_and_a_lost_link(bluez):
    dot = bluez.add(Dot(1))
    with served(dot) as (tap,):
        samples = tap.wait_for(20)[:20]
        dot.is_on = False
        wait_until(lambda: tap.trouble)
        dot.is_on = True
        tap.wait_for_more()
    assert samples.stack(["acc", "gyro"]) == pytest.approx(MOVEMENT[:20].stack(["acc", "gyro"]), abs=1e-4)
    assert np.diff(samples.t) == pytest.approx(0.02, rel=0.2)
    assert (tap.battery, dot.connections) == (0.8, 2)


def test_a_heart_rate_strap(bluez):
    with served(bluez.add(Strap(1))) as (pulses,):
        assert set(pulses.wait_for_more()) == {Pulse(7.0, 72, Contact.TOUCHING)}


@pytest.mark.parametrize("make", [Wit, Dot, Strap])
def test_an_absent_sensor_keeps_no_other_from_connecting_and_joins_when_it_comes(bluez, make):
    absent, healthy = bluez.add(make(1, is_on=False)), bluez.add(make(2))
    with served(absent, healthy) as (late, early):
        assert all_stream([early])
        absent.is_on = True
        assert all_stream([late, early])
        wait_until(lambda: not bluez.scanners, "the scan to end")
    assert healthy.connections == 1 and not bluez.refusals


def test_absent_sensors_share_one_scan_and_are_named(bluez):
    with served(*(Wit(number) for number in range(5))) as taps:
        wait_until(lambda: bluez.scanners)
        time.sleep(0.5)
        assert len(bluez.scanners) <= 1
        assert all(says(tap, f"00:00:5E:00:53:0{number} is not heard") for number, tap in enumerate(taps))


def test_threads_and_processes_take_turns_to_connect(bluez, set_time):
    set_time("bluetooth.scan._SEARCH_S", 60.0)
    wits, dots, straps = (
        [bluez.add(make(3 * kind + n, is_on=False)) for n in range(3)] for kind, make in enumerate((Wit, Dot, Strap))
    )
    with served_by_a_process(*straps) as child, served(*wits) as wit_taps, served(*dots) as dot_taps:
        wait_until(lambda: len(bluez.scanners) == 3, "all three to scan at once")
        for sensor in bluez.sensors:
            sensor.is_on = True
        assert child.stdout.readline() == "True\n" and all_stream([*wit_taps, *dot_taps])
    assert not bluez.refusals


def test_sensors_that_never_accept_a_link_keep_no_other_from_connecting(bluez, set_time):
    set_time("bluetooth.connection._TURN_S", 1.0)
    stuck, healthy = [bluez.add(Dot(number, is_stuck=True)) for number in (11, 12)], bluez.add(Wit(3))
    with served(*stuck) as stuck_taps:
        assert all(says(tap, "does not connect") for tap in stuck_taps)
        with served(healthy) as taps:
            assert all_stream(taps)
        for sensor in stuck:
            sensor.is_stuck = False
        assert all_stream(stuck_taps)
    assert not bluez.refusals


def test_a_sensor_that_never_lists_its_services_holds_no_turn(bluez):
    slow = bluez.add(Dot(13, resolves=False))
    with served(slow):
        wait_until(lambda: slow.is_connected)
        with served(bluez.add(Dot(2))) as taps:
            assert all_stream(taps) and slow.is_connected and slow.connections == 1


def test_after_kill_9_every_sensor_comes_back(bluez):
    sensors = [bluez.add(make(number)) for number, make in enumerate((Wit, Dot, Strap))]
    with served_by_a_process(*sensors) as child:
        assert child.stdout.readline() == "True\n"
        child.send_signal(signal.SIGKILL)
        assert child.wait() == -9
    wait_until(lambda: not bluez.clients)
    assert all(sensor.is_connected for sensor in sensors)
    with served(*sensors) as taps:
        assert all_stream(taps)
    assert [sensor.connections for sensor in sensors] == [1, 1, 1]
    wait_until(lambda: not any(sensor.is_connected for sensor in sensors), "a tidy stop to end the links")


def test_after_kill_9_in_the_middle_of_connecting_the_others_connect(bluez, set_time):
    set_time("bluetooth.connection._TURN_S", 1.0)
    stuck = bluez.add(Dot(14, is_stuck=True))
    with served_by_a_process(stuck):
        wait_until(lambda: bluez.count("Connect"))
    with served(stuck, bluez.add(Dot(2))) as (_, healthy):
        assert all_stream([healthy])


def test_a_second_beckon_leaves_a_sensor_to_the_first(bluez):
    dot = bluez.add(Dot(1))
    with served(dot) as first:
        assert all_stream(first)
        with served(dot) as (second,):
            assert says(second, "in use by another Beckon")
        assert all_stream(first) and dot.connections == 1


def test_sensors_come_back_after_bluetoothd_has_crashed(bluez, set_time):
    set_time("reconnect.SILENCE_S", 2.0)
    set_time("heart_rate_service._SILENCE_S", 2.0)
    with served(bluez.add(Wit(1)), bluez.add(Dot(2)), bluez.add(Strap(3))) as taps:
        assert all_stream(taps)
        bluez.crash()
        assert all(says(tap, "Bluetooth service is not running") for tap in taps)
        bluez.start()
        assert all_stream(taps)
        wait_until(lambda: len(bluez.clients) <= len(taps) + 1, "the old D-Bus connections to close")


def test_sensors_come_back_after_bluetooth_was_switched_off(bluez):
    with served(bluez.add(Wit(1)), bluez.add(Strap(2))) as taps:
        assert all_stream(taps)
        bluez.power(False)
        assert all(says(tap, "Bluetooth is switched off") for tap in taps)
        bluez.power(True)
        assert all_stream(taps)


@pytest.mark.parametrize(
    ("sensor", "words"),
    [(Wit(1), "not the kind of sensor"), (Wit(1, address="WT901"), "'wt901' is no Bluetooth address")],
)
def test_a_wrong_address_is_named(bluez, sensor, words):
    bluez.add(Strap(1))
    with served(sensor) as (tap,):
        assert says(tap, words)


def test_doctor_lists_what_is_in_range_and_disturbs_no_link(bluez, beckon, tmp_path):
    worn, spare, strap = bluez.add(Dot(1)), bluez.add(Wit(2, signal_dbm=-48)), bluez.add(Strap(3, signal_dbm=-71))
    bluez.add(Peripheral(4, name="TV\x1b[2J", signal_dbm=-30))
    bluez.add(Peripheral(5))
    wearables = {
        "waist": {"source": "movella_dot", "address": worn.address.lower()},
        "wrist": {"source": "witmotion_bluetooth", "address": "00:00:5E:00:53:09"},
    }
    site = tmp_path / "site.yaml"
    resident = {"wearables": wearables, "heart_rate": {"bluetooth": strap.address}}
    site.write_text(yaml.dump({"residents": {"a": resident}}))
    with served(worn) as taps:
        assert all_stream(taps)
        status, out, _ = beckon("doctor", site, "--scan", "--seconds", 2)
        assert all_stream(taps) and (worn.connections, spare.connections, bluez.count("Disconnect")) == (1, 0, 0)
    assert status == 0 and out.splitlines() == [
        "Address            Name         Signal     Looks like                   In the site file",
        "00:00:5E:00:53:01  Movella DOT  connected  source: movella_dot          a's waist",
        "00:00:5E:00:53:02  WT901BLE68   -48 dBm    source: witmotion_bluetooth  no",
        "00:00:5E:00:53:03  Pulse 7      -71 dBm    heart_rate: bluetooth        a's heart rate",
        "00:00:5E:00:53:04  TV?[2J       -30 dBm                                 no",
        "1 device(s) without a name are not shown.",
        "Not heard: a's wrist (00:00:5E:00:53:09).",
    ]


def test_doctor_scans_without_a_site_file_or_ros(bluez):
    bluez.add(Wit(1))
    script = "import sys; sys.modules['rclpy'] = None; from beckon.cli import main; sys.exit(main())"
    out = subprocess.check_output([sys.executable, "-c", script, "doctor", "--scan", "--seconds", "2"], text=True)
    assert out.splitlines()[1:] == ["00:00:5E:00:53:01  WT901BLE68  -60 dBm  source: witmotion_bluetooth"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda bluez, _: bluez.power(False), "switched off"),
        (lambda bluez, _: bluez.unplug(), "no Bluetooth adapter"),
        (lambda bluez, _: bluez.crash(), "not running"),
        (lambda bluez, _: setattr(bluez, "is_frozen", True), "does not answer"),
        (lambda bluez, patch: patch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"{bluez._address}-gone"), "cannot be reached"),
        (lambda _, patch: patch.setitem(sys.modules, "bleak", None), "[bluetooth]"),
    ],
)
def test_doctor_says_why_it_cannot_scan(bluez, beckon, monkeypatch, spoil, words):
    spoil(bluez, monkeypatch)
    status, _, error = beckon("doctor", "--scan")
    assert status == 1 and words in error


def test_doctor_needs_a_site_file_unless_it_scans(beckon):
    status, _, error = beckon("doctor")
    assert status == 2 and "SITE is missing" in error
