"""ActiGraph's .gt3x files, by https://github.com/actigraph/GT3X-File-Format and NHANES-GT3X-File-Format.

No library serves. pygt3x is under the GPL, holds the whole file in memory and fills idle sleep with copies, and actfast
finds no samples in the ACTIVITY2 records that the GT9X Link writes.
"""

import math
import re
import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Array, Samples
from beckon.recordings.calendar import YEAR_1_TO_1970_S
from beckon.recordings.inputs import ZIP_MAGIC, InputFile, is_gt3x, open_zipped, zip_entries
from beckon.recordings.loggers.dated import dated_series, twelve_bit_values, zone_of
from beckon.recordings.options import HIGHEST_RATE_HZ, LONGEST_SPAN_S, ReadContext, Warn
from beckon.recordings.series import Series

_SEPARATOR = 0x1E
_HEADER = struct.Struct("<xBIH")  # type, date, size of the payload; a checksum follows the payload
_ACTIVITY, _EVENT, _SENSOR_DATA, _ACTIVITY2, _ACTIVITY3 = 0, 3, 25, 26, 27
_FALLS_ASLEEP = b"\x08"
_PIECE_BYTES = 9 * 2**14  # nine bytes are two packed samples


class _Record(NamedTuple):
    kind: int
    date: int
    payload: bytes


def is_log(file: InputFile) -> bool:
    return file.head().startswith(ZIP_MAGIC) and is_gt3x(zip_entries(file))


def log_stream(file: InputFile, context: ReadContext) -> Series:
    inside = {entry.filename: replace(file, open=partial(open_zipped, file, entry)) for entry in zip_entries(file)}
    info = dict(
        re.findall(r"(?m)^([\w ]+): *(.*?)\s*?$", inside["info.txt"].head()[:8192].decode("utf-8-sig", "replace"))
    )
    if "calibration.json" in inside and re.search(rb'"isCalibrated"\s*:\s*false', inside["calibration.json"].head()):
        raise BeckonError(
            f"{file.where}: holds ActiGraph's uncalibrated counts, which Beckon does not convert. "
            "Export the raw acceleration as CSV."
        )

    def number(name: str, least: float, most: float) -> float:
        text = info.get(name, "").replace(",", ".")
        if not re.fullmatch(r"\d+(\.\d*)?", text) or not least <= float(text) <= most:
            raise BeckonError(f"{file.where}: its info.txt gives no usable '{name}'. Download it again.")
        return float(text)

    rate_hz, serial = number("Sample Rate", 1, HIGHEST_RATE_HZ), info.get("Serial Number", "")
    info.setdefault("Acceleration Scale", "341" if serial.startswith(("NEO", "CLE", "MRA")) else "256")
    to_si = np.eye(3) * GRAVITY / number("Acceleration Scale", 1, 2**16)
    if serial.startswith("MOS") and info.get("Firmware") == "1.6.0":  # which turned the axes by mistake
        to_si = to_si @ [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
    if "log.bin" in inside:
        counts = partial(_logged, inside["log.bin"], rate_hz)
    else:
        start = number("Start Date", 6.3e17, 6.7e17) / 1e7 - YEAR_1_TO_1970_S
        counts = partial(_unbroken, inside["activity.bin"], rate_hz, start)

    def read(warn: Warn) -> Iterator[Samples]:
        return (Samples(t, values @ to_si) for t, values in counts(warn) if len(t))

    worn_at = f"{info.get('Side', '')} {info['Limb']}" if info.get("Limb") else ""
    return dated_series(file, worn_at, zone_of(info.get("TimeZone", "")), read, context)


def _unbroken(file: InputFile, rate_hz: float, start: float, warn: Warn) -> Iterator[tuple[Array, Array]]:
    """The older form, which NHANES has: nothing but samples."""
    count = 0
    for data in file.pieces(_PIECE_BYTES, warn):
        values = _counts(_ACTIVITY, [data])[0]
        yield start + (count + np.arange(len(values))) / rate_hz, values
        count += len(values)


def _logged(file: InputFile, rate_hz: float, warn: Warn) -> Iterator[tuple[Array, Array]]:
    """A record holds a second of samples. The seconds without one stay holes."""
    met: Counter[str] = Counter()
    for records in _records(file, warn):
        met["sleeps"] += sum(record.kind == _EVENT and record.payload == _FALLS_ASLEEP for record in records)
        met["imu"] += sum(record.kind == _SENSOR_DATA for record in records)
        seconds = (r for r in records if r.kind in (_ACTIVITY, _ACTIVITY2, _ACTIVITY3) and len(r.payload) > 1)
        for (kind, _), run in groupby(seconds, lambda record: (record.kind, len(record.payload))):
            _, dates, payloads = zip(*run, strict=True)
            values = _counts(kind, list(payloads))
            met["samples"] += values.size
            yield np.add.outer(dates, np.arange(values.shape[1]) / rate_hz).ravel(), values.reshape(-1, 3)
    if not met["samples"]:
        warn(f"{file.where}: its log holds no raw acceleration.")
    if met["sleeps"]:
        warn(f"{file.where}: the logger went into idle sleep {met['sleeps']} time(s), and recorded nothing meanwhile.")
    if met["imu"]:
        warn(f"{file.where}: the records of its second IMU, with the gyroscope, are not used. ActiLife exports them.")


def _counts(kind: int, payloads: list[bytes]) -> Array:
    """(payloads, samples, xyz) from payloads of one size."""
    rows = np.frombuffer(b"".join(payloads), np.uint8).reshape(len(payloads), -1)
    size = rows.shape[1]
    if kind == _ACTIVITY2:
        return rows[:, : size - size % 6].copy().view("<i2").reshape(len(rows), size // 6, 3).astype(np.float64)
    samples = size * 2 // 9
    values = twelve_bit_values(rows)[:, : 3 * samples].reshape(len(rows), samples, 3)
    return values[..., [1, 0, 2]] if kind == _ACTIVITY else values


def _records(file: InputFile, warn: Warn) -> Iterator[list[_Record]]:
    """The sound records, some at a time. After damage it searches for the next."""
    buffer, skipped, last_date, astray = b"", 0, math.nan, False
    for data in chain(file.pieces(_PIECE_BYTES, warn), [b""]):
        buffer, at, records = buffer + data, 0, []
        sums = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(buffer, np.uint8)).tobytes()
        while at < len(buffer):
            kind, date, size = _HEADER.unpack(buffer[at : at + _HEADER.size].ljust(_HEADER.size))
            end = at + _HEADER.size + size + 1
            if buffer[at] == _SEPARATOR and end > len(buffer) and data:
                break
            is_whole = buffer[at] == _SEPARATOR and end <= len(buffer) and sums[at] ^ sums[end] == 0xFF
            # One byte of checksum is too little to tell a record from the middle of another, so the date must fit too.
            if is_whole and not (astray and abs(date - last_date) > LONGEST_SPAN_S):
                records.append(_Record(kind, date, buffer[at + _HEADER.size : end - 1]))
                at, last_date, astray = end, date, False
            else:
                following = buffer.find(_SEPARATOR, at + 1)
                gap = buffer[at : following if following > 0 else None]
                if astray or gap.strip(b"\0"):  # zeros between records are no damage
                    skipped, astray = skipped + len(gap), True
                at += len(gap)
        buffer = buffer[at:]
        yield records
    if skipped:
        warn(f"{file.where}: its log is cut short or damaged; passed over {skipped} bytes that are no whole record.")
