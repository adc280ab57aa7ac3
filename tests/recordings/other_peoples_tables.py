"""A simulated walk and fall, written in the layouts and with the faults of other people's tables."""

import gzip

import numpy as np

from beckon.algorithms.quaternions import rotate
from beckon.imu import GRAVITY
from beckon.sim.body import simulate_body
from tests.exports import DEG, gravity_of, table, written
from tests.faulty import on_a_table

FALL = simulate_body([("walking", 7), ("fall", 8)]).sensors["waist"][:750]
WALK = simulate_body([("walking", 120)]).sensors["waist"][:6000]
MILLIS = np.round(FALL.t * 1000).astype(np.int64)
EPOCH_S = 1_752_496_200
IN_G = ["time", "acc_x (g)", "acc_y (g)", "acc_z (g)"]
ROS_FIELDS = {"orientation": "xyzw", "angular_velocity": "xyz", "linear_acceleration": "xyz"}
ACTIGRAPH_TITLES = (
    "---- Data File Created By ActiGraph GT3X+ ActiLife v6 date format M/d/yyyy at 50 Hz  Filter Normal ----\n"
    "Start Time 18:40:00\nStart Date 9/7/2019\nEpoch Period (hh:mm:ss) 00:00:00\nDownload Time 19:20:05\n----\n"
)


def dates(start, t=FALL.t):
    moments = np.datetime64(start, "ms") + np.round(t * 1000).astype("timedelta64[ms]")
    return np.char.replace(np.datetime_as_string(moments), "T", " ")


def in_g(times, acc=FALL.acc, name="time"):
    return table([name, *IN_G[1:]], times, acc / GRAVITY)


def ros_values(acc=FALL.acc, gyro=FALL.gyro):
    """An Imu's fields in their order, with no orientation."""
    nine = np.zeros((len(acc), 9))
    return nine[:, :4], nine, gyro, nine, acc, nine


def rostopic(stamps_ns=MILLIS * 10**6 + 3131 * 10**9, arrivals_ns=MILLIS * 1_800_000 + EPOCH_S * 10**9, **values):
    names = ["header.seq", "header.stamp", "header.frame_id"]
    for field, axes in ROS_FIELDS.items():
        names += [*(f"{field}.{axis}" for axis in axes), *(f"{field}_covariance{index}" for index in range(9))]
    header, rows = ["%time", *(f"field.{name}" for name in names)], len(stamps_ns)
    return table(header, arrivals_ns, np.arange(rows), stamps_ns, ["imu"] * rows, *ros_values(**values))


def plotjuggler(topic="/imu/data"):
    names = [f"{field}/{axis}" for field in ("angular_velocity", "linear_acceleration") for axis in "xyz"]
    names += ["header/stamp", *(f"orientation/{part}" for part in ("pitch", "roll", "w", "x", "y", "yaw", "z"))]
    orientation = np.tile([0.0, 0, 1, 0, 0, 0, 0], (len(FALL), 1))
    t = EPOCH_S + FALL.t
    return table(["__time", *(f"{topic}/{name}" for name in names)], t, FALL.gyro, FALL.acc, t, orientation)


def actigraph(acc):
    return ACTIGRAPH_TITLES + table([f"Accelerometer {axis}" for axis in "XYZ"], acc / GRAVITY, number="{:.3f}")


def geneactiv():
    titles = "Device Type,GENEActiv  \n\nMeasurement Frequency,50.0 Hz\nDevice Location Code,left wrist\n"
    titles += "Subject Notes," + "\0" * 40 + "\nSensor type,MEMS accelerometer x-axis\nRange,-8 to 8\n\n"
    times = np.char.replace(dates("2019-08-06T10:25:50"), ".", ":")
    return titles + table([], times, FALL.acc / GRAVITY, np.tile([0, 0, 31], (len(FALL), 1))).lstrip()


def xsens_mt(rows=slice(None)):
    header = ["Counter", *(f"{quantity}_{axis}" for quantity in ("Acc", "Gyr") for axis in "XYZ")]
    counter = (65_500 + np.arange(len(FALL))) % 2**16
    body = table(header, counter[rows], FALL.acc[rows], FALL.gyro[rows], delimiter="\t")
    return "// Start Time: 0\n// Sample rate: 50.0Hz\n" + body


def shimmer():
    parts = [f"{quantity}_{axis}" for quantity in ("Accel_LN", "Accel_WR", "Gyro") for axis in "XYZ"]
    header = ",".join(f"Shimmer_0A0A_{name}_CAL" for name in ("Timestamp_Unix", *parts))
    units = ["ms", *["m/(s^2)"] * 6, *["deg/s"] * 3]
    return f'"sep=,"\n{header}\n' + table(units, EPOCH_S * 1000.0 + MILLIS, FALL.acc, FALL.acc + 0.1, FALL.gyro * DEG)


def phyphox_with_location():
    location = ["Time (s)", "Velocity (m/s)", "Horizontal Accuracy (m)", "Vertical Accuracy (°)"]
    return {
        "Accelerometer.csv": table(["Time (s)", *(f"{axis} (m/s^2)" for axis in "XYZ")], FALL.t, FALL.acc),
        "Location.csv": table(location, np.arange(15.0), np.ones((15, 3))),
    }


def sensor_logger_2021():
    gravity, stamps = gravity_of(FALL), EPOCH_S * 10**9 + MILLIS * 10**6
    vectors = {"Accelerometer": gravity - FALL.acc, "Gravity": -gravity, "Gyroscope": FALL.gyro}
    files = {f"{name}.csv": table(["time", *"zyx"], stamps, values[:, ::-1]) for name, values in vectors.items()}
    return files | {"Metadata.csv": "version,device name,recording time,platform\n2,iPhone,2021-00-16_09-28-46,ios"}


