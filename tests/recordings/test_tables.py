"""Tables as people really save them."""

import gzip
import re
import tracemalloc
import zipfile

import numpy as np
import pytest

from beckon.errors import BeckonError
from beckon.imu import GRAVITY
from beckon.recognition import Span
from beckon.recordings import ReadOptions, open_recording, read_takes
from tests.exports import DEG, gravity_of, movement, table, written

S = movement(["come"])
HEADER = ["t", "ax", "ay", "az", "gx", "gy", "gz"]
CLEAN = table(HEADER, S.t, S.acc, S.gyro)
LINES = CLEAN.splitlines(keepends=True)


def read(tmp_path, content, name="take.csv", **options):
    warnings = []
    takes = read_takes(written(tmp_path / name, content), ["wrist"], ReadOptions(**options), warnings.append)
    return [take.sensors["wrist"] for take in takes], " ".join(warnings)


def assert_clean(samples, rows=slice(None)):
    assert samples.t - samples.t[0] == pytest.approx(S.t[rows] - S.t[rows][0], abs=1e-5)
    assert samples.stack(["acc", "gyro"]) == pytest.approx(S.stack(["acc", "gyro"])[rows], abs=1e-4)


def timed(name, times):
    return table([name, *HEADER[1:]], times, S.acc, S.gyro)


def dated(start):
    return np.datetime_as_string(np.datetime64(start, "ms") + np.round(S.t * 1000).astype("timedelta64[ms]"))


