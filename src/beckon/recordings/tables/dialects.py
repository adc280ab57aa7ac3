"""The tables of known devices and programs, which leave unsaid what their makers take for granted.

Each is understood by giving its columns the headers that would have said it.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from beckon.errors import BeckonError
from beckon.imu.units import gravity_unit
from beckon.recordings.calendar import YEAR_2001_S
from beckon.recordings.tables.dates import moment
from beckon.recordings.tables.headers import letters
from beckon.recordings.tables.text import Table
from beckon.recordings.tables.titles import Titles, read_titles
from beckon.recordings.timeline import typical_step

_SHORTEST_DOT_STEP_US = 8000  # at 120 Hz; Xsens's other sensors count ticks of 100 µs
_ROS_FIELDS = ("orientation", "angular_velocity", "linear_acceleration")


@dataclass(frozen=True)
class Dialect:
    table: Table
    names: Sequence[str]  # of the columns
    titles: Titles
    worn_on: str = ""
    acc_gain: float = 1.0  # takes the numbers to the unit that `names` gives
    guess: str = ""  # what was assumed, if the file does not name its maker


def dialect_of(table: Table) -> Dialect:
    plain = Dialect(table, table.header, read_titles(table.titles))
    if not table.head:
        return plain
    return next((known for understand in _DIALECTS if (known := understand(plain))), plain)


def _xyz(quantity: str, unit: str) -> list[str]:
    return [f"{quantity} {axis} ({unit})" for axis in "xyz"]


def _renamed(plain: Dialect, names: Mapping[str, str]) -> Dialect:
    """`names` maps patterns of whole headers, in their letters and digits alone, to what they become."""

    def rename(name: str) -> str:
        matches = ((re.fullmatch(pattern, letters(name)), new) for pattern, new in names.items())
        return next((match.expand(new) for match, new in matches if match), name)

    return replace(plain, names=[rename(name) for name in plain.names])


def _has(plain: Dialect, pattern: str) -> bool:
    return any(re.fullmatch(pattern, letters(name)) for name in plain.names)


def _title(plain: Dialect, pattern: str) -> re.Match[str] | None:
    return next((match for line in plain.table.titles if (match := re.search(pattern, line, re.IGNORECASE))), None)


def _actigraph(plain: Dialect) -> Dialect | None:
    if not _title(plain, "created by actigraph"):
        return None
    if _title(plain, r"epoch period\D*[0:]*[1-9]"):
        raise BeckonError(
            f"{plain.table.file.where}: holds ActiGraph's counts for each epoch, which are no samples of motion. "
            "Give the .gt3x file, or ActiLife's raw CSV."
        )
    if not plain.names:
        return replace(plain, names=["time"] * (":" in plain.table.head[0][0]) + _xyz("total acc", "g"))
    units = {"accelerometer": r"total acc \1 (g)", "gyroscope": r"gyro \1 (deg/s)", "magnetometer": r"mag \1 (uT)"}
    numbered = {f"axis{number}": f"total acc {axis} (g)" for number, axis in enumerate("yxz", 1)}
    return _renamed(plain, numbered | {f"{name}([xyz])": new for name, new in units.items()})


def _geneactiv(plain: Dialect) -> Dialect | None:
    if plain.names or not _title(plain, r"device type\W+genea"):
        return None
    location = _title(plain, r"device location code\W+([a-z ]+)")
    return replace(plain, names=["time", *_xyz("total acc", "g")], worn_on=location[1].strip() if location else "")


def _empatica(plain: Dialect) -> Dialect | None:
    """The E4 gives its start in the first row, and its rate in the second, once for each axis."""
    table = plain.table
    if plain.names or table.width != 3 or len(table.head) < 2:
        return None
    if any(len({moment(cell) or table.number(cell) for cell in row[:3]}) > 1 for row in table.head[:2]):
        return None
    start, rate_hz = table.head[0][0], table.number(table.head[1][0])
    is_since_1970 = YEAR_2001_S < table.number(start) < 4 * YEAR_2001_S
    if not (0 < rate_hz < 1000 and (is_since_1970 or moment(start))):
        return None
    titles = Titles(rate_hz, table.number(start) if is_since_1970 else start)
    return Dialect(table.without_first_rows(2), _xyz("total acc", "g"), titles, "wrist", acc_gain=1 / 64)


def _axivity(plain: Dialect) -> Dialect | None:
    """Its export names nothing. It has dates, g in steps of 1/4096, and perhaps a gyroscope."""
    table = plain.table
    if plain.names or table.width < 4 or not ((first := moment(table.head[0][0])) and first.has_date):
        return None
    values = np.column_stack([table.column(index) for index in range(1, min(table.width, 7))])
    acc, steps = values[:, :3], values[:, :3] * 4096
    is_stepped = np.mean(np.abs(steps - steps.round()) < 0.01) > 0.9 and np.mean(np.abs(acc) < 2) > 0.9
    if not (is_stepped or gravity_unit(acc) == "g"):
        return None
    has_gyro = values.shape[1] == 6 and (values[:, 3:] < 0).any()  # light, temperature and battery are not negative
    names = ["time", *_xyz("total acc", "g"), *_xyz("gyro", "deg/s") * bool(has_gyro)]
    held = "time, acceleration in g and turning in deg/s" if has_gyro else "time and acceleration in g"
    return replace(plain, names=names, guess=f"has no header, and is read as Axivity's export: {held}")


def _xsens(plain: Dialect) -> Dialect | None:
    """MT Manager's text, and the Movella DOT's."""
    is_mt = any(line.startswith("//") for line in plain.table.titles) and _has(plain, "(packet)?counter|accx")
    fine = next((i for i, name in enumerate(plain.names) if letters(name) == "sampletimefine"), None)
    if fine is None and not is_mt:
        return None
    is_mt = is_mt or typical_step(plain.table.column(fine or 0)) < _SHORTEST_DOT_STEP_US
    names = {
        "sampletimefine": f"ticks ({'100 us' if is_mt else 'us'})",
        "counter": "packet counter",
        "(utc.*|sampletimecoarse|year|month|day|second)": "",  # mostly empty, and never finer than the ticks
        "acc([xyz])": r"total acc \1 (m/s2)",
        "gyr([xyz])": rf"gyro \1 ({'rad/s' if is_mt else 'deg/s'})",
        **{f"freeacc[{axes}]": f"free acc {axes[0]} (m/s2)" for axes in ("xe", "yn", "zu")},
    }
    return _renamed(plain, names)


def _physics_toolbox(plain: Dialect) -> Dialect | None:
    if not (_has(plain, "gfxg?") or (_has(plain, "(atotal|at)(ms2)?") and _has(plain, "ax(ms2)?"))):
        return None
    units = {"gf": "total acc \\1 (g)", "a": "linear acc \\1 (m/s2)", "w": "gyro \\1 (rad/s)", "b": "mag \\1 (uT)"}
    return _renamed(plain, {f"{prefix}([xyz])(g|ms2|rads|.t)?": new for prefix, new in units.items()})


def _ros2_echo(plain: Dialect) -> Dialect | None:
    """`ros2 topic echo --csv` of an Imu has no header. With --no-arr, each covariance is one cell."""
    table = plain.table
    size = {40: 9, 16: 1}.get(table.width)
    if plain.names or not size:
        return None
    has_stamps = np.mean((table.column(0) % 1 == 0) & (table.column(1) % 1 == 0)) > 0.9
    if not has_stamps or np.isfinite(table.column(2)).any():  # the frame's name
        return None
    names = ["header.stamp.sec", "header.stamp.nanosec", "header.frame_id"]
    for field in _ROS_FIELDS:
        names += [f"{field}.{axis}" for axis in ("xyzw" if field == "orientation" else "xyz")]
        names += [f"{field}_covariance{index}" for index in range(size)]
    return _ros(replace(plain, names=names))


def _ros(plain: Dialect) -> Dialect | None:
    """`rostopic echo -p`, PlotJuggler, and the scripts that flatten a bag."""
    if not _has(plain, ".*linearaccelerationx?"):
        return None
    names, field = [], ""
    for name in plain.names:
        name += " (ns)" if re.fullmatch(r"(?i)field\..*stamp", name) else " (s)" * name.lower().endswith("/stamp")
        name = f"header.stamp.{name}" if name in ("secs", "nsecs") else name
        field = name if name in _ROS_FIELDS else field if name in tuple("xyzw") else ""
        names.append(f"{field}.{name}" if field and field != name else name)  # some give a field a column of its own
    for index, name in enumerate(names):
        marked = re.fullmatch(r"(.*)_covariance\W*0(\W0)?\W*", name)
        if marked and (plain.table.column(index) == -1).all():  # REP-145's mark for a field that the sensor lacks
            names = ["" if re.fullmatch(rf"{re.escape(marked[1])}\W[xyzw]", other) else other for other in names]
    return replace(plain, names=names)


_DIALECTS: tuple[Callable[[Dialect], Dialect | None], ...] = (
    _actigraph,
    _geneactiv,
    _empatica,
    _axivity,
    _xsens,
    _physics_toolbox,
    _ros2_echo,
    _ros,
)
