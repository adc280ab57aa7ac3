"""What the loggers of studies share: they date their samples by their own clock, a page at a time."""

import re
from collections.abc import Callable, Iterator
from datetime import timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import NDArray

from beckon.errors import BeckonError
from beckon.imu import PLACEMENTS, Array, Samples
from beckon.recordings.calendar import AS_WRITTEN
from beckon.recordings.inputs import InputFile
from beckon.recordings.options import ReadContext, Warn
from beckon.recordings.series import ReadStatistics, Series
from beckon.recordings.timeline import repaired_series

_LONGEST_PAGE = 300  # samples
_MOST_SLIP = 10  # samples by which a page may miss the next; more is a hole


def dated_series(
    file: InputFile, worn_at: str, zone: tzinfo, read: Callable[[Warn], Iterator[Samples]], context: ReadContext
) -> Series:
    """`read` gives blocks, none empty, whose times are the logger's wall clock counted as if it were in UTC."""
    remarks: list[str] = []
    first = next(read(remarks.append), None)
    if first is None:
        reason = remarks[0] if remarks else f"{file.where}: it ends after its header."
        raise BeckonError(f"{reason} No sample can be read. Download it from the logger again.")
    ahead_s = (zone.utcoffset(None) or timedelta()).total_seconds()
    origin = context.calendar.begin(float(first.t[0]) - ahead_s, zone) + ahead_s
    start, rate_hz = first.t[0], context.options.rate_hz

    def blocks(_: ReadStatistics) -> Iterator[Samples]:
        count = 0
        for samples in read(context.warn):
            t = start - origin + (count + np.arange(len(samples))) / rate_hz if rate_hz else samples.t - origin
            count += len(samples)
            yield samples.at_times(t.round(6))

    return repaired_series(file.where, _sensor_name(file.stem, worn_at), tuple(first.groups), blocks, context.warn)


def _sensor_name(stem: str, worn_at: str) -> str:
    """A file that is named for a placement has been told better than the logger was."""
    place = "_".join(re.findall("[a-z]+", worn_at.lower()))
    return stem if stem.lower() in PLACEMENTS or place in stem.lower() else f"{stem}_{place}"


def zone_of(text: str) -> tzinfo:
    """From an offset such as GMT +01:00 or -04:00:00."""
    found = re.search(r"([-+]?)(\d\d?)(?::([0-5]\d))?", text)
    if not found or int(found[2]) > 14:
        return AS_WRITTEN
    return timezone((-1 if found[1] == "-" else 1) * timedelta(hours=int(found[2]), minutes=int(found[3] or 0)))


def evened(blocks: Iterator[Samples]) -> Iterator[Samples]:
    """Pages that were timed at the nominal rate, each stretched to meet the next.

    The sensor runs on an oscillator of its own, up to a few percent off, so that pages overlap or leave gaps.
    """
    held = None
    for block in blocks:
        samples = Samples.concatenate([held, block]) if held else block
        if len(samples) < 2:
            held = samples
            continue
        step = np.median(np.diff(samples.t))
        slips = np.diff(samples.t) - step
        starts = np.append(0, np.flatnonzero(np.abs(slips) > 2e-6) + 1)
        counts, slip = np.diff(starts, append=len(samples)), np.append(slips[starts[1:] - 1], 0)
        slip[np.abs(slip) > step * np.minimum(counts / 10, _MOST_SLIP)] = 0
        t = samples.t + (np.arange(len(samples)) - np.repeat(starts, counts)) * np.repeat(slip / counts, counts)
        cut = max(starts[-1], len(samples) - _LONGEST_PAGE)  # the last page waits for the next
        held = samples[cut:]
        if cut:
            yield samples.at_times(t)[:cut]
    if held:
        yield held


def twelve_bit_values(rows: NDArray[np.uint8]) -> Array:
    """The signed values that each row's bytes hold, two in three bytes with the high bits first."""
    a, b, c = (
        np.pad(rows, ((0, 0), (0, -rows.shape[1] % 3))).astype(np.int16).reshape(len(rows), -1, 3).transpose(2, 0, 1)
    )
    values = np.stack([a << 4 | b >> 4, (b & 15) << 8 | c], axis=-1).reshape(len(rows), -1)
    return np.asarray((values ^ 2048) - 2048, dtype=np.float64)
