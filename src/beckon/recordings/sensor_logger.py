"""Sensor Logger's exports: a CSV per sensor (in a zip or a folder), or one JSON list."""

import codecs
import csv
import io
import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import IO

import numpy as np

from beckon.devices.sensor_logger.parser import phone_scale, watch_scale
from beckon.errors import BeckonError
from beckon.files import detect_encoding
from beckon.imu import Samples
from beckon.imu.units import MAG_UNITS
from beckon.recordings.inputs import InputFile
from beckon.recordings.options import ReadContext
from beckon.recordings.series import Series, join
from beckon.recordings.tables.headers import words
from beckon.recordings.tables.layout import Layout, find_layout
from beckon.recordings.tables.reader import ColumnPlan, head_of, planned_stream
from beckon.recordings.tables.text import Table

# What the x, y and z of each of a phone's files measure. Its Accelerometer holds no gravity.
_PHONE_FILES = {
    "totalacceleration": "acc",
    "accelerometer": "lin",
    "gravity": "gravity",
    "gyroscope": "gyro",
    "magnetometer": "mag",
    "orientation": "quat",
}


def is_export(files: Sequence[InputFile]) -> bool:
    return any(_has_column(file, "seconds elapsed") and _name(file) in _PHONE_FILES for file in files) or any(
        _is_watch(file) for file in files
    )


def _name(file: InputFile) -> str:
    return words(file.stem).replace(" ", "").rstrip("0123456789")


def _has_column(file: InputFile, name: str) -> bool:
    head = words(file.head()[:2048].replace(b"\0", b"").decode("latin-1"))
    return name.replace(" ", "") in head.replace(" ", "")


def _is_watch(file: InputFile) -> bool:
    """By the app's own headers, which give no units."""
    header = file.head()[:2048].replace(b"\0", b"").decode("latin-1")
    own = all(re.search(rf"(?i){name}\W*[,;\t\r\n]", header) for name in ("rotationRateX", "gravityX"))
    return own and _name(file) != "headphone"


def export_streams(files: Sequence[InputFile], context: ReadContext) -> list[Series]:
    streams, phone = [], {}
    for file in files:
        if _is_watch(file):
            streams += _watch(file, context)
        elif quantity := _PHONE_FILES.get(_name(file)):
            layout = find_layout(file, None, quantity)
            if layout and layout.table.head:
                phone[quantity] = layout
    return streams + (_phone(phone, files, context) if phone else [])


def _watch(file: InputFile, context: ReadContext) -> list[Series]:
    layout = find_layout(file, None)
    if not layout or not layout.table.head:
        return []
    vectors = {"lin" if quantity == "accel" else quantity: vector for quantity, vector in layout.vectors.items()}
    scale = watch_scale(float(np.nanmedian(np.linalg.norm(head_of(layout, vectors["gravity"]), axis=1))))
    plan: ColumnPlan = {
        q: (v.indices, scale if q in ("lin", "gravity") else 1.0) for q, v in vectors.items() if q != "mag"
    }
    return [planned_stream(layout, plan, "wrist", context)]


def _phone(layouts: dict[str, Layout], files: Sequence[InputFile], context: ReadContext) -> list[Series]:
    sign = _phone_scale(files, context)
    scales = {"acc": sign, "lin": sign, "gravity": sign, "mag": MAG_UNITS["ut"]}
    if "acc" in layouts or "lin" not in layouts:
        layouts.pop("gravity", None)
    streams = {}
    for quantity, layout in layouts.items():
        plan = {
            "acc" if quantity == "gravity" else quantity: (layout.vectors[quantity].indices, scales.get(quantity, 1))
        }
        streams[quantity] = planned_stream(layout, plan, "phone", context)
    if "gravity" in streams:
        both = join([streams.pop("lin"), streams.pop("gravity")], context.warn)
        streams["acc"] = both.map(_add_gravity, ("acc", "lin"))
    return list(streams.values())


def _add_gravity(samples: Samples) -> Samples:
    return replace(samples, acc=samples.groups["acc"] + samples.groups["lin"])


def _phone_scale(files: Sequence[InputFile], context: ReadContext) -> float:
    facts: dict[str, str] = {}
    for file in files:
        table = Table.find(file, lambda cells: "platform" in map(words, cells)) if _name(file) == "metadata" else None
        if table and table.head:
            facts = {words(name): value.lower() for name, value in zip(table.header, table.head[0], strict=False)}
    if platform := context.options.platform or facts.get("platform"):
        return phone_scale(platform, standardised=facts.get("standardisation") == "true")
    if not any(_name(file) == "totalacceleration" for file in files):  # which only Android writes
        context.warn(
            f"{files[0].where}: without Metadata.csv the signs of acceleration are read as Android's. "
            "For an iPhone give --platform ios."
        )
    return 1.0


def is_json(file: InputFile) -> bool:
    head = file.head()
    return bool(re.match(r"\s*\[\s*\{", head[:256].decode(detect_encoding(head), "ignore")))


def unpack_json(file: InputFile, context: ReadContext) -> list[InputFile]:
    """Stream the JSON export into a temporary CSV per sensor, which lasts as long as its file."""
    import ijson

    scratch = tempfile.TemporaryDirectory(prefix="beckon-")
    tables: dict[str, tuple[IO[str], csv.DictWriter[str]]] = {}
    nameless = 0
    try:
        with file.open() as stream:
            as_utf8 = codecs.EncodedFile(stream, "utf-8", detect_encoding(file.head()), "replace")
            for row in ijson.items(SimpleNamespace(read=as_utf8.read), "item"):  # its `readinto` would not recode
                name = words(str(row.pop("sensor", ""))).replace(" ", "") if isinstance(row, dict) else ""
                nameless += name in ("", "none")
                if name in (*_PHONE_FILES, "wristmotion", "heartrate", "metadata"):
                    if name not in tables:
                        text = (Path(scratch.name) / name).open("w", encoding="utf-8", newline="")
                        tables[name] = text, csv.DictWriter(text, list(row), extrasaction="ignore")
                        tables[name][1].writeheader()
                    tables[name][1].writerow(row)
    except ijson.JSONError as error:
        reason = str(error).splitlines()[0]
        raise BeckonError(f"{file.where}: broken JSON ({reason}). Export it again, or as a zip of CSVs.") from error
    finally:
        for table, _ in tables.values():
            table.close()
    if nameless:
        context.warn(f"{file.where}: dropped {nameless} entries that name no sensor.")
    return [InputFile(f"{file.where}, {name}", name, partial(_open_unpacked, scratch, name)) for name in tables]


def _open_unpacked(scratch: "tempfile.TemporaryDirectory[str]", name: str) -> io.BufferedReader:
    return (Path(scratch.name) / name).open("rb")
