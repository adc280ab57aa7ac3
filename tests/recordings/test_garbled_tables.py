"""Whatever is done to a table, it is read or refused in one message, and costs no more than its size warrants."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from beckon.errors import BeckonError
from beckon.recordings import open_recording
from beckon.recordings.tables.cells import number
from beckon.recordings.tables.dates import DateColumn
from beckon.recordings.tables.headers import read_header
from beckon.recordings.tables.titles import read_titles
from tests.exports import FORMATS, movement, written
from tests.recordings.other_peoples_tables import TABLES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")  # numpy's complaints would be a second message

_LAYOUTS = (
    *("rostopic-p.csv", "physics-toolbox.csv", "empatica-e4-ACC.csv", "actigraph-raw.csv", "axivity-ax6.csv"),
    *("geneactiv.csv", "xsens-mt.txt", "shimmer.csv", "micros-wrap-fall.csv", "zoned-dates.csv", "sec-nanosec.csv"),
    *("ros2-echo.csv", "plotjuggler.csv", "phyphox-with-location", "sensor-logger-v2"),
)
_SPLINTERS = [
    *(b"", b"\n", b",", b";", b"\t", b'"', b"\0", b"\xff\xfe", b"-", b":", b".", b"(", b"x", b"9" * 30),
    *(b"1e308", b"e300", b"inf", b"nan", b",-inf,", b"\n\n,,,\n", b"2025-13-45 25:61:61", b"+99:99"),
]
_DAMAGE = st.tuples(
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 40), st.sampled_from(_SPLINTERS) | st.binary(max_size=9)), max_size=6
    ),
    st.floats(0, 1) | st.just(1.0),
)


def damaged(data, damage):
    """Most of it falls near the top, where the reader decides what the file is."""
    splices, kept = damage
    for place, length, splinter in splices:
        at = int(place**4 * len(data))
        data = data[:at] + splinter + data[at + length :]
    return data[: int(kept**2 * len(data))]


def short(text):
    return "".join(text.splitlines(keepends=True)[:130]).encode()


def assert_read_or_refused(path):
    tracemalloc.start()
    try:
        source = open_recording(path, warn=lambda _: None)
        for chunk in source.chunks():
            for samples in chunk.values():
                assert np.isfinite(samples.t).all() and (np.diff(samples.t) >= 0).all()
                source.calendar.wall_clock(float(samples.t[0]))
        assert len(source.labels()) + len(list(source.heart_rates())) < 200
        source.wrist_position()
    except BeckonError as error:
        assert str(error).startswith(str(path)) and len(str(error).splitlines()) == 1
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 2**24


@pytest.mark.parametrize("name", _LAYOUTS)
def test_a_garbled_table(name, tmp_path):
    content = TABLES[name]()
    files = {inner: short(text) for inner, text in (content if isinstance(content, dict) else {"": content}).items()}

    @settings(max_examples=20, suppress_health_check=list(HealthCheck))
    @given(_DAMAGE, st.sampled_from(list(files)))
    def check(damage, victim):
        for inner, data in files.items():
            written(tmp_path / name / inner, damaged(data, damage) if inner == victim else data)
        assert_read_or_refused(tmp_path / name)

    check()


@pytest.mark.parametrize(
    "name", ["folder", "sensor logger json", "sensor logger folder", "movella dot", "witmotion text"]
)
def test_a_garbled_export(name, tmp_path):
    path = FORMATS[name](tmp_path, movement()[:110])
    if name == "folder":
        written(path / "labels.csv", "start,end,label\n0.5,1,come\n0:01.2,0:01.5,sit\n")
        written(path / "heart_rate.csv", "t,bpm\n0,61\n1,62\n")
        written(path / "wrist_position.csv", "t,x,y,z\n0,0.1,0.2,0.3\n1,0.1,0.2,0.4\n")
        written(path / "calendar.yaml", "began: 2025-07-14 14:30:00+02:00\nclock_changes: [[1.0, 3600.0]]\n")
    files = {file: file.read_bytes() for file in (sorted(path.iterdir()) if path.is_dir() else [path])}

    @settings(max_examples=30, suppress_health_check=list(HealthCheck))
    @given(_DAMAGE, st.sampled_from(list(files)))
    def check(damage, victim):
        for file, data in files.items():
            written(file, damaged(data, damage) if file == victim else data)
        assert_read_or_refused(path)

    check()


_CELLS = st.text("0123456789-+/.,: TZAPM[]()e²٣", max_size=40) | st.text(max_size=40)


@given(st.lists(_CELLS, min_size=1, max_size=5), _DAMAGE)
def test_any_cell_is_a_value_or_nothing(cells, damage):
    cells.append(damaged(b"2025-06-26 01:59:30.020+0100 [Europe/London]", damage).decode("latin-1"))
    dates = DateColumn(cells)
    for cell in cells:
        assert isinstance(number(cell, decimal_comma=True) + dates(cell), float)
        assert (column := read_header(cell)) is None or column.quantity or column.axis
    assert (rate_hz := read_titles([f"Sample rate {cell}" for cell in cells]).rate_hz) is None or rate_hz > 0
