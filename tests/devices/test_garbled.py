"""Whatever a device sends, its parser gives numbers, nothing or one refusal, and keeps no more than a little of it."""

import json
import random
from contextlib import suppress

import numpy as np
import pytest

from beckon.devices.heart_rate_service import parse_measurement
from beckon.devices.joining import Joiner
from beckon.devices.movella_dot import parser as movella_dot
from beckon.devices.phyphox import parser as phyphox
from beckon.devices.senshub.parser import LineParser, orientations
from beckon.devices.sensor_logger.device import SensorLogger
from beckon.devices.sensor_logger.parser import Assembler, Reorderer, parse_push
from beckon.devices.witmotion.parser import WitParser
from beckon.errors import BeckonError
from tests.devices.stand_ins import sensor_logger_body
from tests.exports import movement, witmotion_ble_bytes, witmotion_serial_bytes
from tests.garbling import garbled, within_memory

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SEEDS, MEMORY = 100, 2**20
S = movement(["come"])[100:110]
ODD_VALUES = [None, True, "", "x", "NaN", [], {}, [[]], -1, 0, 1e308, -1e308, 10**400, float("nan"), float("inf")]


def damaged(data):
    return (garbled(data, seed) for seed in range(SEEDS))


def damaged_json(body):
    """As bytes, which seldom leaves JSON, and then with odd values in place of its own."""

    def changed(value, rng):
        if rng.random() < 0.03:
            return rng.choice(ODD_VALUES)
        if isinstance(value, dict):
            return {key: changed(inner, rng) for key, inner in value.items() if rng.random() > 0.01}
        return [changed(inner, rng) for inner in value] if isinstance(value, list) else value

    yield from damaged(body)
    yield from (json.dumps(changed(json.loads(body), random.Random(seed))).encode() for seed in range(SEEDS))
    yield b"[" * 5000


def assert_usable(samples):
    assert all(len(values) == len(samples) for values in samples.groups.values())
    for values in samples.groups.values():
        assert not np.isinf(np.linalg.norm(values, axis=1)).any()


@pytest.mark.parametrize("mode", [movella_dot.RATE_QUANTITIES, movella_dot.WITH_ORIENTATION])
def test_movella_dot(mode):
    for payload in damaged(np.linspace(0.1, 0.9, 1 + mode.floats, dtype="<f4").tobytes()):
        assert_usable(samples := mode.parse(payload))
        assert len(samples) <= (len(payload) >= 4 + 4 * mode.floats)


def test_the_heart_rate_service():
    for data in damaged(bytes.fromhex("17 4800 0004")):
        pulse = parse_measurement(data, 1.0)
        assert 0 <= pulse.bpm < 2**16 if pulse else len(data) < 3


@pytest.mark.parametrize("frames", [witmotion_serial_bytes, witmotion_ble_bytes])
def test_witmotion(frames):
    parser, clean = WitParser(), b"".join(frames(S))
    with within_memory(MEMORY):
        for data in damaged(clean):
            assert_usable(samples := parser.feed(data))
            assert len(samples) <= len(data) / 11 + 3
    assert parser.feed(clean * 2).acc[-5] == pytest.approx(S.acc[-5], abs=1)


def test_senshub():
    parser, clean = LineParser(), b"".join(b"%d 7 10000 0 0 0 \n" % tick for tick in range(20))
    with within_memory(MEMORY):
        for data in damaged(clean):
            samples = orientations(parser.feed(data), [2, 3, 4, 5], 0.001)
            assert np.isfinite(samples.t).all() and np.linalg.norm(samples.quat, axis=1) == pytest.approx(1)
    assert len(parser.feed(b"\n" + clean)) >= 20


@pytest.mark.parametrize("noise", [b"\x55", b"\x55\x61", b"1", b"1 "])
def test_an_endless_frame_or_line_is_not_kept(noise):
    for parser, size, limit_bytes in ((WitParser(), 200, 2**14), (LineParser(), 2**14, 2**19)):
        with within_memory(limit_bytes):
            for _ in range(100):
                parser.feed(noise * size)


@pytest.mark.parametrize("device", ["android", "iphone", "apple_watch"])
def test_sensor_logger(device):
    assembler, order = Assembler(SensorLogger(source="sensor_logger", device=device)), Reorderer()
    read = 0
    with within_memory(MEMORY):
        for now, body in enumerate(damaged_json(sensor_logger_body(S[:3], device, 0))):
            with suppress(BeckonError):
                push = parse_push(body)
                order.add(push, now)
                assert_usable(samples := assembler.add(push))
                assert np.isfinite(samples.t).all()
                read += len(samples)
    assert read


def test_phyphox():
    names = {"acc": ["at", "ax", "ay", "az"], "gyro": ["gt", "gx", "gy", "gz"]}
    inputs = [
        {"source": source, "outputs": [{axis: name} for axis, name in zip("txyz", names[group], strict=True)]}
        for source, group in (("accelerometer", "acc"), ("gyroscope", "gyro"))
    ]
    columns = np.column_stack([S.t, S.acc, S.t, S.gyro]).T.tolist()
    buffers = {name: {"buffer": own} for name, own in zip(names["acc"] + names["gyro"], columns, strict=True)}
    reply = {"inputs": inputs, "buffer": buffers, "status": {"session": "1", "measuring": True}}
    joiner, read = Joiner(), 0
    with within_memory(MEMORY):
        for body in damaged_json(json.dumps(reply).encode()):
            with suppress(BeckonError):
                value = phyphox.parse_reply(body)
                phyphox.parse_status(value)
                found = phyphox.find_buffers(value)
                assert phyphox.query(found, phyphox.newest_times(value, found))
                assert_usable(samples := joiner.add(phyphox.parse_samples(value, found), "acc"))
                read += len(samples)
    assert read
