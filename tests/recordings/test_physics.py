"""What is read is set beside physics. The movement is simulated."""

import numpy as np
import pytest

from beckon.imu import GRAVITY
from beckon.recordings import ReadOptions, read_takes
from tests.exports import DEG, table, written

T = np.arange(2000) / 50
_RATE = 0.6 * np.sin(T / 2) * (4 * np.pi < T)  # rad/s about x: in degrees it is never too fast for radians
_ANGLE, _NOISE = np.cumsum(_RATE) / 50, np.random.default_rng(0).normal(0, 0.02, (len(T), 3))
ACC = GRAVITY * np.column_stack([0 * T, np.sin(_ANGLE), np.cos(_ANGLE)]) + _NOISE
GYRO = np.column_stack([_RATE, 0 * T, 0 * T])
OWN = ["t", "ax", "ay", "az", "gx", "gy", "gz"]
WITH_UNITS = ["time (s)", *(f"acc {a} (m/s2)" for a in "xyz"), *(f"gyro {a} (rad/s)" for a in "xyz")]


def read(tmp_path, text, **options):
    warnings = []
    (take,) = read_takes(written(tmp_path / "take.csv", text), ["wrist"], ReadOptions(**options), warnings.append)
    return take.sensors["wrist"], " ".join(warnings)


@pytest.mark.parametrize("header", [OWN, WITH_UNITS])
def test_a_sound_recording_gets_no_warning(header, tmp_path):
    assert read(tmp_path, table(header, T, ACC, GYRO))[1] == ""


def test_the_turning_of_gravity_tells_slow_degrees_from_radians(tmp_path):
    samples, warnings = read(tmp_path, table(OWN, T, ACC, GYRO * DEG))
    assert samples.gyro == pytest.approx(GYRO, abs=1e-5)
    assert "deg/s" in warnings


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (table(WITH_UNITS, T, ACC, GYRO * DEG), {}, "as if it were in degrees"),
        (table(OWN, T, ACC, GYRO), {"gyro_unit": "deg/s"}, "as if it were in radians"),
        (table(WITH_UNITS, T, ACC, -GYRO), {}, "does not turn as gravity does"),
        (table(WITH_UNITS, T, 2 * ACC, GYRO), {}, "rests at 19.6 m/s²"),
        (table(OWN, T, ACC, GYRO), {"acc_unit": "g"}, "where gravity is 9.8"),
        (table(["t", "lax", "lay", "laz"], T, ACC), {}, "though gravity should be removed"),
        (table([*OWN[:4], "qw", "qx", "qy", "qz"], T, ACC, np.ones((len(T), 4))), {}, "2000 rows hold a quaternion"),
        (table(OWN, T, ACC, GYRO), {"rate_hz": 100}, "--sample-rate says 100 Hz, but the times show 50"),
        ("Sample rate: 100 Hz\n" + table(OWN, T, ACC, GYRO), {}, "its title says 100 Hz, but the times show 50"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_what_does_not_fit_is_said(text, options, words, tmp_path):
    assert words in read(tmp_path, text, **options)[1]


def test_a_gyroscope_in_a_file_of_its_own_is_checked_too(tmp_path):
    written(tmp_path / "Accelerometer.csv", table(WITH_UNITS[:4], T, ACC))
    written(tmp_path / "Gyroscope.csv", table(["time (s)", *WITH_UNITS[4:]], T, GYRO * DEG))
    read_takes(tmp_path, warn=(warnings := []).append)
    assert "as if it were in degrees" in warnings[0]


def test_one_corrupt_cell_does_not_change_the_gyroscopes_unit(tmp_path):
    gyro = GYRO.copy()
    gyro[900, 0] = 32767
    samples, warnings = read(tmp_path, table(OWN, T, ACC, gyro))
    assert samples.gyro == pytest.approx(gyro, abs=1e-5)
    assert warnings.endswith("1 rows turn faster than any gyroscope measures.") and "deg" not in warnings
