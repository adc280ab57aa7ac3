"""Each source through its real transport. Only the Bluetooth radio is faked."""

import asyncio
import json
import os
import socket
import struct
import threading
import time
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from beckon.devices.clock import DeviceClock
from beckon.devices.feed import Feed, Level
from beckon.devices.movella_dot import parser as dot
from beckon.devices.movella_dot import transport as dot_link
from beckon.devices.movella_dot.device import MovellaDot
from beckon.devices.phyphox.device import Phyphox
from beckon.devices.phyphox.parser import find_buffers
from beckon.devices.phyphox.transport import Poller
from beckon.devices.reconnect import keep_connected
from beckon.devices.senshub.device import SensHub
from beckon.devices.senshub.transport import read_hub
from beckon.devices.sensor_logger import transport as sensor_logger
from beckon.devices.sensor_logger.device import PushServer, SensorLogger
from beckon.devices.witmotion import parser as wit
from beckon.devices.witmotion import transport as wit_link
from beckon.devices.witmotion.device import WitMotionBluetooth, WitMotionSerial
from beckon.imu import GRAVITY, Samples
from beckon.nodes.core.background import Background
from tests.devices.stand_ins import Phone, free_port, sensor_logger_body
from tests.exports import DEG, movement, witmotion_ble_bytes, witmotion_serial_bytes
from tests.waiting import is_listening, wait_until

S = movement(["come"])[60:200]
VALUES = S.stack(["acc", "gyro"])
RESTING = [0.0, 0.0, 9.8, 0.0, 0.0, 0.0]


class Tap(Feed):
    """A feed that keeps what its node would take."""

    def __init__(self, **clock):
        super().__init__(time.time, DeviceClock(**clock))
        self._taken = []

    def all(self):
        self._taken += filter(None, [self.take()])
        return Samples.concatenate(self._taken)

    def wait_for(self, count):
        wait_until(lambda: len(self.all()) >= count, f"{count} samples")
        return self.all()

    def wait_for_more(self):
        samples = self.wait_for(len(self.all()) + 15)
        assert (np.diff(samples.t) > 0).all()
        return samples


@contextmanager
def connected(connect, *feeds):
    background = Background()
    background.keep_running({"link": lambda: keep_connected(connect, "the device", feeds)})
    try:
        yield
    finally:
        background.stop()


@contextmanager
def polled(phone, **options):
    tap = Tap()
    with phone, connected(Poller(Phyphox(source="phyphox", url=phone.url, **options), tap).connect, tap):
        tap.wait_for(5)
        yield tap


def test_phyphox_loses_nothing_through_a_cut_and_never_fetches_the_hours_before():
    phone = Phone(RESTING, elapsed_s=3000, noise=0)
    with polled(phone) as tap:
        phone.cut()
        phone.perform(S)
        wait_until(lambda: "cannot reach" in tap.trouble)
        phone.restore()
        wait_until(lambda: (tap.all().acc[:, 0] == S.acc[-1, 0]).any())
    samples = tap.all()
    assert samples.stack(["acc", "gyro"])[samples.acc[:, 0] != 0] == pytest.approx(VALUES)
    assert np.diff(samples.t) == pytest.approx(0.02, rel=0.05)
    assert phone.largest_reply <= 60 * 50


@pytest.mark.parametrize("platform", ["android", "ios"])
def test_phyphox_survives_pause_clear_and_another_experiment(platform):
    phone = Phone(RESTING, platform, elapsed_s=600)
    with polled(phone) as tap:
        phone.pause()
        wait_until(lambda: "paused" in tap.trouble)
        time.sleep(1.5)
        resumed = time.time()
        phone.start()
        assert tap.wait_for_more().t[-1] > resumed
        phone.clear()
        phone.start()
        tap.wait_for_more()
        phone.open_another_experiment()
        tap.wait_for_more()
        assert np.isfinite(tap.wait_for_more().gyro[-1]).all()


def test_phyphox_does_not_take_what_was_measured_between_unseen_pauses_for_fresh():
    phone = Phone(RESTING)
    with polled(phone) as tap:
        phone.pause()
        wait_until(lambda: "paused" in tap.trouble)
        phone.cut()
        count = len(tap.all())
        phone.start()
        time.sleep(0.5)
        phone.pause()
        paused = time.time()
        time.sleep(2)
        phone.restore()
        assert tap.wait_for(count + 10).t[-1] < paused + 0.5


def test_phyphox_empties_a_buffer_that_has_grown_and_goes_on():
    phone = Phone(RESTING, elapsed_s=3599.5)
    with polled(phone) as tap:
        wait_until(lambda: len(phone._rows) < 10_000)
        tap.wait_for_more()
        assert phone.measuring