def bursts():
    """Stamped as they arrive, still for the whole of the file's head, and with many columns that are not needed."""
    still = on_a_table(40)
    acc, gyro = np.vstack([still.acc, FALL.acc]), np.vstack([0 * still.acc, FALL.gyro])
    arrivals = EPOCH_S + np.arange(len(acc)) // 8 * 0.16
    header = ["time", "ax", "ay", "az", "wx", "wy", "wz", *(f"extra{letter}" for letter in "abcdefghijklmnop")]
    return gzip.compress(table(header, arrivals, acc / GRAVITY, gyro * DEG, np.zeros((len(acc), 16))).encode())


def spoiled(start_s, end_s, values, axes=slice(None), seconds=120):
    acc = WALK.acc.copy()
    acc[50 * start_s : round(50 * end_s), axes] = values
    return in_g(WALK.t[: 50 * seconds], acc[: 50 * seconds])


def followed_by(*parts):
    acc = np.vstack([WALK.acc[:1500], *parts])
    return in_g(np.arange(len(acc)) / 50, acc)


def dropped():
    weightless = np.random.default_rng(0).normal(0, 0.05, (22, 3))
    return followed_by(weightless, [[30, 20, 60], [-10, 15, 35], [3, -4, 2]], on_a_table(60).acc)


def idle():
    return gzip.compress(actigraph(np.vstack([WALK.acc[:1500], WALK.acc[[1499] * 1500], np.zeros((1500, 3))])).encode())


def turning_quaternions():
    """The orientations, as w, x, y, z, of a sensor that rolls slowly, and what it measures."""
    half = FALL.t / 6
    quat = np.column_stack([np.cos(half), 0 * half, np.sin(half), 0 * half])
    return quat, rotate(quat * [1, -1, -1, -1], np.tile([0, 0, GRAVITY], (len(quat), 1)))


_T = WALK.t[:3600]
_SECONDS = (EPOCH_S + MILLIS // 1000, MILLIS % 1000 * 10**6)

# By the name of the real file that each imitates.
TABLES = {
    "rostopic-p.csv": rostopic,
    "physics-toolbox.csv": lambda: (
        "\n"
        + table(
            ["time", *(f"{name}{axis}" for name in ("gF", "a", "w") for axis in "xyz")],
            FALL.t,
            FALL.acc / GRAVITY,
            FALL.acc - gravity_of(FALL),
            FALL.gyro,
        ).replace("\n", ",\n")
    ),
    "empatica-e4-ACC.csv": lambda: (
        f"{EPOCH_S}.0, {EPOCH_S}.0, {EPOCH_S}.0\n" + table(["50.0"] * 3, np.round(FALL.acc / GRAVITY * 64).astype(int))
    ),
    "actigraph-raw.csv": lambda: actigraph(FALL.acc),
    "actigraph-idle-zeros.csv.gz": idle,
    "axivity-ax6.csv": lambda: table([], dates("2019-12-23T21:04:06"), FALL.acc / GRAVITY, FALL.gyro * DEG).lstrip(),
    "geneactiv.csv": geneactiv,
    "xsens-mt.txt": xsens_mt,
    "shimmer.csv": shimmer,
    "phyphox-with-location": phyphox_with_location,
    "phyphox-spring-tab.csv": lambda: table(['"Time (s)"', '"Acceleration (m/s²)"'], FALL.t, FALL.t, delimiter="\t"),
    "sensor-logger-v2": sensor_logger_2021,
    "geungyo-bursts.csv.gz": bursts,
    "clock-set-midway.csv": lambda: in_g(50 + _T + (_T >= 30) * 1.76e9, WALK.acc[:3600]),
    "micros-wrap-fall.csv": lambda: in_g((MILLIS * 1000 - 7_220_000) % 2**32, name="time (us)"),
    "dst-autumn.csv": lambda: in_g(dates("2025-10-26T02:59:30", _T - 3600 * (_T >= 30)), WALK.acc[:3600]),
    "dates-summary.csv": lambda: in_g(dates("2025-07-14T14:30:00")),
    "zoned-dates.csv": lambda: in_g(np.char.add(dates("2025-06-26T01:59:30"), "+0100 [Europe/London]")),
    "excel-minutes.csv": lambda: in_g([text[:16] for text in dates("2025-03-14T13:59:30", _T)], WALK.acc[:3600]),
    "one-hertz.csv": lambda: in_g(WALK.t[::50], WALK.acc[::50]),
    "sec-nanosec.csv": lambda: table(
        ["sec", "nanosec", *(f"{field}.{axis}" for field in list(ROS_FIELDS)[1:] for axis in "xyz")],
        *_SECONDS,
        FALL.gyro,
        FALL.acc,
    ),
    "ros2-echo.csv": lambda: table([], *_SECONDS, ["imu"] * len(FALL), *ros_values()).lstrip(),
    "plotjuggler.csv": plotjuggler,
    "zeros.csv": lambda: spoiled(30, 90, 0),
    "zeros-majority.csv": lambda: spoiled(16, 76, 0, seconds=92),
    "frozen.csv": lambda: spoiled(30, 90, WALK.acc[1499]),
    "axis-stuck.csv": lambda: spoiled(30, 90, 8 * GRAVITY, 1, seconds=90),
    "garbage-block.csv": lambda: spoiled(30, 30.2, np.random.default_rng(0).uniform(400, 5000, (10, 3)), seconds=60),
    "not-worn.csv.gz": lambda: gzip.compress(followed_by(on_a_table(1200).acc).encode()),
    "dropped-sensor.csv": dropped,
}


def saved(folder, name):
    content = TABLES[name]()
    for inner, text in content.items() if isinstance(content, dict) else [("", content)]:
        written(folder / name / inner, text)
    return folder / name
