"""Sensor Logger's exports: a CSV per sensor (in a zip or a folder), or one JSON list."""

import codecs
import csv
import io
import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import IO
from zoneinfo import ZoneInfo

import numpy as np

from beckon.devices.sensor_logger.parser import phone_scale, watch_scale
from beckon.errors import BeckonError
from beckon.files import detect_encoding
from beckon.imu import Samples
from beckon.imu.units import MAG_UNITS
from beckon.recordings.inputs import InputFile
from beckon.recordings.options import ReadContext
from beckon.recordings.series import Series, join
from beckon.recordings.tables.finding import find_layouts
from beckon.recordings.tables.headers import letters, words
from beckon.recordings.tables.layout import Layout
from beckon.recordings.tables.reader import planned_stream
from beckon.recordings.tables.text import Table
from beckon.recordings.tables.units import ColumnPlan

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
    return any((_name(file) in _PHONE_FILES and _has_the_apps_header(file)) or _is_watch(file) for file in files)


def _name(file: InputFile) -> str:
    return letters(file.stem).rstrip("0123456789")


def _has_the_apps_header(file: InputFile) -> bool:
    """Before 2022 it wrote no seconds_elapsed, but its axes were already backward."""
    head = words(file.head()[:2048].replace(b"\0", b"").decode("latin-1"))
    return "secondselapsed" in head.replace(" ", "") or "time z y x " in head


def _is_watch(file: InputFile) -> bool:
    """By the app's own headers, which give no units."""
    header = file.head()[:2048].replace(b"\0", b"").decode("latin-1")
    own = all(re.search(rf"(?i){name}\W*[,;\t\r\n]", header) for name in ("rotationRateX", "gravityX"))
    return own and _name(file) != "headphone"


def export_streams(files: Sequence[InputFile], context: ReadContext) -> list[Series]:
    streams, phone, facts = [], {}, _facts(files)
    with suppress(KeyError, ValueError, OSError):  # ZoneInfoNotFoundError is a KeyError
        context.calendar.zone = ZoneInfo(facts["recording timezone"])
    for file in files:
        if _is_watch(file):
            streams += _watch(file, context)
        elif quantity := _PHONE_FILES.get(_name(file)):
            if layout := _layout_with(quantity, find_layouts(file, context, quantity)):
                phone[quantity] = layout
        elif re.search("accel|gyro|headphone|motion", _name(file)) and file.head().strip():
            context.warn(f"{file.where}: is not read; only the calibrated motion of the phone and the watch is.")
    return streams + (_phone(phone, _phone_scale(files, facts, context), context) if phone else [])


def _layout_with(quantity: str, layouts: Sequence[Layout]) -> Layout | None:
    return next((layout for layout in layouts if layout.table.head and quantity in layout.vectors), None)


def _watch(file: InputFile, context: ReadContext) -> list[Series]:
    layout = _layout_with("gravity", find_layouts(file, context))
    if not layout:
        return []
    vectors = {"lin" if quantity == "accel" else quantity: vector for quantity, vector in layout.vectors.items()}
    scale = watch_scale(float(np.nanmedian(np.linalg.norm(layout.head_of("gravity"), axis=1))))
    plan: ColumnPlan = {
        q: (v.indices, scale if q in ("lin", "gravity") else 1.0) for q, v in vectors.items() if q != "mag"
    }
    return [planned_stream(layout, plan, "wrist", context)]


def _phone(layouts: dict[str, Layout], sign: float, context: ReadContext) -> list[Series]:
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


def _facts(files: Sequence[InputFile]) -> dict[str, str]:
    for file in files:
        table = Table.find(file, lambda cells: "platform" in map(words, cells)) if _name(file) == "metadata" else None
        if table and table.head:
            return dict(zip(map(words, table.header), table.head[0], strict=False))
    return {}


def _phone_scale(files: Sequence[InputFile], facts: Mapping[str, str], context: ReadContext) -> float:
    if platform := context.options.platform or facts.get("platform", "").lower():
        return phone_scale(platform, standardised=facts.get("standardisation", "").lower() == "true")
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
                name = letters(str(row.pop("sensor", ""))) if isinstance(row, dict) else ""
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
