import gc
import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import zstandard

from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.recordings import read_takes
from beckon.recordings.stamps import unusable_stamps
from beckon.sim.body import simulate_body
from tests.exports import folder, stamps_ns, written, zipped
from tests.recordings.bag_files import Entry, db3, header, imus, killed_db3, logged, mcap, message, ros1_bag, unindexed
from tests.recordings.readback import read

S = simulate_body([("walking", 8), ("fall", 7)]).sensors["waist"]
S = Samples(np.arange(750) / 50, S.acc[:750], gyro=S.gyro[:750])
ENTRIES, NS = logged(S), stamps_ns(S)


def assert_begins(samples, count=750):
    assert samples.t - samples.t[0] == pytest.approx(S.t[:count], abs=1e-5)
    assert np.array_equal(samples.stack(["acc", "gyro"]), S[:count].stack(["acc", "gyro"]))


def falls(beckon, path):
    return beckon("recognize", "falls", path, "--json")[1].count('"label": "fall"')


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


@pytest.mark.parametrize(
    ("name", "count", "seconds", "said"),
    [
        ("bag-killed-wal", 280, 5.6, "rec_0.db3-wal"),
        ("bag-killed-wal/rec_0.db3", 280, 5.6, "rec_0.db3-wal"),
        ("bag-zstd-no-metadata", 750, 15, ""),
        ("bag-zstd-message-no-metadata", 750, 15, ""),
        ("bag-clumped-stamps.mcap", 750, 15, "times of recording"),
        ("bag-sec-stuck.mcap", 750, 15, "times of recording"),
        ("bag-bad-nanosec.mcap", 750, 15, "times of recording"),
        ("bag-alternating.mcap", 750, 15, "by turns"),
        ("nested-imu.bag", 100, 2.5, ""),
    ],
)
def test_other_peoples_bags(shared, name, count, seconds, said):
    samples, warnings = read(shared / "samples/faults" / name)
    assert len(samples) == count and np.diff(samples.t) == pytest.approx(seconds / count, rel=0.4)
    assert np.ptp(samples.t) == pytest.approx(seconds, abs=0.03)
    assert np.median(np.linalg.norm(samples.acc, axis=1)) == pytest.approx(9.8, abs=1.1)
    assert said in warnings and bool(said) == bool(warnings)


@pytest.mark.parametrize("name", ["bag-killed-wal", "bag-alternating.mcap"])
def test_other_peoples_bags_hold_one_fall(shared, beckon, name):
    assert falls(beckon, shared / "samples/faults" / name) == 1


@pytest.mark.parametrize(("inside", "mode"), [("", 0o755), ("rec_0.db3", 0o555)])
def test_a_fall_in_the_write_ahead_log_is_read_and_nothing_is_touched(tmp_path, beckon, inside, mode):
    bag = killed_db3(tmp_path / "bag", ENTRIES[:200], ENTRIES[200:], "wal")
    before = contents(bag)
    bag.chmod(mode)
    samples, warnings = read(bag / inside)
    assert_begins(samples)
    assert "rec_0.db3-wal" in warnings and falls(beckon, bag / inside) == 1
    assert contents(bag) == before and len(before) == 2


def test_half_a_write_is_rolled_back(tmp_path):
    bag = killed_db3(tmp_path / "bag", ENTRIES[:200], ENTRIES[200:], "journal")
    before = contents(bag)
    samples, warnings = read(bag)
    assert_begins(samples, 200)
    assert "rec_0.db3-journal" in warnings and contents(bag) == before


def test_a_journal_that_is_not_used_is_named(tmp_path):
    bag = killed_db3(tmp_path / "bag", ENTRIES[:200], ENTRIES[200:], "wal")
    log = bag / "rec_0.db3-wal"
    written(bag / "rec_7.db3-wal", log.read_bytes())
    written(log, bytes(32) + log.read_bytes()[32:])
    samples, warnings = read(bag)
    assert_begins(samples, 200)
    assert "rec_0.db3-wal is damaged and not used" in warnings and "rec_7.db3-wal" in warnings


