import gzip
import tracemalloc
from dataclasses import replace
from datetime import datetime, timedelta

import actfast
import numpy as np
import pytest

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Samples
from beckon.recordings import ReadOptions, open_recording
from beckon.recordings.binaries import binary_refusal
from beckon.recordings.inputs import input_files
from beckon.sim.body import simulate_body
from tests.exports import folder, written, zipped
from tests.recordings.logger_files import (
    START,
    cwa,
    geneactiv,
    gt3x,
    gt3x_info,
    gt3x_record,
    gt3x_records,
    nhanes_gt3x,
    zip_bytes,
)
from tests.recordings.readback import read

S = simulate_body([("walking", 17), ("fall", 7)]).sensors["waist"]
S = Samples(np.arange(1200) / 50, np.clip(S.acc[:1200], -55, 55), gyro=S.gyro[:1200])

PARAMETERS = gt3x_record(21, 0, bytes.fromhex("00003700 00004009 01000a00 32000000"))  # scale and rate, for actfast
FILES = {
    "packed.cwa": cwa,
    "unpacked.cwa": lambda s: cwa(s, layout="unpacked"),
    "ax6.cwa": lambda s: cwa(s, layout="ax6"),
    "old-firmware.cwa": lambda s: cwa(s, fractional=False),
    "geneactiv.bin": geneactiv,
    "activity.gt3x": lambda s: gt3x([PARAMETERS, *gt3x_records(s, 0)]),
    "activity2.gt3x": lambda s: gt3x(gt3x_records(s, 26)),
    "activity3.gt3x": lambda s: gt3x(gt3x_records(s, 27)),
    "nhanes.gt3x": nhanes_gt3x,
}
ONE_OF_EACH = ["packed.cwa", "geneactiv.bin", "activity2.gt3x"]


def assert_is(samples, expected):
    assert len(samples) == len(expected) and np.abs(samples.t - expected.t).max() < 1e-3
    assert np.abs(samples.acc - expected.acc).max() < 0.08  # half the coarsest step


def repeated(times):
    return replace(Samples.concatenate([S] * times), t=np.arange(times * len(S)) / 50)


@pytest.mark.parametrize(
    ("name", "count", "rate_hz", "first", "began"),
    [
        ("axivity.cwa", 2400, 98.8, [3.218, 9.653, 1.992], "2019-02-26 10:55:06"),  # nominally 100 Hz
        ("geneactiv.bin", 900, 85.7, [7.262, 0.138, -6.3145], "2013-05-30 10:12:54"),
        ("actigraph.gt3x", 4600, 100, [0, 0.078, 9.767], "2019-09-17 18:40:00"),
    ],
)
def test_other_peoples_files(shared, name, count, rate_hz, first, began):
    samples, _ = read(path := shared / "samples/faults" / name)
    assert len(samples) == count and samples.acc[0] == pytest.approx(first, abs=0.002)
    assert 1 / np.median(np.diff(samples.t)) == pytest.approx(rate_hz, abs=0.05)
    assert str(open_recording(path).calendar.wall_clock(samples.t[0])).startswith(began)


def test_a_real_gt3x_agrees_with_the_vendors_own_export(shared):
    samples, warnings = read(shared / "samples/faults/actigraph.gt3x")
    exported = np.loadtxt(shared / "samples/faults/actigraph-raw.csv", delimiter=",", skiprows=11)
    samples = samples.between(0, 30)
    assert samples.acc / GRAVITY == pytest.approx(exported[np.round(samples.t * 100).astype(int)], abs=0.00051)
    assert "cut short" in warnings and "idle sleep" in warnings


@pytest.mark.parametrize("name", FILES)
def test_each_form_is_read_with_its_date(tmp_path, name):
    samples, warnings = read(path := written(tmp_path / name, FILES[name](S)))
    assert_is(samples, S)
    assert not warnings and open_recording(path).calendar.wall_clock(15) == START + timedelta(seconds=15)
    assert samples.gyro == pytest.approx(S.gyro, abs=0.001) if "ax6" in name else samples.gyro is None
    assert read(path, rate_hz=25)[0].t == pytest.approx(2 * S.t)


