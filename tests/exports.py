"""One movement written out as each device would, with that device's units, signs and habits."""

import json
import struct
import zipfile
from dataclasses import replace

import numpy as np

from beckon.imu import GRAVITY, Samples
from beckon.recordings.writers import BagWriter, FolderWriter
from beckon.sim import gestures

EPOCH_NS = 1_750_000_000 * 10**9
DEG = 180 / np.pi


def movement(labels=("come", "sit", "go_away"), pause_s=1.5, seed=0):
    """A simulated wrist at 50 Hz."""
    rng = np.random.default_rng(seed)
    pieces = [gestures.rest(pause_s, rng)]
    for label in labels:
        pieces += [gestures.perform(label, rng), gestures.rest(pause_s, rng)]
    joined = Samples.concatenate(pieces)
    return replace(joined, t=np.arange(len(joined)) / 50)


def gravity_of(samples):
    """A phone's own idea of gravity. Any vector 1 g long will do, as long as the two parts add up."""
    return samples.acc / np.linalg.norm(samples.acc, axis=1, keepdims=True) * GRAVITY


def table(header, *columns, delimiter=",", number="{:.6f}", decimal="."):
    def cell(value):
        return number.format(value).replace(".", decimal) if isinstance(value, float) else str(value)

    columns = [c.tolist() for block in columns for c in np.asarray(block).reshape(len(block), -1).T]
    rows = (delimiter.join(map(cell, row)) for row in zip(*columns, strict=True))
    return "\n".join([delimiter.join(header), *rows]) + "\n"


def written(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def folder(path, samples, placement="wrist"):
    with FolderWriter(path) as writer:
        writer.write({placement: samples})
    return path


def bag(path, samples):
    with BagWriter(path / "a.mcap") as writer:
        writer.write({"sensor": samples})
    return path / "a.mcap"


def phyphox_sets(s):
    return {
        "Accelerometer": (["Time (s)", *(f"Acceleration {a} (m/s^2)" for a in "xyz")], s.t, s.acc),
        "Gyroscope": (["Time (s)", *(f"Gyroscope {a} (rad/s)" for a in "xyz")], s.t, s.gyro),
    }


def phyphox_zip(delimiter, decimal):
    def write(path, s):
        style = {"delimiter": delimiter, "number": "{:.9E}", "decimal": decimal}
        files = {
            f"{name}.csv": table([f'"{h}"' for h in head], *c, **style) for name, (head, *c) in phyphox_sets(s).items()
        }
        return zipped(path / "export.zip", files | {"meta/device.csv": f'"property"{delimiter}"value"\n'})

    return write


def _sheets(s):
    sheets = {name: [head, *np.column_stack(c).tolist()] for name, (head, *c) in phyphox_sets(s).items()}
    return sheets | {"Metadata Device": [["proeprty", "value"]]}


def phyphox_xlsx(path, s):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for name, rows in _sheets(s).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path / "export.xlsx")
    return path / "export.xlsx"


def phyphox_xls(path, s):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in _sheets(s).items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value)
    book.save(path / "export.xls")
    return path / "export.xls"


def stamps_ns(s):
    return EPOCH_NS + np.round(s.t * 1e6).astype(np.int64) * 1000


def sensor_logger_series(s, device):
    """By the app's name for each sensor: its keys and its values."""
    gravity = gravity_of(s)
    if device == "apple_watch":
        keys = [name + axis for name in ("rotationRate", "gravity", "acceleration") for axis in "XYZ"]
        return {"WristMotion": (keys, np.hstack([s.gyro, -gravity / GRAVITY, (gravity - s.acc) / GRAVITY]))}
    sign = -1 if device == "iphone" else 1
    vectors = {"Accelerometer": sign * (s.acc - gravity), "Gravity": sign * gravity, "Gyroscope": s.gyro}
    return {name: (["z", "y", "x"], values[:, ::-1]) for name, values in vectors.items()}


def _sensor_logger_files(s, device):
    files = {
        f"{name}.csv": table(["time", "seconds_elapsed", *keys], stamps_ns(s), s.t, values)
        for name, (keys, values) in sensor_logger_series(s, device).items()
    }
    platform = "android" if device == "android" else "ios"
    return files | {"Annotation.csv": "", "Metadata.csv": f"version,platform,standardisation\n3,{platform},false"}


def sensor_logger_zip(device):
    return lambda path, s: zipped(path / "export.zip", _sensor_logger_files(s, device))


def sensor_logger_folder(path, s):
    for name, text in _sensor_logger_files(s, "iphone").items():
        written(path / "export" / name, text)
    return path / "export"


def sensor_logger_json(path, s):
    rows = [{"sensor": "Metadata", "platform": "ios", "standardisation": "false"}]
    for name, (keys, values) in sensor_logger_series(s, "iphone").items():
        for stamp, t, row in zip(stamps_ns(s), s.t, values, strict=True):
            rows.append(
                {
                    "sensor": name,
                    "time": str(stamp),
                    "seconds_elapsed": str(t),
                    **dict(zip(keys, map(str, row), strict=True)),
                }
            )
    return written(path / "export.json", json.dumps(rows))


