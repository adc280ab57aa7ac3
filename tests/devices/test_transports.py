"""Each source through its real transport. Bluetooth has a file of its own."""

import json
import os
import socket
import time
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from beckon.devices.feed import Feed, Level
from beckon.devices.phyphox.device import Phyphox
from beckon.devices.phyphox.parser import find_buffers
from beckon.devices.phyphox.transport import Poller
from beckon.devices.senshub.device import SensHub
from beckon.devices.senshub.transport import read_hub
from beckon.devices.sensor_logger import transport as sensor_logger
from beckon.devices.sensor_logger.device import PushServer, SensorLogger
from beckon.devices.witmotion import transport as wit_link
from beckon.devices.witmotion.device import WitMotionSerial
from beckon.imu import GRAVITY, Samples
from tests.devices.stand_ins import Phone, free_port, sensor_logger_body
from tests.devices.taps import Tap, connected
from tests.exports import DEG, movement, witmotion_serial_bytes
from tests.waiting import is_listening, wait_until

S = movement(["come"])[60:200]
VALUES = S.stack(["acc", "gyro"])
RESTING = [0.0, 0.0, 9.8, 0.0, 0.0, 0.0]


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


@pytest.mark.parametrize("platform", ["android", "ios"])
def test_phyphox_is_said_to_be_locked_and_is_started_when_it_returns(platform, monkeypatch):
    monkeypatch.setattr("beckon.devices.phyphox.pauses._MEANT_AFTER_S", 60.0)  # the machine may be busy
    phone = Phone(RESTING, platform, elapsed_s=600)
    with polled(phone) as tap:
        for _ in range(2):
            phone.lock()
            wait_until(lambda: "The phone is locked" in tap.trouble, "word of the lock")
            time.sleep(1.5)
            unlocked = time.time()
            phone.unlock()
            wait_until(lambda since=unlocked: tap.all().t[-1] > since, "fresh samples")
        assert phone.starts == 2
        tap.wait_for_more()


def test_phyphox_is_started_on_a_phone_that_was_locked_before_beckon_began():
    phone, tap = Phone(RESTING), Tap()
    phone.pause()
    with connected(Poller(Phyphox(source="phyphox", url=phone.url), tap).connect, tap):
        wait_until(lambda: tap.trouble)
        with phone:
            tap.wait_for(15)
    assert phone.starts == 1


def test_phyphox_is_asked_again_if_it_agrees_and_does_not_start(monkeypatch):
    monkeypatch.setattr("beckon.devices.phyphox.pauses._START_EVERY_S", 0.5)
    monkeypatch.setattr("beckon.devices.phyphox.pauses._MEANT_AFTER_S", 60.0)
    phone = Phone(RESTING)
    with polled(phone) as tap:
        phone.lock()
        wait_until(lambda: "locked" in tap.trouble)
        phone.ignores_start = True
        phone.unlock()
        wait_until(lambda: phone.starts > 1 and "starting it again" in tap.trouble)
        phone.ignores_start = False
        tap.wait_for_more()
        assert phone.measuring


@pytest.mark.parametrize("platform", ["android", "ios"])
def test_phyphox_stays_paused_if_somebody_paused_it(platform):
    phone = Phone(RESTING, platform)
    with polled(phone) as tap:
        phone.pause()
        wait_until(lambda: "paused" in tap.trouble)
        phone.lock()
        wait_until(lambda: "cannot reach" in tap.trouble)
        phone.unlock()
        wait_until(lambda: "paused" in tap.trouble)
    assert not phone.starts


def test_phyphox_on_a_phone_that_answers_nothing_may_be_locked(monkeypatch):
    monkeypatch.setattr("beckon.devices.phyphox.transport._TIMEOUT_S", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as asleep:
        tap, wearable = Tap(), Phyphox(source="phyphox", url=f"127.0.0.1:{asleep.getsockname()[1]}")
        with connected(Poller(wearable, tap).connect, tap):
            assert "may be locked, switched off or away" in wait_until(lambda: tap.trouble)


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
    wearable = WitMotionSerial(source="witmotion_serial", port=str(port), rate_hz="keep")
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