@pytest.mark.parametrize("name", ["geneactiv.bin", "activity.gt3x"])
def test_our_readers_agree_with_actfast(tmp_path, name):
    samples, _ = read(path := written(tmp_path / name, FILES[name](S)))
    (theirs,) = (table for table in actfast.read(path)["timeseries"].values() if "acceleration" in table)
    assert samples.acc / GRAVITY == pytest.approx(theirs["acceleration"], abs=1e-5)
    assert samples.t == pytest.approx((theirs["datetime"] - theirs["datetime"][0]) / 1e9, abs=1e-5)


def test_loggers_in_different_zones_are_set_side_by_side(tmp_path):
    written(tmp_path / "waist.bin", geneactiv(S))  # at -03:30
    written(tmp_path / "wrist.gt3x", gt3x(gt3x_records(S)))  # the same clock time at -04:00
    source = open_recording(tmp_path)
    assert {name: next(series.pieces())[1].t[0] for name, series in source.sensors.items()} == {
        "waist": 0,
        "wrist": 1800,
    }
    assert source.calendar.origin == datetime.fromisoformat(f"{START}-03:30").timestamp()


@pytest.mark.parametrize("pace", [0.98, 1.02])
@pytest.mark.parametrize("write", [cwa, geneactiv])
def test_a_sensor_that_runs_off_its_nominal_rate_keeps_its_order(tmp_path, write, pace):
    true = repeated(40)  # more than is read at once
    true = true.at_times(true.t * pace)
    samples, warnings = read(written(tmp_path / "a", write(true)))
    assert_is(samples[:-300], true[:-300])
    assert len(samples) == len(true) and not warnings


def test_a_bad_checksum_leaves_a_hole(tmp_path):
    data = bytearray(cwa(S))
    data[1024 + 3 * 512 + 100] ^= 1
    samples, warnings = read(written(tmp_path / "a.cwa", data[:-100]))
    assert_is(samples, S[np.r_[:360, 480:1080]])
    assert "1 damaged sector" in warnings and "cut short" in warnings and "1 hole" in warnings


@pytest.mark.parametrize("damage", [(b"23:59:56", b"23:69:56"), (b"Time:2024-03-05 23:59:56", b"T?me:")])
def test_a_damaged_page_leaves_a_hole(tmp_path, damage):
    samples, warnings = read(written(tmp_path / "a.bin", geneactiv(S).replace(*damage)[:-1202]))
    assert_is(samples, S[np.r_[:300, 600:1100]])
    assert "1 damaged page" in warnings and "1 hole" in warnings


def test_geneactiv_from_a_german_computer(tmp_path):
    true = S.at_times(S.t * 50 / 85.7)
    assert_is(read(written(tmp_path / "a.bin", geneactiv(true, "85,7", notes="Frau Müller\r\nZimmer 2")))[0], true)


def test_idle_sleep_is_a_hole_and_damage_costs_one_second(tmp_path):
    records = list(gt3x_records(S))
    records[5:10] = [gt3x_record(3, 5, b"\x08"), bytes(7), gt3x_record(3, 10, b"\x09"), gt3x_record(26, 10, b"\0")]
    records[15] = records[15][:6] + b"\xff\xff" + records[15][8:]
    records[-1] = gt3x_record(25, 23, bytes(40)) + records[-1][:100]
    samples, warnings = read(written(tmp_path / "a.gt3x", gt3x(records)))
    assert_is(samples, S[np.r_[:250, 500:800, 850:1150]])
    assert "idle sleep 1 time" in warnings and "409 bytes" in warnings and "gyroscope, are not used" in warnings


def test_actigraphs_scale_and_its_firmware_that_turned_the_axes(tmp_path):
    x, y, z = S.acc.T
    turned = gt3x_records(replace(S, acc=np.column_stack([-y, x, z]) * 2), 26)
    data = gt3x(turned, Serial_Number="MOS2", Firmware="1.6.0", Acceleration_Scale="512,0")
    assert_is(read(written(tmp_path / "a.gt3x", data))[0], S)


