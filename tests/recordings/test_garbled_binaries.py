"""A damaged file is read as far as it can be, or refused in one line, in work that is bounded by its size."""

import gzip
import struct

import numpy as np
import pytest
import zstandard

from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.recordings import open_recording
from tests.exports import (
    movement,
    phyphox_xls,
    phyphox_xlsx,
    phyphox_zip,
    witmotion_ble_bytes,
    witmotion_serial_bytes,
    written,
    x_io,
)
from tests.garbling import garbled, within_memory
from tests.recordings.bag_files import db3, header, imus, killed_db3, logged, mcap, message, ros1_bag, unindexed
from tests.recordings.logger_files import cwa, geneactiv, gt3x, gt3x_records, nhanes_gt3x

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")  # numpy's would be further messages

SEEDS, MEMORY = 12, 20 * 2**20
LONG = Samples.concatenate([movement()] * 2)[:900].at_times(np.arange(900) / 50)
S = LONG[100:140]
ENTRIES = logged(S)


def nested(ros):
    readings = [message("acme/msg/Reading", header(0, 0, ros), "raw", imu, ros=ros) for imu in imus(S, ros=ros)]
    return logged(S, readings, ros=ros)


def changed(path, change):
    return written(path, change(path.read_bytes()))


# Each makes a sound file in a folder. It is the folder that is read.
FILES = {
    **{f"mcap {c}": lambda d, c=c: mcap(d / "a.mcap", ENTRIES, c) for c in (None, "none", "lz4", "zstd")},
    "mcap nested": lambda d: mcap(d / "a.mcap", nested(2), None),
    "mcap.zstd": lambda d: changed(mcap(d / "a.mcap.zstd", ENTRIES, None), zstandard.compress),
    "db3": lambda d: db3(d / "a.db3", ENTRIES),
    "db3 by message": lambda d: db3(d / "a.db3", [e._replace(data=zstandard.compress(e.data)) for e in ENTRIES]),
    "db3-wal": lambda d: killed_db3(d, ENTRIES[:30], ENTRIES[30:], "wal") / "rec_0.db3-wal",
    "db3 beside its wal": lambda d: killed_db3(d, ENTRIES[:30], ENTRIES[30:], "wal") / "rec_0.db3",
    **{f"bag {c}": lambda d, c=c: ros1_bag(d / "a.bag", logged(S, ros=1), c) for c in (None, "bz2", "lz4")},
    "bag.active": lambda d: changed(ros1_bag(d / "a.bag.active", nested(1)), unindexed),
    "cwa": lambda d: written(d / "a.cwa", cwa(LONG)),
    "cwa ax6": lambda d: written(d / "a.cwa", cwa(LONG[:200], layout="ax6")),
    "geneactiv": lambda d: written(d / "a.bin", geneactiv(LONG)),
    "gt3x": lambda d: written(d / "a.gt3x", gt3x(gt3x_records(LONG))),
    "gt3x nhanes": lambda d: written(d / "a.gt3x", nhanes_gt3x(LONG)),
    "witmotion serial": lambda d: written(d / "a.txt", b"".join(witmotion_serial_bytes(S))),
    "witmotion card": lambda d: written(d / "a.txt", b"".join(witmotion_ble_bytes(S))),
    "zip": lambda d: phyphox_zip(",", ".")(d, S),
    "gzip": lambda d: changed(x_io(d, S), lambda data: gzip.compress(data, mtime=0)),
    "gzipped gt3x": lambda d: written(d / "a.gt3x.gz", gzip.compress(gt3x(gt3x_records(LONG)), mtime=0)),
    "xls": lambda d: phyphox_xls(d, S),
    "xlsx": lambda d: phyphox_xlsx(d, S),
}
SLOW = ("mcap nested", "bag.active", "xls", "xlsx")  # each reading compiles a definition, or starts a process


def samples_read(path):
    warnings = []
    try:
        source = open_recording(path, warn=warnings.append)
        count = sum(len(samples) for chunk in source.chunks() for samples in chunk.values())
        assert not list(source.heart_rates())
    except BeckonError as refusal:
        assert str(refusal).startswith(str(path)) and str(refusal).isprintable()
        count = 0
    assert len(warnings) < 12
    return count


def assert_survives(file, versions):
    whole = samples_read(file.parent)
    assert whole
    for data in versions:
        file.write_bytes(data)
        with within_memory(MEMORY):
            assert samples_read(file.parent) < 2 * whole


@pytest.mark.parametrize("kind", FILES)
def test_any_damage(tmp_path, kind):
    file = FILES[kind](tmp_path)
    seeds = range(SEEDS // 3 if kind in SLOW else SEEDS)
    assert_survives(file, [garbled(file.read_bytes(), f"{kind}{seed}") for seed in seeds])


@pytest.mark.parametrize("kind", [0, 26])
def test_damage_under_the_zip_of_a_gt3x(tmp_path, kind):
    log = b"".join(gt3x_records(LONG, kind))
    assert_survives(written(tmp_path / "a.gt3x", gt3x([log])), [gt3x([garbled(log, seed)]) for seed in range(SEEDS)])


def test_damage_under_the_checksums_of_a_cwa(tmp_path):
    def resealed(seed):
        words = np.frombuffer(data, "<u2").reshape(-1, 256).copy()
        rng = np.random.default_rng(seed)
        words[rng.integers(2, 5), rng.integers(1, 15, 3)] = rng.integers(0, 2**16, 3)
        words[2:, -1] -= words[2:].sum(axis=1, dtype="<u2")
        return words.tobytes()

    data = cwa(LONG)
    assert_survives(written(tmp_path / "a.cwa", data), map(resealed, range(SEEDS)))


@pytest.mark.parametrize("kind", ["mcap None", "mcap zstd", "bag None", "bag bz2"])
def test_no_length_is_believed(tmp_path, kind):
    """Each of the first numbers that could be a length becomes 400 MB."""
    file = FILES[kind](tmp_path)
    data = file.read_bytes()
    places = [at for at in range(len(data) - 4) if data[at] and data[at + 2 : at + 4] == b"\0\0" and data[at + 1] < 99]
    places = [at for at in places if at - 1 not in places][:SEEDS]
    assert_survives(file, [data[:at] + struct.pack("<I", 400_000_000) + data[at + 4 :] for at in places])


def test_a_stray_cell_does_not_fill_the_memory(tmp_path):
    data = bytearray(phyphox_xls(tmp_path, S).read_bytes())
    struct.pack_into("<HH", data, data.index(b"\x03\x02\x0e\x00") + 4, 65_000, 1400)  # a number's row and column
    with pytest.raises(BeckonError, match=r"damaged spreadsheet .*further apart than memory allows"):
        open_recording(written(tmp_path / "export.xls", data))


@pytest.mark.parametrize(
    ("sound", "damaged"),
    [(b"sensor_msgs/Imu imu", b"sensor_msgs/Imu ?mu"), (b" angular_velocity\n", b" angular_velocitx\n")],
)
def test_a_damaged_definition_is_not_used(tmp_path, sound, damaged):
    with pytest.raises(BeckonError, match="no usable definition"):
        open_recording(changed(FILES["mcap nested"](tmp_path), lambda data: data.replace(sound, damaged)))
