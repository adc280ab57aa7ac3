import json
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pytest
from mcap.reader import NonSeekingReader
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.imu.messages import IMU_TYPE
from beckon.recordings import ReadOptions, read_takes
from beckon.recordings.writers import BagWriter, FolderWriter
from tests.exports import folder, movement, written

S = movement(["come"])


def mcap(path, **sensors):
    with BagWriter(path) as writer:
        writer.write(sensors)
    return path


def messages(path):
    with AnyReader([path]) as reader:
        return [(logged, bytes(data)) for _, logged, data in reader.messages()]


def assert_whole(path, placement="wrist", **options):
    (take,) = read_takes(path, [placement], ReadOptions(**options))
    assert take.sensors[placement].t == pytest.approx(S.t)
    assert np.array_equal(take.sensors[placement].acc, S.acc)


def test_sqlite_and_ros_1(tmp_path):
    serialised, types = messages(mcap(tmp_path / "a.mcap", imu=S)), get_typestore(Stores.LATEST)
    with rosbag2.Writer(tmp_path / "two", version=8) as writer:
        connection = writer.add_connection("/imu", IMU_TYPE, typestore=types)
        for logged, data in serialised:
            writer.write(connection, logged, data)
    assert_whole(tmp_path / "two")
    old = get_typestore(Stores.ROS1_NOETIC)
    with rosbag1.Writer(tmp_path / "one.bag") as writer:
        connection = writer.add_connection("/imu", IMU_TYPE, typestore=old)
        for logged, data in serialised:
            message = types.deserialize_cdr(data, IMU_TYPE)
            message.header.seq = 0
            writer.write(connection, logged, old.serialize_ros1(message, IMU_TYPE))
    assert_whole(tmp_path / "one.bag")


@pytest.mark.parametrize(("lag_s", "loops"), [(0, 1), (3, 1), (0, 2), (3, 2)])
def test_the_log_lasts_as_long_as_the_data_when_a_sensor_lags_or_all_start_again(tmp_path, lag_s, loops):
    t = 1000 + np.arange(1100) / 50
    pieces = [Samples(t[i : i + 5], acc=np.ones((5, 3))) for i in range(0, 1100, 5)] * loops
    with BagWriter(tmp_path / "a.mcap") as writer:
        for prompt, late in zip_longest(pieces, [None] * 10 * lag_s + pieces):
            writer.write({"waist": prompt} if prompt else {})
            writer.write({"wrist": late} if late else {})
    with (tmp_path / "a.mcap").open("rb") as file:
        logged = [message.log_time / 1e9 for *_, message in NonSeekingReader(file).iter_messages(log_time_order=False)]
    assert len(logged) == 2200 * loops and logged == sorted(logged)
    assert (logged[0], logged[-1]) == (1000, pytest.approx(1000 + 22 * loops, abs=0.2))


def test_a_bag_split_over_files(tmp_path):
    for part in range(12):
        mcap(tmp_path / f"bag_{part}.mcap", imu=S[part * 25 : (part + 1) * 25 if part < 11 else None])
    assert_whole(tmp_path)


def test_several_topics_are_placed_by_name_or_by_option(tmp_path):
    assert_whole(mcap(tmp_path / "named.mcap", left_ankle=S[:50], waist=S), "waist")
    path = mcap(tmp_path / "unnamed.mcap", one=S[:50], two=S)
    with pytest.raises(BeckonError, match="--placement /one/imu/data_raw=wrist"):
        read_takes(path, ["wrist"])
    assert_whole(path, placements={"/two/imu/data_raw": "wrist"})


def test_a_bag_that_was_never_closed_is_read_as_far_as_it_goes(tmp_path):
    whole, warnings = mcap(tmp_path / "a.mcap", imu=S).read_bytes(), []
    (take,) = read_takes(written(tmp_path / "b.mcap", whole[: len(whole) // 2]), ["wrist"], warn=warnings.append)
    count = len(take.sensors["wrist"])
    assert 0.4 * len(S) < count and np.array_equal(take.sensors["wrist"].acc, S.acc[:count])
    assert "not closed" in warnings[0]


def test_convert_goes_to_a_bag_and_back_and_overwrites_nothing(tmp_path, beckon):
    source = folder(tmp_path / "source", S)
    written(source / "labels.csv", 'start,end,label\n1,2,"a, b"\n')
    assert beckon("convert", source, tmp_path / "a.mcap")[0] == 0
    assert beckon("convert", tmp_path / "a.mcap", tmp_path / "back")[0] == 0
    assert (tmp_path / "back" / "wrist.csv").read_text() == (source / "wrist.csv").read_text()
    assert beckon("convert", source, tmp_path / "copy")[0] == 0
    assert json.loads(beckon("inspect", tmp_path / "copy", "--json")[1])["labels"] == {"a, b": 1}
    status, _, err = beckon("convert", source, tmp_path / "back")
    assert status == 1 and "exists already" in err


def test_a_failed_conversion_leaves_nothing(tmp_path, beckon):
    rows = "".join(f"{i / 50},0,0,9.8\n" for i in range(61_000))
    source = written(tmp_path / "wrist.csv", "t,ax,ay,az\n" + rows + "t,az,ay,ax\n1220,9.8,0,0\n")  # refused at its end
    assert beckon("convert", source, tmp_path / "out")[0] == 1
    assert list(tmp_path.iterdir()) == [source]


def test_a_gyroscope_that_starts_late_is_still_recorded(tmp_path):
    with FolderWriter(tmp_path) as writer:
        writer.write({"wrist": replace(S[:5], gyro=None)})
        writer.write({"wrist": S[5:]})
    read = read_takes(tmp_path, warn=lambda _: None)[0].sensors["wrist"]
    assert read.acc == pytest.approx(S.acc) and read.gyro[5:] == pytest.approx(S.gyro[5:])


def test_inspect_plots(tmp_path, beckon):
    assert beckon("inspect", folder(tmp_path / "take", S), "--plot", tmp_path / "a.png")[0] == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