@pytest.mark.parametrize(
    ("data", "placement"),
    [
        (cwa(S, "_sc=26&_p=right+wrist"), "wrist"),
        (geneactiv(S, location="left ankle"), "ankle"),
        (gt3x(gt3x_records(S), Limb="Waist", Side="Right"), "waist"),
    ],
    ids=["cwa", "bin", "gt3x"],
)
def test_the_file_says_where_it_was_worn_unless_its_name_does(tmp_path, data, placement):
    assert list(open_recording(written(tmp_path / "p07", data)).sensors) == [placement]
    assert list(open_recording(written(tmp_path / "thigh.bin", data)).sensors) == ["thigh"]


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_in_a_folder_a_zip_and_a_gzip(tmp_path, name):
    data = FILES[name](S)
    for path in (
        written(tmp_path / "folder" / name, data).parent,
        zipped(tmp_path / "a.zip", {f"study/{name}": data}),
        written(tmp_path / f"{name}.gz", gzip.compress(data)),
    ):
        samples, warnings = read(path)
        assert_is(samples, S)
        assert not warnings


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_memory_does_not_grow(tmp_path, name):
    def peak(times):
        path = written(tmp_path / name, FILES[name](repeated(times)))
        tracemalloc.start()
        source = open_recording(path, options=ReadOptions(rate_hz=5000), warn=lambda _: None)  # fewer seconds to check
        count = sum(len(samples) for chunk in source.chunks() for samples in chunk.values())
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert count == times * len(S)
        return most

    assert peak(330) < 1.2 * peak(160)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (cwa(S)[:700], "cut short within its header"),
        (cwa(S)[:1024], "ends after its header"),
        (cwa(S)[:1024] + bytes(1024), "2 damaged sector"),
        (geneactiv(S).replace(b"y gain:2", b"y gain:?"), "damaged at 'y gain'"),
        (gt3x(gt3x_records(S))[:3000], "cut short"),
        (gt3x(gt3x_records(S), Sample_Rate=0), "Sample Rate"),
        (gt3x([gt3x_record(9, 0, bytes(8))]), "no raw acceleration"),
        (zip_bytes({"info.txt": gt3x_info(), "log.bin": "", "calibration.json": '{"isCalibrated": false}'}), "uncalib"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(tmp_path, data, reason):
    with pytest.raises(BeckonError, match=reason):
        read(written(tmp_path / "a", data))


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"Obj\x01\x04\x14avro.codec\x08null", "Avro file, as Empatica"),
        (gt3x_record(6, 0, b"{}"), "Give the .gt3x itself"),
        (np.random.default_rng(0).bytes(5000), "a binary file in no format"),
        (S.acc.tobytes(), "a binary file in no format"),
        (np.round(S.acc * 10).astype("<i2").tobytes(), "a binary file in no format"),
        (bytes(5000), "a binary file in no format"),
    ],
    ids=["avro", "log.bin", "noise", "floats", "integers", "zeros"],
)
def test_binary_files_are_refused_as_such(tmp_path, data, reason):
    with pytest.raises(BeckonError, match=reason) as refusal:
        read(written(tmp_path / "a.bin", data))
    assert "--columns" not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "cp1252"])
def test_text_is_not_taken_for_binary(tmp_path, encoding):
    (file,) = input_files(written(tmp_path / "a.txt", "Größe;m/s²\r\n1,5\t2\r\n\x1a".encode(encoding) + bytes(400)))
    assert binary_refusal(file) is None


def test_motion_that_a_folder_or_zip_holds_unread_is_named_and_can_be_read_as_advised(tmp_path):
    take = folder(tmp_path / "take", S, "waist")
    unread = [
        written(take / "wrist.old", (take / "waist.csv").read_bytes()),
        written(take / "more/a.cwa", cwa(S)).parent,
    ]
    written(take / "meta/device.csv", "property,value\n")
    written(take / "photo.jpg", np.random.default_rng(0).bytes(500))
    assert [line.split(":")[0] for line in read(take)[1].splitlines()] == ["/more", "/wrist.old"]
    assert [len(read(path)[0]) for path in unread] == [len(S)] * 2
    files = {file.name: file.read_bytes() for file in take.iterdir() if file.is_file()}
    assert [line.split(":")[0] for line in read(zipped(tmp_path / "a.zip", files))[1].splitlines()] == ["/wrist.old"]
    with pytest.raises(BeckonError, match="more: a sub-folder"):
        read(written(tmp_path / "study/more/a.cwa", cwa(S)).parents[1])