def test_the_shipped_experiment_measures_what_the_poller_needs():
    experiment = ElementTree.parse(Path(__file__).parents[2] / "config" / "beckon.phyphox")
    inputs = [
        {"source": sensor.get("type"), "outputs": [{output.get("component"): output.text} for output in sensor]}
        for sensor in experiment.iter("sensor")
    ]
    buffers = find_buffers({"inputs": inputs})
    assert list(buffers) == ["acc", "gyro"]
    assert {*buffers["acc"], *buffers["gyro"]} == {container.text for container in experiment.iter("container")}


@contextmanager
def push_server(wearables, **options):
    taps, port = {key: Tap() for key in wearables}, free_port()
    receivers = {
        key: sensor_logger.Receiver(SensorLogger(source="sensor_logger", **wearable), taps[key])
        for key, wearable in wearables.items()
    }

    def push(path, body, **headers):
        try:
            with urllib.request.urlopen(
                urllib.request.Request(f"http://127.0.0.1:{port}{path}", body, headers)
            ) as reply:
                return reply.status
        except urllib.error.HTTPError as error:
            return error.code

    server = sensor_logger.Server(PushServer(port=port, **options))
    server.receive_for({key: (own.wearable, own.feed) for key, own in receivers.items()})
    with connected(server.serve, *taps.values()):
        wait_until(lambda: is_listening(port))
        yield push, taps


def test_sensor_logger_takes_several_devices_with_batches_out_of_order():
    wearables = {
        ("a", "wrist"): {"device": "apple_watch"},
        ("a", "waist"): {"device": "iphone"},
        ("b", "wrist"): {"device": "android", "device_id": "two"},
    }
    with push_server(wearables) as (push, taps):
        for number in (1, 0, 3, 2):
            part = S[number * 10 : number * 10 + 10]
            phone, watch = (
                json.loads(sensor_logger_body(part, device, number)) for device in ("iphone", "apple_watch")
            )
            assert push("/a", json.dumps(phone | {"payload": phone["payload"] + watch["payload"]}).encode()) == 200
            assert push("/data", sensor_logger_body(part, "android", number, "two")) == 200
        assert push("/a", sensor_logger_body(S, "iphone", 4, "a third")) == 499
        for tap in taps.values():
            assert tap.wait_for(40).stack(["acc", "gyro"]) == pytest.approx(VALUES[:40])


def test_sensor_logger_gives_a_push_of_unknown_owner_to_nobody():
    with push_server({(name, "wrist"): {"device": "android"} for name in "ab"}) as (push, taps):
        assert push("/data", sensor_logger_body(S, "android", 0)) == 499
        assert not any(len(tap.all()) for tap in taps.values())


def test_sensor_logger_guards():
    body, token = sensor_logger_body(S[:2], "android", 0), "0123456789abcdef"
    with push_server({("a", "wrist"): {"device": "android"}}, token=token) as (push, _):
        assert [push("/", body), push("/?token=wrong", body), push(f"/?token={token}", body)] == [401, 401, 200]
        push = partial(push, "/", Authorization=f"Bearer {token}")
        assert push(body, Origin="http://elsewhere.example") == 403
        assert push(b"not json") == 400
        with suppress(urllib.error.URLError, ConnectionError):  # it may hang up before the body is all sent
            assert push(bytes(sensor_logger.LARGEST_BODY_BYTES + 1)) == 413


def test_sensor_logger_limits_the_request_rate(monkeypatch):
    monkeypatch.setattr(sensor_logger, "MAX_REQUESTS_PER_S", 1)
    with push_server({("a", "wrist"): {"device": "android"}}) as (push, _):
        assert 429 in [push("/", sensor_logger_body(S[:2], "android", number)) for number in range(20)]


def test_listening_beyond_loopback_demands_a_token():
    with pytest.raises(ValueError, match="token"):
        PushServer(address="0.0.0.0")


def test_witmotion_over_a_pseudo_terminal_that_is_unplugged_and_replugged(tmp_path):
    tap, port = Tap(), tmp_path / "tty"
    wearable = WitMotionSerial(source="witmotion_serial", port=str(port))
    with connected(partial(wit_link.read_serial, wearable, tap), tap):
        for start in (0, 40):
            wait_until(lambda: "cannot reach" in tap.trouble)
            sensor, terminal = os.openpty()
            port.symlink_to(os.ttyname(terminal))
            wait_until(lambda: "no bytes" in tap.trouble)
            os.write(sensor, b"AT+NAME\r\n")
            wait_until(lambda: "cannot be read" in tap.trouble)
            os.write(sensor, b"".join(witmotion_serial_bytes(S[start : start + 40])))
            assert tap.wait_for(start + 40).stack(["acc", "gyro"]) == pytest.approx(VALUES[: start + 40], abs=0.005)
            port.unlink()
            os.close(sensor)
            os.close(terminal)


