"""Data loggers' files, written from their vendors' descriptions of the formats."""

import io
import struct
import zipfile
from datetime import datetime, timedelta, timezone

import numpy as np

from beckon.imu import GRAVITY

START = datetime(2024, 3, 5, 23, 59, 50)  # on the logger's own clock


def counts(values, per_unit):
    return np.round(values * per_unit).astype(np.int64)


def twelve_bits(values):
    nibbles = (np.ravel(values)[:, None] >> [8, 4, 0] & 15).ravel()
    pairs = np.pad(nibbles, (0, len(nibbles) % 2)).reshape(-1, 2)
    return (pairs[:, 0] << 4 | pairs[:, 1]).astype(np.uint8).tobytes()


def cwa_header(annotation=""):
    return b"MD\xfc\x03".ljust(36, b"\0") + b"\x49".ljust(28, b"\0") + annotation.encode().ljust(448) + b"\xff" * 512


def cwa_sectors(samples, layout="packed", fractional=True):
    """Nominally 50 Hz. Each is stamped by the sample at which a second begins, as the firmware does it."""
    g = samples.acc / GRAVITY
    if layout == "packed":
        exponent = np.ceil(np.log2(np.maximum(np.abs(g).max(axis=1) * 256 / 511, 1))).astype(np.int64)
        x, y, z = (counts(g, 256 / 2.0 ** exponent[:, None]) & 1023).T
        rows, code, scales = (exponent << 30 | z << 20 | y << 10 | x).astype("<u4")[:, None], 0x30, 0
    elif layout == "unpacked":
        rows, code, scales = counts(g, 256).astype("<i2"), 0x32, 0
    else:
        rows = np.hstack([counts(np.degrees(samples.gyro), 32768 / 2000), counts(g, 2048)]).astype("<i2")
        code, scales = 0x62, 3 << 13 | 2 << 10
    each = 480 // rows[0].nbytes
    for number, first in enumerate(range(0, len(rows), each)):
        t, data = samples.t[first], rows[first : first + each]
        second = int(np.ceil(t))
        fraction, offset = 0, round((second - t) * 50)
        if fractional:  # of the first sample itself; the offset is moved back for readers that know no fractions
            second, fraction = int(t), int(t % 1 * 32768)
            fraction, offset = fraction | 0x8000, -(2 * fraction * 50 >> 16)
        d = START + timedelta(seconds=second)
        stamp = (d.year - 2000) << 26 | d.month << 22 | d.day << 17 | d.hour << 12 | d.minute << 6 | d.second
        head = struct.pack(
            "<2sHHIIIH4xBBhH", b"AX", 508, fraction, 0, number, stamp, scales, 0x49, code, offset, len(data)
        )
        sector = head + data.tobytes().ljust(480, b"\0")
        yield sector + struct.pack("<H", -int(np.frombuffer(sector, "<u2").sum()) & 0xFFFF)


def cwa(samples, annotation="", **how):
    return cwa_header(annotation) + b"".join(cwa_sectors(samples, **how))


_GAIN, _OFFSET = np.array([25875, 25734, 25538]), np.array([439, -662, -3056])


def geneactiv_header(pages, rate="50", location="", notes=""):
    calibration = [
        f"{a} {name}:{v[i]}" for i, a in enumerate("xyz") for name, v in (("gain", _GAIN), ("offset", _OFFSET))
    ]
    lines = [
        *("Device Identity", "Device Type:GENEActiv", ""),
        *(
            "Configuration Info",
            f"Measurement Frequency:{rate} Hz",
            "Time Zone:GMT -03:30",
            f"Config Notes:{notes}",
            "",
        ),
        *("Subject Info", f"Device Location Code:{location}", ""),
        *("Calibration Data", *calibration, "Volts:300", "Lux:800", ""),
        *("Memory Status", f"Number of Pages:{pages}"),
    ]
    return "".join(f"{line}\r\n" for line in lines + [""] * (59 - len(lines))).encode("cp1252")


def geneactiv_pages(samples, rate="50"):
    raw = counts(samples.acc / GRAVITY * _GAIN + _OFFSET, 1 / 100)
    for number, first in enumerate(range(0, len(raw), 300)):
        date = START + timedelta(milliseconds=round(samples.t[first] * 1000))
        lines = [
            *("Recorded Data", "Device Unique Serial Code:000000", f"Sequence Number:{number}"),
            f"Page Time:{date:%Y-%m-%d %H:%M:%S}:{date.microsecond // 1000:03}",
            *("Unassigned:", "Temperature:21.5", "Battery voltage:4.1", "Device Status:Recording"),
            f"Measurement Frequency:{rate}",
            twelve_bits(np.pad(raw[first : first + 300], ((0, 0), (0, 1)))).hex().upper(),
        ]
        yield "".join(f"{line}\r\n" for line in lines).encode()


def geneactiv(samples, rate="50", **header):
    pages = list(geneactiv_pages(samples, rate))
    return geneactiv_header(len(pages), rate, **header) + b"".join(pages)


def gt3x_record(kind, second, payload):
    date = int(START.replace(tzinfo=timezone.utc).timestamp()) + second
    record = struct.pack("<BBIH", 0x1E, kind, date, len(payload)) + payload
    return record + bytes([~int(np.bitwise_xor.reduce(np.frombuffer(record, np.uint8))) & 0xFF])


def gt3x_records(samples, kind=26, rate=50):
    """One for each whole second."""
    raw = counts(samples.acc / GRAVITY, 256)
    for first in range(0, len(raw) - rate + 1, rate):
        rows = raw[first : first + rate]
        payload = rows.astype("<i2").tobytes() if kind == 26 else twelve_bits(rows if kind else rows[:, [1, 0, 2]])
        yield gt3x_record(kind, round(samples.t[first]), payload)


def gt3x_info(**changes):
    ticks = (START - datetime(1, 1, 1)) // timedelta(microseconds=1) * 10
    info = {"Serial Number": "TAS0", "Sample Rate": 50, "Start Date": ticks, "TimeZone": "-04:00:00"}
    info |= {name.replace("_", " "): value for name, value in changes.items()}
    return "".join(f"{name}: {value}\r\n" for name, value in info.items())


def zip_bytes(files, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, compression)
    return stream.getvalue()


def gt3x(records, **info):
    return zip_bytes({"info.txt": gt3x_info(**info), "log.bin": b"".join(records)})


def nhanes_gt3x(samples):
    activity = twelve_bits(counts(samples.acc / GRAVITY, 341)[:, [1, 0, 2]])
    return zip_bytes({"info.txt": gt3x_info(Serial_Number="NEO1"), "activity.bin": activity, "log.txt": ""})