def movella_dot(path, s):
    micros = (2**32 - 4_000_000 + np.round(s.t * 1e6).astype(np.int64)) % 2**32  # wraps on the way
    header = ["PacketCounter", "SampleTimeFine", *(f"{q}_{a}" for q in ("Acc", "Gyr") for a in "XYZ")]
    title = "sep=,\nDeviceTag:,Example\nOutputRate:,50Hz\n© The vendor\n\n"
    return written(path / "Example_1.csv", title + table(header, np.arange(len(s)), micros, s.acc, s.gyro * DEG))


def x_io(path, s):
    header = ["Timestamp (us)", *(f"Gyroscope {a} (deg/s)" for a in "XYZ"), *(f"Accelerometer {a} (g)" for a in "XYZ")]
    return written(path / "Inertial.csv", table(header, np.round(s.t * 1e6).astype(int), s.gyro * DEG, s.acc / GRAVITY))


def x_io_folder(path, s):
    micros, ones = np.round(s.t * 1e6).astype(int), np.ones((len(s), 1))
    x_io(path / "export", s)
    written(
        path / "export/Quaternion.csv",
        table(["Timestamp (us)", *(f"{a} Element" for a in "WXYZ")], micros, ones * [1.0, 0, 0, 0]),
    )
    written(
        path / "export/HighGAccelerometer.csv",
        table(["Timestamp (us)", *(f"{a} Axis (g)" for a in "XYZ")], micros, s.acc / GRAVITY),
    )
    return path / "export"


def _dates(s):
    return np.datetime_as_string(stamps_ns(s).astype("datetime64[ns]"), "ms")


def mbientlab(path, s):
    for name, unit, values in (("Accelerometer", "g", s.acc / GRAVITY), ("Gyroscope", "deg/s", s.gyro * DEG)):
        header = ["epoch (ms)", "time (01:00)", "elapsed (s)", *(f"{a}-axis ({unit})" for a in "xyz")]
        text = table(header, stamps_ns(s) // 10**6, _dates(s), s.t, values)
        written(path / "export" / f"MetaWear_2025-06-15T15.06.40_C4A1_{name}_50.000Hz_1.7.3.csv", text)
    return path / "export"


def witmotion_words(s):
    return np.round(np.hstack([s.acc / GRAVITY / 16, s.gyro * DEG / 2000]) * 32768).astype(int).tolist()


def witmotion_date(t):
    millis = round(t * 1000)
    return struct.pack("<6BH", 25, 6, 15, 12, millis // 60_000, millis // 1000 % 60, millis % 1000)


def witmotion_serial_bytes(s, dated=True):
    def frame(kind, data):
        return bytes([0x55, kind, *data, (0x55 + kind + sum(data)) & 0xFF])

    return [
        (frame(0x50, witmotion_date(t)) if dated else b"")
        + b"".join(
            frame(kind, struct.pack("<4h", *w, 0)) for kind, w in ((0x51, row[:3]), (0x52, row[3:]), (0x53, [0] * 3))
        )
        for t, row in zip(s.t, witmotion_words(s), strict=True)
    ]


def witmotion_ble_bytes(s, dated=True):
    rows = zip(s.t, witmotion_words(s), strict=True)
    return [struct.pack("<2B9h", 0x55, 0x61, *row, 0, 0, 0) + (witmotion_date(t) if dated else b"") for t, row in rows]


def witmotion_text(path, s):
    header = [
        "time",
        "DeviceName",
        *(f"Acc{a}(g)" for a in "XYZ"),
        *(f"As{a}(°/s)" for a in "XYZ"),
        *(f"Angle{a}(°)" for a in "XYZ"),
    ]
    text = table(header, _dates(s), ["WT901"] * len(s), s.acc / GRAVITY, s.gyro * DEG, 0 * s.acc, delimiter="\t")
    return written(path / "log.txt", text)


FORMATS = {
    "folder": lambda path, s: folder(path / "take", s),
    "bag": bag,
    "phyphox comma": phyphox_zip(",", "."),
    "phyphox tab": phyphox_zip("\t", "."),
    "phyphox semicolon": phyphox_zip(";", "."),
    "phyphox tab, decimal comma": phyphox_zip("\t", ","),
    "phyphox semicolon, decimal comma": phyphox_zip(";", ","),
    "phyphox xls": phyphox_xls,
    "phyphox xlsx": phyphox_xlsx,
    "sensor logger android": sensor_logger_zip("android"),
    "sensor logger iphone": sensor_logger_zip("iphone"),
    "sensor logger watch": sensor_logger_zip("apple_watch"),
    "sensor logger folder": sensor_logger_folder,
    "sensor logger json": sensor_logger_json,
    "movella dot": movella_dot,
    "x-io": x_io,
    "x-io folder": x_io_folder,
    "mbientlab": mbientlab,
    "witmotion serial": lambda path, s: written(path / "WIT1.TXT", b"".join(witmotion_serial_bytes(s))),
    "witmotion card": lambda path, s: written(path / "WIT2.TXT", b"".join(witmotion_ble_bytes(s))),
    "witmotion text": witmotion_text,
}
