"""GENEActiv's .bin files: a header of text, and then pages of 300 samples in hexadecimal.

actfast is not used here. It fails on an accent or a second line in the notes, and silently takes 85,7 Hz for 1 Hz.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Array, Samples
from beckon.recordings.calendar import AS_WRITTEN
from beckon.recordings.inputs import InputFile
from beckon.recordings.loggers.dated import dated_series, evened, twelve_bit_values, zone_of
from beckon.recordings.options import ReadContext, Warn
from beckon.recordings.series import Series

_PAGE_MARK = b"Page Time:"
_PAGE = re.compile(
    rb" *(\d{4})-(\d\d?)-(\d\d?) (\d\d?):(\d\d?):(\d\d?)[:.](\d{1,3})\s.{0,400}?\n([0-9A-Fa-f]{12,})", re.DOTALL
)
_SAMPLE_DIGITS, _PAGE_DIGITS = 12, 3600  # a sample is x, y and z in 12 bits each, and then the light and the button
_LONGEST_PAGE_BYTES = 5000


def is_log(file: InputFile) -> bool:
    return file.head().removeprefix(b"\xef\xbb\xbf").startswith(b"Device Identity")


def log_stream(file: InputFile, context: ReadContext) -> Series:
    header = file.head().partition(b"Recorded Data")[0].decode("latin-1")

    def text(name: str) -> str:
        found = re.search(f"(?m)^{name}:(.*)", header)
        return found[1] if found else ""

    def number(name: str, least: float) -> float:
        found = re.fullmatch(r"\s*(-?\d{1,9}([.,]\d+)?)\s*(Hz)?\s*", text(name))
        if not found or (value := float(found[1].replace(",", "."))) < least:
            raise BeckonError(
                f"{file.where}: a GENEActiv file whose header is cut short or damaged at '{name}'. Extract it again."
            )
        return value

    rate_hz = number("Measurement Frequency", 1)
    gain = np.array([number(f"{axis} gain", 1) for axis in "xyz"])
    offset = np.array([number(f"{axis} offset", -np.inf) for axis in "xyz"])
    promised = re.match(r"\s*(\d{1,9})", text("Number of Pages"))
    blocks = partial(_blocks, file, rate_hz, gain, offset, int(promised[1]) if promised else 0)
    worn_at, zone = text("Device Location Code"), zone_of(text("Time Zone"))
    return dated_series(file, worn_at, zone, lambda warn: evened(blocks(warn)), context)


def _blocks(
    file: InputFile, rate_hz: float, gain: Array, offset: Array, promised: int, warn: Warn
) -> Iterator[Samples]:
    found = read = 0
    for texts, is_last in _page_texts(file, warn):
        pages = [page for text in texts if (page := _page(text, is_last))]
        found += sum(1 + (len(text) > _LONGEST_PAGE_BYTES) for text in texts)  # a damaged mark joins two pages
        read += len(pages)
        if pages:
            t = np.concatenate([date + np.arange(len(data) // 6) / rate_hz for date, data in pages])
            counts = twelve_bit_values(np.frombuffer(b"".join(data for _, data in pages), np.uint8).reshape(-1, 6))
            yield Samples(t, (counts[:, :3] * 100 - offset) / gain * GRAVITY)
    if read < found:
        warn(f"{file.where}: passed over {found - read} damaged page(s).")
    if found < promised:
        warn(f"{file.where}: holds {found} of the {promised} pages that its header counts.")


def _page_texts(file: InputFile, warn: Warn) -> Iterator[tuple[list[bytes], bool]]:
    """What follows each mark, some at a time, and whether it is the file's last."""
    rest, skip = b"", 1  # the header
    for data in file.pieces(2**19, warn):
        *texts, rest = (rest + data).split(_PAGE_MARK)
        if len(rest) > 3 * _LONGEST_PAGE_BYTES:  # keep its page, and what may be the start of a mark
            rest = rest[: 2 * _LONGEST_PAGE_BYTES] + rest[-len(_PAGE_MARK) :]
        yield texts[skip:], False
        skip = 0 if texts else skip
    yield [rest][skip:], True


def _page(text: bytes, may_be_cut: bool) -> tuple[float, bytes] | None:
    """Its date and its samples; None if it is damaged."""
    if not (found := _PAGE.match(text)):
        return None
    *date, digits = found.groups()
    if len(digits) != _PAGE_DIGITS and not (
        may_be_cut and len(digits) < _PAGE_DIGITS and not text[found.end() :].strip()
    ):
        return None
    year, month, day, hour, minute, second, millis = map(int, date)
    try:
        start = datetime(year, month, day, hour, minute, second, millis * 1000, AS_WRITTEN).timestamp()
    except ValueError:
        return None
    whole = digits[: len(digits) - len(digits) % _SAMPLE_DIGITS]
    return (start, bytes.fromhex(whole.decode())) if 2000 <= year < 2100 else None