MILLIS = np.round(S.t * 1000).astype(np.int64)
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": table(
        ["Zeit (s)", *(f"Beschleunigung {a} (m/s²)" for a in "xyz"), *(f"Drehrate {a} (°/s)" for a in "xyz")],
        S.t,
        S.acc,
        S.gyro * DEG,
    ).encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "spaces": CLEAN.replace(",", "  "),
    "padded": CLEAN.replace(",", " , "),
    "upper case": CLEAN.upper(),
    "title rows": "Morning, room 4\n\n,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,,,\n\n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "typographic minus": CLEAN.replace("-", "−"),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "all in one column": "".join(f'"{line.strip()}";;\n' for line in LINES),
    "every row twice": LINES[0] + "".join(2 * line for line in LINES[1:]),
    "thousands separators": timed("t (ms)", [f"{ms:_}" for ms in MILLIS])
    .replace(",", ";")
    .replace(".", ",")
    .replace("_", "."),
    "a better second time column": table(
        ["epoch (ms)", "elapsed (s)", *HEADER[1:]], 1.75e12 + 1e7 * (S.t > 3), S.t, S.acc, S.gyro
    ),
    "gravity apart": table(
        [
            "t",
            *(
                f"{name} {a} ({unit})"
                for name, unit in (("User Acceleration", "g"), ("Gravity", "g"), ("Rotation Rate", "deg/s"))
                for a in "XYZ"
            ),
        ],
        S.t,
        (S.acc - gravity_of(S)) / GRAVITY,
        gravity_of(S) / GRAVITY,
        S.gyro * DEG,
    ),
    "a time column for each quantity": table(
        ["Time (s)", *HEADER[1:4], "Time (s)", *HEADER[4:]],
        [*S.t, "", ""],
        [*S.acc.tolist(), [""] * 3, [""] * 3],
        np.append([-0.04, -0.02], S.t),
        np.vstack([S.gyro[:2], S.gyro]),
    ),
    "gzip": gzip.compress(CLEAN.encode()),
    "units row": "time,acc x,acc y,acc z,gyro x,gyro y,gyro z\nms,g,g,g,dps,dps,dps\n"
    + table([], MILLIS, S.acc / GRAVITY, S.gyro * DEG),
    "units as suffixes": table(
        ["time_ms", *(f"acc_{a}_mg" for a in "xyz"), *(f"gyro_{a}_rad_s" for a in "xyz")],
        MILLIS,
        S.acc / GRAVITY * 1000,
        S.gyro,
    ),
    "ms": timed("t", MILLIS),
    "us": timed("t", MILLIS * 1000),
    "ns since 1970": timed("timestamp", MILLIS * 10**6 + 1_750_000_000 * 10**9),
    "iso dates over midnight": timed("t", dated("2025-12-31T23:59:58")),
    "iso dates with a zone": timed("time", [f"{text.replace('T', ' ')}+02:00" for text in dated("2025-06-01")]),
    "time of day over midnight": timed("time", [text[11:] for text in dated("2025-12-31T23:59:58")]),
    "minutes": timed("Time (min)", [f"{t / 60:.9f}" for t in S.t]),
    "ticks of an Xsens": timed("SampleTimeFine", np.arange(len(S)) * 200),
    "Excel's serial dates": timed("Date", [f"{45852.6 + t / 86400:.11f}" for t in S.t]),
    "MATLAB's serial dates": timed("time", [f"{739812.6 + t / 86400:.11f}" for t in S.t]),
    "a counter of milliseconds that wraps": timed("time (ms)", (MILLIS + 64_000) % 2**16),
    "a signed counter that wraps": timed("micros", (MILLIS * 1000 - 10**6) % 2**32 - 2**31),
    "micros() printed in seconds": timed("time", (S.t + 4293) % 4294.967296),
    "seconds and microseconds": table(
        ["tv_sec", "tv_usec", *HEADER[1:]], MILLIS // 1000, MILLIS % 1000 * 1000, S.acc, S.gyro
    ),
    "dates and times apart": table(
        ["Date", "Time", *HEADER[1:]], [text.split("T") for text in dated("2025-12-31T23:59:58")], S.acc, S.gyro
    ),
    "the rate in a title": "Sampling frequency: 50 Hz\nFilter: 20 Hz\n" + table(HEADER[1:], S.acc, S.gyro),
    "axes in a title": "Axes: x,y,z\nrange x,range y\n\n" + CLEAN,
    "row names from R": LINES[0] + "".join(f'"{row}",{line}' for row, line in enumerate(LINES[1:], 1)),
    "a column without a header": LINES[0] + "".join(line.replace("\n", ",walk\n") for line in LINES[1:]),
    "a note with commas": LINES[0].replace("\n", ",note\n")
    + "".join(line.replace("\n", ",up, then down\n" if row % 9 == 0 else ",\n") for row, line in enumerate(LINES[1:])),
    "columns that only look like axes": table(
        [*HEADER, "Accuracy", "Vertical Accuracy (m)", "orientation_yaw", "acc_max", "mag x (uT)", "Activity"],
        S.t,
        S.acc,
        S.gyro,
        np.ones((len(S), 6)),
    ),
    "ROS's names, flattened": table(
        ["nanosec", "sec", *(f"{field}_{a}" for field in ("linear_acceleration", "angular_velocity") for a in "xyz")],
        MILLIS % 1000 * 10**6,
        MILLIS // 1000,
        S.acc,
        S.gyro,
    ),
    "whole seconds and their milliseconds": table(
        ["Date Time", "Millisecond", *HEADER[1:]],
        [text[:19] for text in dated("2025-06-01")],
        MILLIS % 1000,
        S.acc,
        S.gyro,
    ),
    "a latency beside whole seconds": table(
        ["unix time", "latency_ms", *HEADER[1:]], 1_750_000_000 + MILLIS // 1000, MILLIS * 7919 % 31, S.acc, S.gyro
    ),
    "packed dates": timed("time", [re.sub(r"\D", "", text) for text in dated("2025-06-01T14:30:58")]),
    "feet": table(["t", *(f"acc {a} (ft/s²)" for a in "xyz"), *HEADER[4:]], S.t, S.acc / 0.3048, S.gyro),
    "another sensor's rate in a title": "Heart rate sampling rate: 1 Hz\nAccelerometer: 50 Hz\n"
    + table(HEADER[1:], S.acc, S.gyro),
    "a clock in another language": timed("时间", dated("2025-06-01")),
    "the second of the minute": timed("second", (S.t + 58) % 60),
    "rows out of order": "".join([*LINES[:50], LINES[51], LINES[50], *LINES[52:]]),
}


@pytest.mark.parametrize("name", SAVED)
def test_it_reads_like_the_clean_file(name, tmp_path):
    (samples,), _ = read(tmp_path, SAVED[name])
    assert_clean(samples)


