"""Axivity's .cwa files, from the AX3 and the AX6.

actfast decodes them. It reads a path, and whole, so it is given the header and a run of sectors at a time.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Samples
from beckon.recordings.calendar import AS_WRITTEN
from beckon.recordings.inputs import InputFile
from beckon.recordings.loggers.dated import dated_series, evened
from beckon.recordings.options import ReadContext, Warn
from beckon.recordings.series import Series

_MAGIC = b"MD\xfc\x03"  # and the header's length
_HEADER_BYTES, _SECTOR_BYTES, _SECTORS_AT_ONCE = 1024, 512, 256
_ANNOTATION = slice(64, 512)
_RATE, _LAYOUT = 24, 25  # places in a sector
_LAYOUTS = (0x30, 0x32, 0x62, 0x92)  # the number of axes, and whether they are packed


def is_log(file: InputFile) -> bool:
    return file.head().startswith(_MAGIC)


def log_stream(file: InputFile, context: ReadContext) -> Series:
    header = file.head()[:_HEADER_BYTES]
    if len(header) < _HEADER_BYTES:
        raise BeckonError(f"{file.where}: an Axivity file that is cut short within its header. Download it again.")
    worn_at = parse_qs(header[_ANNOTATION].decode("ascii", "ignore")).get("_p", [""])[0]
    return dated_series(file, worn_at, AS_WRITTEN, lambda warn: evened(_blocks(file, header, warn)), context)


def _blocks(file: InputFile, header: bytes, warn: Warn) -> Iterator[Samples]:
    import actfast

    lost, cut, skip = 0, 0, _HEADER_BYTES
    with tempfile.TemporaryDirectory(prefix="beckon-") as scratch:
        piece = Path(scratch) / "piece.cwa"
        for data in file.pieces(_SECTORS_AT_ONCE * _SECTOR_BYTES, warn):
            count, cut = divmod(len(data) - skip, _SECTOR_BYTES)
            sectors = np.frombuffer(data, np.uint8, count * _SECTOR_BYTES, skip).reshape(-1, _SECTOR_BYTES)
            # actfast checks no sum where the rate is zero, and gives up the whole file at an unknown layout.
            piece.write_bytes(
                header + sectors[(sectors[:, _RATE] > 0) & np.isin(sectors[:, _LAYOUT], _LAYOUTS)].tobytes()
            )
            tables = actfast.read(piece, lenient=True)["timeseries"]
            lost, skip = lost + count - len(tables["low_frequency"]["datetime"]), 0
            if len((table := tables["high_frequency"])["datetime"]):
                gyro = np.radians(table["gyroscope"], dtype=np.float64) if "gyroscope" in table else None
                yield Samples(table["datetime"] / 1e9, table["acceleration"].astype(np.float64) * GRAVITY, gyro=gyro)
    if lost:
        warn(f"{file.where}: passed over {lost} damaged sector(s).")
    if cut:
        warn(f"{file.where}: the last sector is cut short, and is not read.")
