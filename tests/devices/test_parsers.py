import json
import math
import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.devices.movella_dot import parser as movella_dot
from beckon.devices.phyphox import parser as phyphox
from beckon.devices.senshub.parser import LineParser, orientations
from beckon.devices.sensor_logger.device import SensorLogger
from beckon.devices.sensor_logger.parser import Assembler, Push, Reorderer, parse_push
from beckon.devices.witmotion.parser import WitParser
from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Samples
from tests.devices.stand_ins import sensor_logger_body
from tests.exports import movement, witmotion_ble_bytes, witmotion_serial_bytes

S = movement(["come"])[100:130]
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["x", "accelerometer", "1"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["payload", "name", "time", "values", "buffer", "inputs", "outputs", "source", *"txyz"]),
            inner,
        )
    ),
)


def parse_witmotion(*pieces):
    parser = WitParser()
    return Samples.concatenate([s for s in [*map(parser.feed, pieces), parser.flush()] if len(s)]), parser


def test_witmotion_known_bytes():
    serial, _ = parse_witmotion(bytes.fromhex("5551 0008 00f8 0000 0000 a6  5552 0040 0000 0000 0000 e7"))
    assert serial.acc[0] == pytest.approx([GRAVITY, -GRAVITY, 0])
    assert serial.gyro[0] == pytest.approx([math.radians(1000), 0, 0])
    battery = bytes.fromhex("5571 6400 7e01") + bytes(14)
    ble, parser = parse_witmotion(battery + bytes.fromhex("5561 0000 0000 0008 0000 0000 00c0") + bytes(6))
    assert (ble.acc[0, 2], ble.gyro[0, 2]) == pytest.approx((GRAVITY, -math.radians(1000)))
    assert np.isnan(ble.t).all() and parser.battery == 0.5


@pytest.mark.parametrize("frames", [witmotion_serial_bytes, witmotion_ble_bytes])
@given(dated=st.booleans(), size=st.integers(1, 70), garbage=st.binary(max_size=60), place=st.integers(1, 20))
def test_witmotion_survives_splits_and_garbage(frames, dated, size, garbage, place):
    clean = frames(S, dated)
    data = b"".join([*clean[:place], garbage, *clean[place:]])
    whole, _ = parse_witmotion(data)
    split, _ = parse_witmotion(*(data[at : at + size] for at in range(0, len(data), size)))
    assert np.array_equal(split.stack(["acc", "gyro"]), whole.stack(["acc", "gyro"]), equal_nan=True)
    assert abs(len(whole) - len(S)) <= 3
    assert whole.acc[-5:] == pytest.approx(S.acc[-5:], abs=0.005)


def test_movella_dot_known_bytes():
    payload = struct.pack("<I10f", 2_500_000, 1, 0, 0, 0, 0.5, 0, 9.75, 180, 0, 0).ljust(63, b"\0")
    samples = movella_dot.WITH_ORIENTATION.parse(payload)
    assert [samples.t[0], *samples.stack(["quat", "acc", "gyro"])[0]] == [2.5, 1, 0, 0, 0, 0.5, 0, 9.75, math.pi, 0, 0]
    plain = movella_dot.RATE_QUANTITIES.parse(payload[:4] + payload[20:56])
    assert plain.quat is None and np.array_equal(plain.acc, samples.acc)
    assert movella_dot.RATE_QUANTITIES.start == bytes.fromhex("010115")


@given(st.binary(max_size=70))
def test_movella_dot_gives_numbers_or_nothing(payload):
    for mode in (movella_dot.RATE_QUANTITIES, movella_dot.WITH_ORIENTATION):
        assert all(np.isfinite(values).all() for values in mode.parse(payload).groups.values())


@given(size=st.integers(1, 40), garbage=st.binary(max_size=30))
def test_senshub_survives_splits_prompts_and_garbage(size, garbage):
    data = b"SMPLMOTION>" + garbage + b"\n10 7 10000 0 0 0 \n20 7 NaN NaN NaN NaN \n#t=5\n30;7;0;0;0;0.5\r\n40 7 1"
    parser = LineParser()
    rows = [row for at in range(0, len(data), size) for row in parser.feed(data[at : at + size])]
    samples = orientations(rows, [2, 3, 4, 5], 0.001)
    assert samples.t.tolist() == [0.01, 0.03] and samples.quat.tolist() == [[1, 0, 0, 0], [0, 0, 0, 1]]


def test_phyphox_known_replies():
    outputs = [{"x": "gx"}, {"y": "gy"}, {"z": "gz"}, {"abs": "all"}, {"t": "gt"}]
    inputs = [{"source": "bluetooth"}, {"source": "gyroscope", "outputs": outputs}]
    with pytest.raises(BeckonError, match="does not measure acceleration"):
        phyphox.find_buffers({"inputs": inputs})
    inputs.append({"source": "linear_acceleration", "outputs": [{axis: f"a{axis}"} for axis in "xyzt"]})
    buffers = phyphox.find_buffers({"inputs": inputs})
    assert buffers == {"lin": ["at", "ax", "ay", "az"], "gyro": ["gt", "gx", "gy", "gz"]}
    words = phyphox.query(buffers, {"lin": 12.5, "gyro": 0.0})
    assert (words["at"], words["ax"], words["gx"]) == ("12.5", "12.5|at", "full")
    lists = {"at": "[1,2,3,4]", "ax": "[3.456E1,null,1]", "ay": '[0,0,"nan"]', "az": "[0,0,0]"}
    reply = {"buffer": {name: {"buffer": json.loads(text)} for name, text in lists.items()}}
    parts = phyphox.parse_samples(reply, buffers)
    assert parts["lin"].lin.tolist() == [[34.56, 0, 0]] and not len(parts["gyro"])


@given(JSON)
def test_any_json_is_read_or_refused(value):
    with suppress(BeckonError):
        assert "acc" in phyphox.find_buffers(value) or "lin" in phyphox.find_buffers(value)
    assert np.isfinite(phyphox.parse_samples(value, {"acc": list("txyz")})["acc"].acc).all()
    for body in (value, {"payload": [value]}, {"payload": [{"name": "gravity", "time": value, "values": value}]}):
        with suppress(BeckonError):
            assert all(np.isfinite(rows).all() for rows in parse_push(json.dumps(body).encode()).series.values())


@given(st.binary(max_size=40))
def test_garbage_is_no_push(body):
    with pytest.raises(BeckonError):
        parse_push(body)


@pytest.mark.parametrize("device", ["android", "iphone", "apple_watch"])
@given(size=st.integers(1, 30))
def test_sensor_logger_units_and_signs_in_any_batches(device, size):
    assembler = Assembler(SensorLogger(source="sensor_logger", device=device))
    bodies = [sensor_logger_body(S[at : at + size], device, number) for number, at in enumerate(range(0, len(S), size))]
    read = Samples.concatenate([assembler.add(parse_push(body)) for body in bodies])
    assert read.stack(["acc", "gyro"]) == pytest.approx(S.stack(["acc", "gyro"]))
    assert not assembler.advice


def test_pushes_are_put_in_order_and_a_lost_one_is_not_waited_for_long():
    order = Reorderer()

    def add(number, now, session="a"):
        return [push.number for push in order.add(Push(number, session, "", {}), now)]

    assert [add(1, 0), add(0, 0), add(3, 1), add(2, 1), add(2, 1), add(5, 2)] == [[], [0, 1], [], [2, 3], [], []]
    assert [push.number for push in order.release(4.5)] == [5]
    assert [add(4, 5), add(0, 6, "b"), add(900, 7, "c")] == [[], [0], [900]]