@pytest.mark.parametrize("decimals", [0, 1])
def test_rounded_times_are_spread_again(decimals, tmp_path):
    (samples,), warnings = read(tmp_path, timed("t", np.floor(S.t * 10**decimals + 1e-6) / 10**decimals))
    assert_clean(samples)
    assert "repeated times" in warnings


def test_dropped_rows_are_counted_aloud(tmp_path):
    lines = [*LINES[:9], "0.16,n/a,1,1,1,1,1\n", "0.18,1,1,1,1,1,1,1\n", *LINES[11:-1], LINES[-1][:20]]
    (samples,), warnings = read(tmp_path, "".join(lines))
    assert_clean(samples, np.delete(np.arange(len(S)), [8, 9, -1]))
    assert "dropped 3 rows" in warnings


def test_joined_takes_are_split_with_their_labels(tmp_path):
    written(tmp_path / "wrist.csv", CLEAN + CLEAN)
    written(tmp_path / "labels.csv", "start,end,label\n3,4,a\nstart,end,label\n1,2,b\n")
    warnings = []
    first, second = read_takes(tmp_path, warn=warnings.append)
    assert_clean(second.sensors["wrist"])
    assert (first.labels, second.labels) == ([Span(3, 4, "a")], [Span(1, 2, "b")])
    assert "starts again" in warnings[0]


@pytest.mark.parametrize("wild", [1e15, -4e9, 0.0])
@pytest.mark.parametrize("row", [200, -1])
def test_one_wild_time_costs_one_row(wild, row, tmp_path):
    t = S.t.copy()
    t[row] = wild
    (samples,), warnings = read(tmp_path, timed("t", t))
    assert_clean(samples, np.delete(np.arange(len(S)), row))
    assert "dropped 1 rows" in warnings


def test_rows_of_several_sensors_are_kept_apart(tmp_path):
    rows = [f"{name},{line}" for line in LINES[1:] for name in ("wrist", "waist")]
    (take,) = read_takes(written(tmp_path / "both.csv", f"sensor_id,{LINES[0]}{''.join(rows)}"))
    assert_clean(take.sensors["wrist"])
    assert_clean(take.sensors["waist"])


def test_options_supply_what_the_file_lacks(tmp_path):
    text = table([], np.arange(len(S)), S.acc / GRAVITY, S.gyro * DEG)
    options = {"columns": "-,ax,ay,az,gx,gy,gz", "rate_hz": 50, "acc_unit": "g", "gyro_unit": "deg/s"}
    (samples,), warnings = read(tmp_path, text, **options)
    assert_clean(samples)
    assert not warnings
    renamed = "when,side,ahead,up," + CLEAN.partition("az,")[2]
    assert_clean(read(tmp_path, renamed, columns="t=when,ax=side,ay=ahead,az=up,gx=5,gy=6,gz=gz")[0][0])


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (table(HEADER, S.t, S.acc / GRAVITY, S.gyro), "--acc-unit"),
        (table(HEADER, S.t, S.acc, S.gyro * DEG), "--gyro-unit"),
        (timed("t", MILLIS), "--time-unit"),
        (table(["Time (s)", *(f"{a} (m/s^2)" for a in "XYZ"), *HEADER[4:]], S.t, S.acc, S.gyro), "--gravity"),
    ],
    ids=["g", "degrees", "milliseconds", "bare axes"],
)
def test_a_guess_is_right_and_names_its_option(text, option, tmp_path):
    (samples,), warnings = read(tmp_path, text)
    assert_clean(samples)
    assert option in warnings


@pytest.mark.parametrize("names", [["ax", "ay", "az"], [f"Acceleration {a} (m/s^2)" for a in "xyz"]])
def test_hopping_is_not_taken_for_missing_gravity(names, tmp_path):
    hops = np.where(S.t % 0.5 < 0.25, 0.3, 19.3)[:, None] * [0, 0, 1]  # in free fall half of the time
    (samples,), _ = read(tmp_path, table(["t", *names], S.t, hops))
    assert samples.acc is not None


