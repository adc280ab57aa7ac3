import json
import re

import numpy as np
import pytest

from beckon.recordings import find_recordings, read_takes
from tests.exports import FORMATS, movement, written

MOVEMENT = movement()
UNREAD = {"x-io folder": ["HighGAccelerometer"]}


@pytest.mark.parametrize("name", FORMATS)
def test_one_movement_in_each_format_gives_the_same_samples_and_commands(name, tmp_path, beckon):
    path, warnings = FORMATS[name](tmp_path, MOVEMENT), []
    (take,) = read_takes(path, ["wrist"], warn=warnings.append)
    read = take.sensors["wrist"]
    assert read.t == pytest.approx(MOVEMENT.t, abs=1e-5)
    assert np.abs(read.stack(["acc", "gyro"]) - MOVEMENT.stack(["acc", "gyro"])).max() < 0.005
    assert [re.search(r"(\w+).csv: is not read", text)[1] for text in warnings] == UNREAD.get(name, [])
    assert find_recordings(path) == [path]
    _, out, _ = beckon("recognize", "commands", path, "--json")
    assert [json.loads(line)["label"] for line in out.splitlines()] == ["come", "sit", "go_away"]


@pytest.mark.parametrize("name", ["bag", "phyphox comma", "phyphox xls", "phyphox xlsx", "sensor logger json", "x-io"])
def test_a_file_is_known_by_its_content(name, tmp_path):
    path = FORMATS[name](tmp_path, MOVEMENT).rename(tmp_path / "r0")
    assert len(read_takes(path, ["waist"])[0].sensors["waist"]) == len(MOVEMENT)


@pytest.mark.parametrize("name", ["bag", "phyphox comma", "phyphox xls", "phyphox xlsx", "sensor logger json"])
@pytest.mark.parametrize("share", [0.001, 0.02, 0.5])
def test_a_file_cut_short_is_read_with_a_warning_or_refused_by_name(name, share, tmp_path, beckon):
    path = FORMATS[name](tmp_path, MOVEMENT)
    written(path, path.read_bytes()[: int(share * path.stat().st_size)])
    status, out, err = beckon("inspect", path)
    assert path.name in (err if status else out.partition("warning:")[2])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_an_editor_saves_it(encoding, tmp_path):
    path, warnings = FORMATS["sensor logger json"](tmp_path, MOVEMENT), []
    written(path, json.dumps([{}, *json.loads(path.read_text())], indent=2).encode(encoding))
    assert len(read_takes(path, ["wrist"], warn=warnings.append)[0].sensors["wrist"]) == len(MOVEMENT)
    assert "dropped 1 entries" in warnings[0]


def inspect(beckon, path):
    status, out, _ = beckon("inspect", path, "--json")
    assert status == 0
    report = json.loads(out)
    return report["sensors"], " ".join(report["warnings"])


@pytest.mark.parametrize(
    ("name", "samples", "rate_hz", "has", "lacks", "warning"),
    [
        ("phyphox-iphone.zip", 3021, 100, "lax", "ax", ""),
        ("phyphox-semicolon", 3560, 100, "ax", "lax", "different runs"),
        ("sensor-logger-android.zip", 725, 100, "ax", "gx", "AccelerometerUncalibrated.csv: is not read"),
        ("sensor-logger-watch", 990, 99.5, "gx", "mx", "12.4 s"),
        ("witmotion-WIT18.TXT", 2197, 20, "gx", "qw", ""),
        ("xsens-dot", 195, 60, "qw", "gx", "157 of 352"),
        ("x-io-foot.csv", 3816, 400, "gx", "lax", "47 repeated"),
        ("ros1-phidgets.bag", 13964, 250, "ax", "qw", ""),
        ("rosbag2-sqlite", 104, 10, "qw", "lax", ""),
    ],
)
def test_other_peoples_files(shared, beckon, name, samples, rate_hz, has, lacks, warning):
    (sensor, *_), warnings = inspect(beckon, shared / "samples" / name)
    assert (sensor["samples"], sensor["rate_hz"]) == (samples, pytest.approx(rate_hz, rel=0.025))
    assert has in sensor["channels"] and lacks not in sensor["channels"]
    assert warning in warnings and bool(warning) == bool(warnings)


@pytest.mark.parametrize(
    ("name", "up"),
    [("sensor-logger-android.zip", 1), ("sensor-logger-watch", 1), ("ros1-phidgets.bag", -1), ("x-io-foot.csv", 1)],
)
def test_other_peoples_gravity_has_its_size_and_sign(shared, name, up):
    (samples,) = read_takes(shared / "samples" / name, warn=lambda _: None)[0].sensors.values()
    assert np.median(np.linalg.norm(samples.acc[:20], axis=1)) == pytest.approx(9.8, abs=0.7)
    assert up * samples.acc[0, 2] > 7
