"""Tables that other software has misread: each as a simulated imitation, and as the real file where that is at hand."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from beckon.imu import Samples
from beckon.recordings import ReadOptions, open_recording
from tests.recordings.other_peoples_tables import FALL, saved


@pytest.fixture(params=["simulated", "real"])
def files(request, tmp_path):
    if request.param == "simulated":
        return SimpleNamespace(are_real=False, path=lambda name: saved(tmp_path, name))
    folder = request.getfixturevalue("shared") / "samples/faults"
    return SimpleNamespace(are_real=True, path=lambda name: folder / name)


@pytest.fixture
def summary(beckon, files):
    def run(name):
        status, out, warnings = beckon("summary", files.path(name), "--json")
        assert status == 0
        return json.loads(out), warnings

    return run


def read(path, **options):
    warnings = []
    source = open_recording(path, None, ReadOptions(**options), warnings.append)
    samples = Samples.concatenate([samples for chunk in source.chunks() for samples in chunk.values()])
    return samples, source, " ".join(warnings)


SISFALL = (750, 14.98, [-0.275, -9.944, -0.902])
REAL_READINGS = {  # samples, seconds, and the first acceleration
    "rostopic-p.csv": (300, 30.87, [0.191, 0.421, 9.513]),
    "physics-toolbox.csv": (598, 13.6, [-1.410, 4.507, 7.934]),
    "empatica-e4-ACC.csv": (960, 959 / 32, [-5.210, -3.524, 6.895]),
    "actigraph-raw.csv": (3000, 29.99, [0, 0.078, 9.767]),
    "axivity-ax6.csv": (210, 2.11, [0.072, 0.699, 0.086]),
    "geneactiv.csv": (500, 10.48, [-4.182, 7.138, 4.991]),  # at 50 Hz, with half a second missing
    "xsens-mt.txt": (200, 199 / 50, [4.374, 8.579, -1.815]),
    "shimmer.csv": (200, 199 / 73.1, [-1.790, -1.108, 1.530]),
    "phyphox-with-location": (200, 19.85, [0.369, 8.051, 5.653]),
    "sensor-logger-v2": (200, 1.99, [-9.850, -0.069, 0.140]),
    "zoned-dates.csv": (500, 9.98, [12.082, -2.962, -1.481]),
    **dict.fromkeys(("micros-wrap-fall.csv", "sec-nanosec.csv", "ros2-echo.csv", "plotjuggler.csv"), SISFALL),
}


@pytest.mark.parametrize("name", REAL_READINGS)
def test_it_is_read_with_no_option(name, files):
    samples, *_ = read(files.path(name))
    if files.are_real:
        count, seconds, first = REAL_READINGS[name]
        assert (len(samples), np.ptp(samples.t)) == (count, pytest.approx(seconds, abs=0.01))
        assert samples.acc[0] == pytest.approx(first, abs=0.001)
    else:
        assert samples.t - samples.t[0] == pytest.approx(FALL.t, abs=1e-5)
        assert samples.acc == pytest.approx(FALL.acc, abs=0.08 if "empatica" in name else 0.005)
        assert samples.gyro is None or samples.gyro == pytest.approx(FALL.gyro, abs=1e-4)


def test_physics_toolbox_turns_in_radians_and_keeps_gravity_apart(files):
    samples, _, warnings = read(files.path("physics-toolbox.csv"))
    assert samples.gyro[1] == pytest.approx([-0.236, -0.555, 0.451] if files.are_real else FALL.gyro[1], abs=1e-3)
    assert np.linalg.norm(samples.lin.mean(axis=0)) < 1 and not warnings


def test_axivity_turns_in_degrees_also_when_its_columns_are_named(files):
    samples, *_ = read(files.path("axivity-ax6.csv"), columns="t,ax,ay,az,gx,gy,gz")
    assert samples.gyro[0] == pytest.approx([0.0048, -0.0088, 0.2752] if files.are_real else FALL.gyro[0], abs=1e-4)


def test_of_two_accelerometers_one_is_chosen_and_either_can_be_named(files):
    path = files.path("shimmer.csv")
    _, _, warnings = read(path)
    assert "WR_Z_CAL (m/(s^2))' are not read" in warnings and "LN_Z_CAL (m/(s^2))' are read instead" in warnings
    other, *_ = read(path, columns=warnings.rpartition("--columns ")[2].rstrip("."))
    assert other.acc[0] == pytest.approx([-1.864, -0.562, 3.238] if files.are_real else FALL.acc[0] + 0.1, abs=1e-3)
    assert other.gyro is not None


def test_columns_that_are_not_needed_change_neither_the_unit_nor_the_rows(files):
    samples, _, warnings = read(files.path("geungyo-bursts.csv.gz"))
    count, seconds, fastest = (5384, 27.1, 11.24) if files.are_real else (2750, 55.0, np.abs(FALL.gyro).max())
    assert (len(samples), np.ptp(samples.t)) == (count, pytest.approx(seconds, abs=0.05))
    assert np.abs(samples.gyro).max() == pytest.approx(fastest, abs=0.01)
    assert "deg/s" in warnings and "dropped" not in warnings


def test_a_clock_that_is_set_midway_gives_two_takes(files, summary):
    source = open_recording(files.path("clock-set-midway.csv"), warn=(warnings := []).append)
    times = [(take, t) for take, chunk in source.numbered_chunks() for samples in chunk.values() for t in samples.t]
    assert [np.ptp([t for own, t in times if own == take]) for take in (0, 1)] == pytest.approx([30, 42], abs=0.03)
    assert "the clock was set" in warnings[0]
    day, _ = summary("clock-set-midway.csv")
    assert sum(day["seconds"].values()) == pytest.approx(72, abs=0.1) and day["began"].startswith("2025-10")


def test_the_end_of_summer_time_invents_no_seconds(files, summary, beckon):
    day, warnings = summary("dst-autumn.csv")
    assert sum(day["seconds"].values()) == pytest.approx(72, abs=0.05) and not day["unknown_s"]
    assert "summer time" in warnings and "takes" not in warnings
    assert "From 2:59:30 to 2:00:42" in beckon("summary", files.path("dst-autumn.csv"))[1]


def test_a_fall_at_the_wrap_of_a_counter_is_one_fall(summary):
    assert len(summary("micros-wrap-fall.csv")[0]["falls"]) == 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("dates-summary.csv", ["From 14:30:00 to 14:30:15 (2025-07-14)", "at 14:30:07"]),
        ("zoned-dates.csv", ["From 1:59:30"]),
        ("actigraph-raw.csv", ["From 18:40:00", "(2019-09-"]),
        ("geneactiv.csv", ["From 10:25:50", "(2019-08-06)"]),
    ],
)
def test_dates_reach_the_summary(name, words, files, beckon):
    _, out, _ = beckon("summary", files.path(name))
    assert all(word in out for word in words)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("phyphox-spring-tab.csv", "has only one axis"),
        (
            "excel-minutes.csv",
            "rounded to 60 s, too coarse to place the samples. Give the sample rate with --sample-rate",
        ),
        ("one-hertz.csv", "1 Hz is too slow to recognise"),
    ],
)
def test_it_is_refused_for_the_true_cause(name, cause, files, beckon):
    for verb in (["summary"], ["recognize", "falls"]):
        status, out, error = beckon(*verb, files.path(name))
        assert (status, out) == (1, "") and cause in error


def test_stamps_to_the_minute_keep_their_date_when_the_rate_is_given(files, beckon):
    _, out, warnings = beckon("summary", files.path("excel-minutes.csv"), "--sample-rate", 50)
    assert "From 13:59:00 to 14:00:12 (2025-03-14)" in out and not warnings


@pytest.mark.parametrize(
    ("name", "start", "end", "warning"),
    [
        ("zeros.csv", 30, 90, "reads zero"),
        ("zeros-majority.csv", 16, 76, "reads zero"),
        ("frozen.csv", 30, 90, "is stuck"),
        ("axis-stuck.csv", 30, 90, "impossible readings"),
        ("not-worn.csv.gz", 33, 1230, "does not seem to be worn"),
    ],
)
def test_a_faulty_sensor_is_unknown_while_the_fault_lasts(name, start, end, warning, summary):
    day, warnings = summary(name)
    (unknown,) = [bout for bout in day["bouts"] if bout["label"] == "unknown"]
    assert (unknown["start"], unknown["end"]) == pytest.approx((start, end), abs=3.1)
    assert warning in warnings and not day["sit_to_stand_s"] and not day["falls"]


def test_an_actigraph_asleep_is_in_no_posture(files, summary):
    day, warnings = summary("actigraph-idle-zeros.csv.gz")
    repeats, zeros = (604, 246) if files.are_real else (30, 30)
    assert (day["unknown_s"]["stuck"], day["unknown_s"]["reads zero"]) == pytest.approx((repeats, zeros), abs=3)
    assert "is stuck" in warnings and "reads zero" in warnings


def test_garbage_is_dropped_and_is_no_fall(summary):
    day, warnings = summary("garbage-block.csv")
    assert not day["falls"] and "dropped 10 rows" in warnings


def test_a_dropped_sensor_is_still_a_fall_and_says_what_it_may_be(files, beckon):
    _, out, _ = beckon("summary", files.path("dropped-sensor.csv"))
    assert "Falls: 1" in out and "(the sensor may have been dropped)" in out
