"""Which columns and files are read, which are named as unused, and advice that works when it is followed."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from beckon.errors import BeckonError
from beckon.imu import GRAVITY
from beckon.recordings import ReadOptions, read_takes
from tests.exports import DEG, table, written
from tests.recordings.other_peoples_tables import (
    ACTIGRAPH_TITLES,
    EPOCH_S,
    FALL,
    MILLIS,
    WALK,
    plotjuggler,
    rostopic,
    turning_quaternions,
    xsens_mt,
)

OTHER = replace(WALK[: len(FALL)], t=FALL.t)
SIX = ["ax", "ay", "az", "gx", "gy", "gz"]


def read(tmp_path, content, **options):
    warnings = []
    for name, text in content.items() if isinstance(content, dict) else [("", content)]:
        written(tmp_path / "take" / name, text)
    (take,) = read_takes(tmp_path / "take", None, ReadOptions(**options), warnings.append)
    return take.sensors, " ".join(warnings)


def assert_same(samples, expected, groups=("acc", "gyro")):
    assert samples.t - samples.t[0] == pytest.approx(expected.t, abs=1e-5)
    assert samples.stack(groups) == pytest.approx(expected.stack(groups), abs=1e-3)


def xyz(*patterns):
    return [pattern.format(axis) for pattern in patterns for axis in "xyz"]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (xyz("wrist_a{}", "wrist_g{}", "waist_a{}", "waist_g{}"), ["wrist", "waist"]),
        (xyz("L_a{}", "L_g{}", "R_a{}", "R_g{}"), ["l", "r"]),
        (xyz("LeftAcc{}", "LeftGyro{}", "RightAcc{}", "RightGyro{}"), ["left", "right"]),
        (xyz("imu1_acc_{}", "imu1_gyr_{}", "imu2_acc_{}", "imu2_gyr_{}"), ["imu1", "imu2"]),
        (xyz("a{}1", "g{}1", "a{}2", "g{}2"), ["1", "2"]),
        (
            xyz("acc {} thigh (m/s2)", "gyro {} thigh (rad/s)", "acc {} chest (m/s2)", "gyro {} chest"),
            ["thigh", "torso"],
        ),
        (xyz(*(f"/{w}/imu/{f}/{{}}" for w in "ab" for f in ("linear_acceleration", "angular_velocity"))), ["a", "b"]),
    ],
)
def test_prefixes_tell_two_sensors_apart(header, names, tmp_path):
    sensors, _ = read(tmp_path, table(["time", *header], FALL.t, FALL.acc, FALL.gyro, OTHER.acc, OTHER.gyro))
    assert set(sensors) == set(names)
    assert_same(sensors[names[0]], FALL)
    assert_same(sensors[names[1]], OTHER)


def test_axes_that_name_no_quantity_are_known_by_gravity(tmp_path):
    text = table(["timestamp", *xyz("waist_{}", "thigh_{}")], FALL.t, FALL.acc / GRAVITY, OTHER.acc / GRAVITY)
    sensors, warnings = read(tmp_path, text)
    assert_same(sensors["thigh"], OTHER, ["acc"])
    assert "by their values" in warnings


@pytest.mark.parametrize(
    "lesser", ["acc_raw_{}", "HighG {} (m/s2)", "a{}_filtered", "Accel uncalibrated {} (m/s2)", "acc2_{}"]
)
def test_of_two_accelerometers_the_plain_one_is_read_and_the_other_named(lesser, tmp_path):
    header = ["time", *xyz(lesser, "acc_{} (m/s2)", "gyro_{} (rad/s)")]
    sensors, warnings = read(tmp_path, table(header, FALL.t, OTHER.acc, FALL.acc, FALL.gyro))
    assert_same(sensors["take"], FALL)
    assert f"'{lesser.format('z')}' are not read" in warnings


def test_a_vector_that_lacks_an_axis_is_named_and_refuses_nothing(tmp_path):
    sensors, warnings = read(tmp_path, table(["t", *SIX[:3], "gz"], FALL.t, FALL.acc, FALL.gyro[:, 2]))
    assert_same(sensors["take"], FALL, ["acc"])
    assert "'gz' are not read" in warnings


def test_columns_means_these_and_no_others(tmp_path):
    text = table(["t", "a", "b", "c", *SIX], FALL.t, FALL.acc, OTHER.acc, OTHER.gyro)
    for columns in ("t,ax,ay,az", "ax=a,ay=b,az=c", "ax=2,ay=3,az=4"):
        sensors, warnings = read(tmp_path, text, columns=columns)
        assert list(sensors["take"].groups) == ["acc"]
        assert_same(sensors["take"], FALL, ["acc"])
        assert "'gx', 'gy', 'gz' are not read" in warnings


@pytest.mark.parametrize(
    ("columns", "cause"), [("ax=side,ay=ay,az=az", "'side', but it has"), ("t" + ",-" * 9 + ",ax", "has 7")]
)
def test_columns_that_are_not_there_are_refused(columns, cause, tmp_path):
    with pytest.raises(BeckonError, match=cause):
        read(tmp_path, table(["t", *SIX], FALL.t, FALL.acc, FALL.gyro), columns=columns)


@pytest.mark.parametrize(("turn", "scalar"), [(0, "q1"), (-1, "q4")])
def test_gravity_tells_which_of_q1_to_q4_is_the_scalar(turn, scalar, tmp_path):
    quat, acc = turning_quaternions()
    text = table(["t", *SIX[:3], "q1", "q2", "q3", "q4"], FALL.t, acc, np.roll(quat, turn, axis=1))
    sensors, warnings = read(tmp_path, text)
    assert sensors["take"].quat == pytest.approx(quat, abs=1e-5)
    assert f"{scalar} is read as the quaternion's scalar, as gravity shows" in warnings


def test_a_file_that_is_not_needed_is_named_and_refuses_nothing(tmp_path):
    files = {
        "Accelerometer.csv": table(["t", *SIX[:3]], FALL.t, FALL.acc),
        "Accelerometer uncalibrated.csv": table(["t", *SIX[:3]], FALL.t, OTHER.acc),
        "Magnetometer.csv": table(["t", "mx", "my"], FALL.t, FALL.acc[:, :2]),
    }
    sensors, warnings = read(tmp_path, files)
    assert_same(sensors["sensor"], FALL, ["acc"])
    assert "uncalibrated.csv: is not read" in warnings and re.search("Magnetometer.csv: .* lack their z", warnings)


def test_sensors_that_share_their_columns_are_told_apart_by_the_name_in_each_row(tmp_path):
    values = np.stack([FALL.acc, FALL.gyro, FALL.acc * 0], axis=1).reshape(-1, 3)
    names = ["Accelerometer", "Gyroscope", "Light"] * len(FALL)
    sensors, warnings = read(tmp_path, table(["time", "sensor", *"xyz"], np.repeat(FALL.t, 3), names, values))
    assert_same(sensors["take"], FALL)
    assert "the rows of 'Light' are not read" in warnings


def test_raw_counts_are_scaled_by_gravity_and_their_gyroscope_is_named(tmp_path):
    counts = np.round(np.hstack([FALL.acc / GRAVITY * 16384, FALL.gyro * DEG * 131])).astype(int)
    sensors, warnings = read(tmp_path, table([";Headers", "millis", *xyz("Ac{}", "Gy{}")], MILLIS, counts))
    assert_same(sensors["take"], FALL, ["acc"])
    assert sensors["take"].gyro is None and "16384 to 1 g" in warnings and "gyroscope is not read" in warnings


def test_a_ros_table_falls_back_to_the_times_of_recording(tmp_path):
    sensors, warnings = read(tmp_path, rostopic(0 * MILLIS, MILLIS * 10**6 + EPOCH_S * 10**9))
    assert_same(sensors["take"], FALL)
    assert "the times of recording are used" in warnings


def test_a_ros_table_whose_rows_take_turns_is_joined(tmp_path):
    stamps, nothing = np.repeat(MILLIS, 2) * 10**6 + 10**12, np.zeros_like(FALL.acc)
    acc, gyro = (np.stack(pair, axis=1).reshape(-1, 3) for pair in ((FALL.acc, nothing), (nothing, FALL.gyro)))
    assert_same(read(tmp_path, rostopic(stamps, stamps, acc=acc, gyro=gyro))[0]["take"], FALL)


def test_the_rows_of_other_topics_are_passed_over(tmp_path):
    header, *rows = plotjuggler().splitlines()
    others = [f"{row}," + f"\n{row.partition(',')[0]}{',' * header.count(',')},12.1" * 3 for row in rows]
    sensors, warnings = read(tmp_path, "\n".join([f"{header},/battery/voltage", *others]))
    assert_same(sensors["take"], FALL)
    assert not warnings


def test_lost_packets_are_a_hole_and_not_a_shorter_recording(tmp_path):
    kept = (FALL.t < 3) | (FALL.t >= 5)
    sensors, warnings = read(tmp_path, xsens_mt(kept))
    assert_same(sensors["take"], FALL[kept])
    assert "lost 100 of 750 packets" in warnings


def test_counts_for_each_epoch_are_refused_as_such(tmp_path):
    with pytest.raises(BeckonError, match="counts for each epoch"):
        read(tmp_path, ACTIGRAPH_TITLES.replace("00:00:00", "00:01:00") + "Axis1,Axis2,Axis3\n" + "12,40,3\n" * 50)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (table([], FALL.t, FALL.acc, FALL.gyro).lstrip(), {}),
        (table(["time", "side", "ahead", "up", "roll", "nod", "turn"], FALL.t, FALL.acc, FALL.gyro), {}),
        (table([], FALL.t, FALL.acc).lstrip().replace(",", " -> ", 1).replace(".020000,", ".020000 -> "), {}),
        (table(SIX, FALL.acc, FALL.gyro), {"--sample-rate": 50}),
        (table(["time", *SIX], np.arange(len(FALL)), FALL.acc, FALL.gyro), {"--time-unit": None, "--sample-rate": 50}),
        (table(["time (s)", *SIX], FALL.t / 1000, FALL.acc, FALL.gyro), {"--time-unit": None, "--sample-rate": 50}),
        (table(["time", *SIX], ["13:59"] * len(FALL), FALL.acc, FALL.gyro), {"--sample-rate": 50}),
        (table(["t", *SIX[:3], *xyz("gyro {} (grad)")], FALL.t, FALL.acc, FALL.gyro * DEG), {"--gyro-unit": "deg/s"}),
        (
            table(["t", *xyz("acc {}", "gyro {} (rad/s)")], FALL.t, (FALL.acc - FALL.acc.mean(0)) / 4, FALL.gyro),
            {"--acc-unit": "m/s2", "--gravity": "removed"},
        ),
        (table(["t", *"xyz"], FALL.t, FALL.acc * 30), {"--acc-unit": "mg", "--gravity": "included"}),
    ],
    ids=range(10),
)
def test_the_advice_of_a_refusal_works(text, values, tmp_path, beckon):
    """The user takes each option as it is printed, and supplies only the values that the refusal leaves open."""
    path, options = written(tmp_path / "take.csv", text), []
    status, out, error = beckon("inspect", path, "--json")
    assert status == 1
    for _ in range(2):
        if status:
            columns = re.search(r"--columns(?:, such as)? (\S+)\.$", error.strip())
            options += ["--columns", columns[1]] if columns else []
            options += [w for name in re.findall(r"--[a-z-]+", error) if values.get(name) for w in (name, values[name])]
            status, out, error = beckon("inspect", path, "--json", *options)
    (sensor,) = json.loads(out)["sensors"]
    assert (sensor["samples"], sensor["rate_hz"]) == (750, 50)


@pytest.mark.parametrize("name", ["placement", "Sensor location", "mac", "id"])
def test_rows_that_take_turns_are_of_two_sensors(name, tmp_path):
    acc = np.stack([FALL.acc, OTHER.acc], axis=1).reshape(-1, 3)
    sensors, _ = read(tmp_path, table(["t", name, *SIX[:3]], np.repeat(FALL.t, 2), ["waist", "wrist"] * len(FALL), acc))
    assert_same(sensors["waist"], FALL, ["acc"])
    assert_same(sensors["wrist"], OTHER, ["acc"])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("position", np.where(FALL.t < 8, "up", "down")),
        ("position", [0.51, 0.52] * 375),
        ("sensor accuracy", [2, 3] * 375),
        ("imu_temp", [25, 26] * 375),
    ],
)
def test_a_label_or_a_reading_that_flickers_names_no_sensor(name, values, tmp_path):
    sensors, _ = read(tmp_path, table(["t", name, *SIX], FALL.t, values, FALL.acc, FALL.gyro))
    assert_same(sensors["take"], FALL)


def test_a_gyroscope_that_starts_minutes_late_is_read(tmp_path):
    gyro = np.where(WALK.t[:, None] < 100, np.nan, WALK.gyro)
    sensors, warnings = read(tmp_path, table(["t", *SIX], WALK.t, WALK.acc, gyro))
    assert sensors["take"].gyro[5000:] == pytest.approx(gyro[5000:], abs=1e-5)
    assert np.isnan(sensors["take"].gyro[:4990]).all()
    assert "its gyro 20 s" in warnings


def test_a_ros_table_whose_stamps_go_bad_late_runs_on(tmp_path):
    arrivals = np.round(WALK.t * 1e9).astype(np.int64) + EPOCH_S * 10**9
    sensors, warnings = read(tmp_path, rostopic(arrivals * (WALK.t < 90), arrivals, acc=WALK.acc, gyro=WALK.gyro))
    assert_same(sensors["take"], WALK)
    assert "the stamps are zero" in warnings


def test_a_time_that_only_goes_round_is_refused(tmp_path):
    with pytest.raises(BeckonError, match=r"never advance.*--sample-rate"):
        read(tmp_path, table(["sec", "nanosec", *SIX], 0 * MILLIS + 7, MILLIS % 1000 * 10**6, FALL.acc, FALL.gyro))