def test_the_temporary_copy_is_removed(tmp_path, monkeypatch):
    bag = killed_db3(tmp_path / "bag", ENTRIES[:200], ENTRIES[200:], "wal")
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    read(bag)
    gc.collect()
    assert not contents(tmp_path / "scratch")


@pytest.mark.parametrize("compression", [None, "none", "lz4", "zstd", "sqlite"])
def test_a_file_that_is_cut_short(tmp_path, compression):
    whole = db3(tmp_path / "a", ENTRIES) if compression == "sqlite" else mcap(tmp_path / "a", ENTRIES, compression)
    samples, warnings = read(
        written(tmp_path / "cut", whole.read_bytes()[: whole.stat().st_size * 6 // 10 // 4096 * 4096])
    )
    assert 300 < len(samples) < 750 and "as far as it goes" in warnings
    assert_begins(samples, len(samples))


def test_a_damaged_chunk_costs_only_its_own_messages(tmp_path):
    data = bytearray(mcap(tmp_path / "a.mcap", ENTRIES, "none").read_bytes())
    data[5000] ^= 1
    samples, warnings = read(written(tmp_path / "a.mcap", data))
    assert len(samples) > 700 and np.array_equal(samples.acc, S.acc[-len(samples) :])
    assert "1 damaged chunk" in warnings


@pytest.mark.parametrize("compression", [None, "bz2", "lz4"])
def test_a_ros_1_bag_without_an_index(tmp_path, compression):
    closed = ros1_bag(tmp_path / "a.bag", logged(S, ros=1), compression)
    assert read(closed)[1] == ""
    active = written(tmp_path / "run/a.bag.active", unindexed(closed.read_bytes()))
    samples, warnings = read(active.parent)
    assert_begins(samples)
    assert "not closed" in warnings
    samples, _ = read(written(active, active.read_bytes()[:-200]))
    assert 700 < len(samples) < 750
    assert_begins(samples, len(samples))


def test_a_ros_1_chunk_may_end_with_an_empty_message_but_not_swallow_the_next(tmp_path):
    empty = Entry(int(NS[-1]), "/tick", "std_msgs/msg/Empty", b"")
    path = ros1_bag(tmp_path / "a.bag", [*logged(S, ros=1), empty], "lz4")
    assert read(path)[1] == ""
    data = bytearray(path.read_bytes())
    data[data.index(b"size=") + 11] = 1  # within the length of the first chunk's data
    assert "damaged" in read(written(path, data))[1]


@pytest.mark.parametrize(("write", "suffix"), [(db3, "db3"), (mcap, "mcap")])
def test_compressed_bags_need_no_metadata(tmp_path, write, suffix):
    by_message = [entry._replace(data=zstandard.compress(entry.data)) for entry in ENTRIES]
    assert_begins(read(write(tmp_path / f"messages/a.{suffix}", by_message).parent)[0])
    for number, first in ((8, 0), (9, 250), (10, 500)):
        part = write(tmp_path / f"files/a_{number}.{suffix}", ENTRIES[first : first + 250])
        packed = zstandard.compress(part.read_bytes())
        if number == 10:  # killed while it was compressing the last
            packed = packed[:100]
        else:
            part.unlink()
        written(part.with_name(f"{part.name}.zstd"), packed)
    samples, warnings = read(tmp_path / "files")
    assert_begins(samples)
    assert not warnings
    assert_begins(read(tmp_path / f"files/a_8.{suffix}.zstd")[0], 250)


def test_parts_that_are_empty_or_missing_are_named(tmp_path):
    db3(tmp_path / "a_0.db3", ENTRIES)
    written(tmp_path / "a_1.db3", b"")
    listed = "".join(f"    - a_{number}.db3\n" for number in range(3))
    metadata = written(tmp_path / "metadata.yaml", f"rosbag2_bagfile_information:\n  relative_file_paths:\n{listed}")
    for path in (tmp_path, metadata):
        samples, warnings = read(path)
        assert_begins(samples)
        assert "a_1.db3: is empty" in warnings and "lists a_2.db3" in warnings
    for part in tmp_path.glob("*.db3"):
        part.unlink()
    with pytest.raises(BeckonError, match=r"lists a_0\.db3"):
        read(tmp_path)


@cache
def reports(ros):
    """The Imu is two deep, and only the message around it is stamped, a minute before it is recorded."""
    found = []
    for ns, imu in zip(NS, imus(S, [(0, 0)] * len(S), ros), strict=True):
        reading = message("acme/msg/Reading", header(*divmod(ns - 60 * 10**9, 10**9), ros), "$VNYMR", imu, ros=ros)
        found.append(message("acme/msg/Report", 90, reading, ros=ros))
    return logged(S, found, "/report", ros)


@pytest.mark.parametrize("ros", [1, 2])
def test_an_imu_inside_a_custom_message(tmp_path, ros):
    samples, warnings = read((ros1_bag if ros == 1 else mcap)(tmp_path / "bag", reports(ros)))
    assert_begins(samples)
    assert samples.t[0] == NS[0] / 1e9 - 60 and not warnings


def test_a_definition_in_idl(tmp_path):
    def idl(package, name, *fields):
        body = "".join(f"{field};\n" for field in fields)
        title = f"{'=' * 80}\nIDL: {package}/msg/{name}\n"
        return f"{title}module {package} {{ module msg {{ struct {name} {{ {body} }}; }}; }};\n"

    vector, matrix = "geometry_msgs::msg::Vector3 ", "double {}_covariance[9]"
    definition = (
        idl("acme", "Reading", "std_msgs::msg::Header header", "string raw", "sensor_msgs::msg::Imu imu")
        + idl("std_msgs", "Header", "builtin_interfaces::msg::Time stamp", "string frame_id")
        + idl("builtin_interfaces", "Time", "int32 sec", "uint32 nanosec")
        + idl("geometry_msgs", "Vector3", *(f"double {axis}" for axis in "xyz"))
        + idl("geometry_msgs", "Quaternion", *(f"double {axis}" for axis in "xyzw"))
        + idl(
            *("sensor_msgs", "Imu", "std_msgs::msg::Header header"),
            *("geometry_msgs::msg::Quaternion orientation", matrix.format("orientation")),
            *(vector + "angular_velocity", matrix.format("angular_velocity")),
            *(vector + "linear_acceleration", matrix.format("linear_acceleration")),
        )
    )
    readings = [message("acme/msg/Reading", header(0, 0), "", imu) for imu in imus(S)]
    assert_begins(read(mcap(tmp_path / "a.mcap", logged(S, readings), idl=definition))[0])


def test_an_array_is_a_batch_or_several_sensors(tmp_path):
    own, other = imus(S), imus(replace(S, acc=-S.acc), frame="other")
    batches = [message("acme/msg/Several", own[first : first + 10]) for first in range(0, 750, 10)]
    samples, warnings = read(mcap(tmp_path / "batches.mcap", logged(S[9::10], batches)))
    assert_begins(samples)
    assert not warnings
    pairs = [message("acme/msg/Several", list(pair)) for pair in zip(other, own, strict=True)]
    (take,) = read_takes(mcap(tmp_path / "pairs.mcap", logged(S, pairs)), warn=lambda _: None)
    assert list(take.sensors) == ["/imu/imus/0", "/imu/imus/1"]
    assert_begins(take.sensors["/imu/imus/1"])


def test_without_definitions_the_types_are_named_and_the_advice_works(tmp_path):
    with pytest.raises(BeckonError, match=r"no usable definition .* /report \(acme/msg/Report\).* as MCAP"):
        read(db3(tmp_path / "humble.db3", reports(2)))
    with pytest.raises(BeckonError, match=r"not closed.* no usable definition"):
        read(killed_db3(tmp_path / "killed", reports(2)[:9], reports(2)[9:20], "wal"))
    assert_begins(read(mcap(tmp_path / "converted.mcap", reports(2)))[0])
    assert_begins(read(db3(tmp_path / "jazzy.db3", reports(2), definitions=True))[0])


def test_topics_of_motion_that_are_not_used_are_named(tmp_path):
    custom = logged(S[:9], [message("acme/msg/RawImu", np.zeros(3, np.float32))] * 9, "/board")
    text = logged(S[:9], [message("std_msgs/msg/String", "")] * 9, "/imu/name")
    both = logged(S, topic="/imu/data") + logged(S, topic="/imu/data_raw")
    samples, warnings = read(mcap(tmp_path / "a.mcap", both + custom + text))
    assert_begins(samples)
    assert "/imu/data_raw is not used" in warnings and "/board is not used" in warnings and "name" not in warnings
    for entries, reason in ((custom, r"none inside /board \(acme/msg/RawImu\)"), (text, "Record the IMU's topic")):
        with pytest.raises(BeckonError, match=reason):
            read(mcap(tmp_path / "b.mcap", entries))


def test_what_only_looks_like_a_ros_bag(tmp_path):
    with closing(sqlite3.connect(tmp_path / "phone.sqlite")) as database:
        database.execute("CREATE TABLE accelerometer(x)")
    with pytest.raises(BeckonError, match="SQLite database, but not a bag"):
        read(tmp_path / "phone.sqlite")
    with pytest.raises(BeckonError, match="is in protobuf"):
        read(mcap(tmp_path / "a.mcap", ENTRIES[:9], encoding="protobuf"))


def parts(ns):
    return np.column_stack(np.divmod(ns, 10**9))


BAD_STAMPS = {
    "clumped": lambda ns: parts(ns - ns % 10**8 + ns % 10**8 // 1000),
    "whole seconds": lambda ns: parts(ns) * [1, 0],
    "microseconds in nanosec": lambda ns: parts(ns) // [1, 1000],
    "seconds in nanosec": lambda ns: parts(ns // 10**9),
    "sec stuck": lambda ns: parts(ns % 10**9 + ns[0]),
    "nanosec overflows": lambda ns: np.column_stack([ns // 10**9, ns % 2**32]),
    "frozen": lambda ns: parts(ns * 0 + ns[0]),
    "zero": lambda ns: parts(ns * 0),
}


@pytest.mark.parametrize("sound", [0, 400])
@pytest.mark.parametrize("fault", BAD_STAMPS)
def test_unusable_stamps_give_way_to_the_times_of_recording(tmp_path, fault, sound):
    stamps = [*parts(NS[:sound]), *BAD_STAMPS[fault](NS[sound:])]
    samples, warnings = read(mcap(tmp_path / "a.mcap", logged(S, imus(S, stamps))))
    assert_begins(samples)
    assert "so the times of recording are used" in warnings and "\n" not in warnings


@pytest.mark.parametrize("sound", [3990, 4400])
def test_stamps_that_go_bad_late_leave_no_step_in_time(tmp_path, sound):
    long = replace(Samples.concatenate([S] * 7), t=np.arange(5250) / 50)
    since_boot = stamps_ns(long) - NS[0] + 10**10
    since_boot[sound:] = 0
    samples, warnings = read(mcap(tmp_path / "a.mcap", logged(long, imus(long, parts(since_boot)))))
    assert samples.t == pytest.approx(10 + long.t, abs=1e-5)
    assert "are zero, so the times of recording are used from about" in warnings


@pytest.mark.parametrize(
    "recorded",
    [S.t / 5, S.t * 20, S.t / 1e4, np.ceil(S.t), 0 * S.t, S.t + 3600 * (S.t > 7)],
    ids=["played fast", "slow simulator", "written at once", "bursts", "none", "recorder's clock set"],
)
def test_sound_stamps_win_whatever_the_times_of_recording(recorded):
    jitter = np.random.default_rng(0).uniform(0, 0.015, len(S))
    for stamps in (S.t, S.t + jitter, S.t + 3 * (S.t > 5), S.t % 4, np.repeat(S.t[::2], 2)):
        assert unusable_stamps(1e9 + stamps, 1e9 + recorded) is None


def test_with_no_times_at_all_the_advice_works(tmp_path):
    path = mcap(tmp_path / "a.mcap", logged(replace(S, t=0 * S.t)))
    with pytest.raises(BeckonError, match="--sample-rate"):
        read(path)
    assert_begins(read(path, rate_hz=50)[0])


@pytest.mark.parametrize("rate_hz", [None, 50])
@pytest.mark.parametrize("topics", [("/imu", "/imu"), ("/camera/accel/sample", "/camera/gyro/sample")])
def test_acceleration_and_gyroscope_in_separate_messages(tmp_path, beckon, topics, rate_hz):
    t = np.arange(1500) / 100
    gyro = Samples(t, gyro=np.column_stack([np.interp(t, S.t, axis) for axis in S.gyro.T]))
    entries = logged(replace(S, gyro=None), topic=topics[0]) + logged(gyro, topic=topics[1])
    path = mcap(tmp_path / "a.mcap", sorted(entries))
    samples, warnings = read(path, rate_hz=rate_hz)
    assert np.array_equal(samples.acc, S.acc) and samples.gyro == pytest.approx(S.gyro, abs=1e-3)
    assert "are joined" in warnings and "\n" not in warnings
    assert rate_hz or falls(beckon, path) == 1


def test_motion_beside_a_bag_is_named_and_can_be_read_as_advised(tmp_path):
    folder(mcap(tmp_path / "a.mcap", ENTRIES).parent, S, "waist")
    written(tmp_path / "notes.txt", "She wore it all morning.")
    written(tmp_path / "labels.csv", "start,end,label\n")
    (warning,) = read(tmp_path)[1].splitlines()
    assert "waist.csv" in warning and "beside a bag. Give its own path" in warning
    assert len(read(tmp_path / "waist.csv")[0]) == len(S)


def test_a_bag_in_a_zip_is_named_and_can_be_read_as_advised(tmp_path):
    files = {f"run/a_{n}.mcap": mcap(tmp_path / "a", ENTRIES[375 * n : 375 * (n + 1)]).read_bytes() for n in (0, 1)}
    with pytest.raises(BeckonError, match=r"run/a_0\.mcap: a bag.* Unpack it"):
        read(zipped(tmp_path / "run.zip", files))
    shutil.unpack_archive(tmp_path / "run.zip", tmp_path)
    assert_begins(read(tmp_path / "run")[0])


def test_stamps_from_a_microcontroller_wrap_and_take_their_date_from_the_recording(tmp_path, beckon):
    stamps = zip(*np.divmod((NS - NS[0] - 8_100_000_000) % (2**32 * 1000), 10**9), strict=True)
    mcap(path := tmp_path / "a.mcap", logged(S, imus(S, list(stamps))))
    samples, warnings = read(path)
    assert_begins(samples)
    assert "wraps" in warnings and falls(beckon, path) == 1 and "(2025-06-1" in beckon("summary", path)[1]


def test_two_sensors_on_one_topic_are_told_apart_by_their_frames(tmp_path):
    entries = [entry for frame in ("waist", "wrist") for entry in logged(S, imus(S, frame=frame))]
    mcap(tmp_path / "a.mcap", sorted(entries, key=lambda entry: entry.logged_ns))
    (take,) = read_takes(tmp_path / "a.mcap")
    assert set(take.sensors) == {"waist", "wrist"}
    assert_begins(take.sensors["wrist"])


def test_messages_that_begin_to_take_turns_midway_are_joined(tmp_path):
    apart = [*logged(replace(S[700:], gyro=None)), *logged(replace(S[700:], acc=None).shifted(1e-6))]
    mcap(tmp_path / "a.mcap", sorted([*logged(S[:700]), *apart], key=lambda entry: entry.logged_ns))
    samples, warnings = read(tmp_path / "a.mcap")
    assert samples.stack(["acc", "gyro"]) == pytest.approx(S.stack(["acc", "gyro"]), abs=1e-3)
    assert "by turns" in warnings