def test_brisk_movement_without_gravity_is_not_taken_for_gravity(tmp_path):
    swing = 15 * np.sin(9 * S.t)[:, None] * [1, 0, 0]  # its length averages 1 g
    (samples,), _ = read(tmp_path, table(["Time (s)", *(f"{a} (m/s^2)" for a in "XYZ")], S.t, swing))
    assert samples.acc is None and samples.lin is not None


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("", "is empty"),
        ("name,age\nExample,80\n", "no table of numbers"),
        ("age,weight\n80,61\n", "it has 'age', 'weight'"),
        ("header:\n  stamp:\n    sec: 1\nlinear_acceleration:\n  x: 0.1\n", "YAML.*--csv"),
        (LINES[0], "no row"),
        (table(["t", "ax", "ay"], S.t, S.acc[:, :2]), "lack their z"),
        (table(["t", "x", "y", "z"], S.t, S.gyro), "--columns"),
        (table(HEADER[1:], S.acc, S.gyro), "--sample-rate"),
        (timed("t", ["1.75E+12"] * len(S)), "--sample-rate"),
        (timed("t", np.arange(len(S))), "--time-unit"),
        (timed("t", S.t[::-1]), "backward"),
        (timed("t (s)", S.t / 1000), "limit"),
        (timed("t", S.t + S.t // 1 * 1e7), "limit"),
        (table(["t", "acc x", "acc y", "acc z"], S.t, S.acc * 417), "--acc-unit"),
        (table(["t", "acc x (g)", "acc y (mg)", "acc z (g)"], S.t, S.acc), "differ in unit"),
        (CLEAN.replace(".", ","), "decimal commas"),
    ],
    ids=lambda value: value[:16],
)
def test_a_refusal_names_the_file_and_the_mend(text, mend, tmp_path):
    with pytest.raises(BeckonError, match=f"take.csv.*{mend}"):
        read(tmp_path, text)


def test_a_zip_that_unpacks_beyond_the_limit_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("wrist.csv", CLEAN)
        archive.filelist[0].file_size = 2**40
    with pytest.raises(BeckonError, match="limit of 64 GiB"):
        open_recording(tmp_path / "a.zip")


def test_a_long_file_is_streamed_whole_in_bounded_memory(tmp_path):
    peaks = []
    for minutes in (20, 80):
        rows = "".join(f"{i // 5 / 10},0,{i % 97},9.8\n" for i in range(minutes * 3000))  # rounded across blocks
        source = open_recording(written(tmp_path / "wrist.csv", "t,ax,ay,az\n" + rows), warn=lambda _: None)
        tracemalloc.start()
        count = 0
        for chunk in source.chunks():
            expected = np.arange(count, count := count + len(chunk["wrist"]))
            assert np.allclose(chunk["wrist"].t, expected / 50) and np.array_equal(
                chunk["wrist"].acc[:, 1], expected % 97
            )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert count == minutes * 3000
    assert peaks[1] < 1.3 * peaks[0]


LABELS = "start,end,label\n1.5,2.25,grüß dich\n3,4,no\n"


@pytest.mark.parametrize(
    "content",
    [
        LABELS.encode("utf-16"),
        LABELS.encode("cp1252"),
        LABELS.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        "Notes\n\nLabel, End (ms), Start (ms)\r\n,,\r\n grüß dich ,2250,1500\r\nno,4000,3000",
    ],
    ids=["utf-16", "code page", "semicolons", "rearranged"],
)
def test_labels_as_people_save_them(content, tmp_path):
    written(tmp_path / "wrist.csv", CLEAN)
    written(tmp_path / "Labels.CSV", content)
    assert read_takes(tmp_path)[0].labels == [Span(1.5, 2.25, "grüß dich"), Span(3, 4, "no")]


@pytest.mark.parametrize("row", ["4,3,come", "1,2", "one,2,come", "#VALUE!,2,come", "1,5,2,5,come"])
def test_a_bad_label_is_refused_with_its_row(row, tmp_path):
    written(tmp_path / "wrist.csv", CLEAN)
    written(tmp_path / "labels.csv", f"start,end,label\n{row}\n")
    with pytest.raises(BeckonError, match=f"labels.csv.*{row}"):
        read_takes(tmp_path)