def test_senshub_over_a_socket_that_closes_and_comes_back():
    with socket.create_server(("127.0.0.1", 0)) as server:
        hub = partial(SensHub, source="senshub", port=server.getsockname()[1], time_unit="ms")
        sensors = [(hub(quat=[1, 2, 3, 4]), Tap()), (hub(quat=[8, 5, 6, 7]), Tap())]
        with connected(partial(read_hub, sensors), *(tap for _, tap in sensors)):
            for start in (0, 100):
                with server.accept()[0] as link:
                    link.sendall(b"".join(b"%d 1 0 0 0 0 0 1 0 \n" % (start + 2 * i) for i in range(20)))
            first, second = (tap.wait_for(40).quat for _, tap in sensors)
    assert (first == [1, 0, 0, 0]).all() and (second == [0, 0, 0, 1]).all()


@pytest.fixture
def radio(monkeypatch):
    """bleak's client, with a sensor at its other end that `radio.notify` speaks for."""

    class Radio:
        connections, written, listeners = 0, [], {}
        is_connected = False

        def __init__(self, address):
            assert address == "D4:22:CD:00:00:01"

        async def __aenter__(self):
            Radio.loop, Radio.is_connected = asyncio.get_running_loop(), True
            return self

        async def __aexit__(self, *_):
            Radio.listeners.clear()

        async def start_notify(self, characteristic, callback):
            Radio.listeners[characteristic] = callback
            Radio.connections += 1

        async def write_gatt_char(self, characteristic, data, response=None):
            assert Radio.listeners, "subscribe first"
            Radio.written.append((characteristic, data))

        async def read_gatt_char(self, characteristic):
            return {dot.BATTERY: bytes([80, 0])}[characteristic]

        @staticmethod
        def notify(characteristic, data):
            done = threading.Event()
            Radio.loop.call_soon_threadsafe(
                lambda: (Radio.listeners[characteristic](None, bytearray(data)), done.set())
            )
            assert done.wait(30)

    monkeypatch.setattr(pytest.importorskip("bleak"), "BleakClient", Radio)
    return Radio


def test_witmotion_over_bluetooth_in_clumps_without_times(radio):
    tap, data = Tap(), b"".join(witmotion_ble_bytes(S, dated=False))
    wearable = WitMotionBluetooth(source="witmotion_bluetooth", address="D4:22:CD:00:00:01")
    with connected(partial(wit_link.read_bluetooth, wearable, tap), tap):
        wait_until(lambda: radio.written == [(wit.WRITE, wit.READ_BATTERY)])
        for at in range(0, len(data), 90):
            radio.notify(wit.NOTIFY, data[at : at + 90])
            time.sleep(0.09)
        samples = tap.wait_for(20)
    assert samples.acc[-20:] == pytest.approx(S.acc[-21:-1], abs=0.005)
    assert (np.diff(samples.t) > 0.01).all()


def test_movella_dot_through_a_wrap_and_a_lost_link(radio):
    tap, mode = Tap(wraps_at_s=dot.WRAPS_AT_S), dot.RATE_QUANTITIES
    wearable = MovellaDot(source="movella_dot", address="D4:22:CD:00:00:01")
    with connected(partial(dot_link.read_bluetooth, wearable, tap), tap):
        for connection in (1, 2):
            wait_until(lambda count=connection: radio.written == [(dot.CONTROL, mode.start)] * count)
            for row in range(20 * connection - 20, 20 * connection):
                payload = struct.pack("<I6f", (20_000 * (row - 10)) % 2**32, *S.acc[row], *S.gyro[row] * DEG)
                radio.notify(mode.characteristic, payload.ljust(40, b"\0"))
                time.sleep(0.02)
            radio.is_connected = False
    assert tap.all().stack(["acc", "gyro"]) == pytest.approx(VALUES[:40], abs=1e-4)
    assert np.diff(tap.all().t[:20]) == pytest.approx(0.02, rel=0.2)
    assert tap.battery == 0.8


@pytest.mark.parametrize(
    ("spoil", "level", "words"),
    [
        (lambda s: s, Level.OK, ""),
        (lambda s: s[:0], Level.FAILED, "No data"),
        (lambda s: Samples(s.t, s.acc / GRAVITY), Level.FAILED, "acc_unit: g"),
        (lambda s: Samples(s.t, s.acc * 0.01), Level.FAILED, "gravity: removed"),
        (lambda s: Samples(s.t, s.acc, gyro=s.gyro * DEG), Level.FAILED, "gyro_unit: deg/s"),
        (lambda s: s[::12], Level.FAILED, "Too slow: 4"),
        (lambda s: s[::5], Level.DEGRADED, "Too slow: 10"),
        (lambda s: s[np.arange(len(s)) % 10 < 7], Level.DEGRADED, "28% of the samples are lost"),
    ],
)
def test_health_says_what_is_wrong(spoil, level, words):
    tap = Tap()
    tap.push(spoil(S))
    tap.all()
    assert tap.health().level == level and words in tap.health().problem


def test_a_flood_is_bounded():
    feed = Feed(time.time, None)
    for second in range(100):
        feed.push(Samples(second + np.arange(1000) / 1000))
    assert len(feed.take()) <= 30_000
