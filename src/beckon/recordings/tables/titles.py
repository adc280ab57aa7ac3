"""What the lines above a table say of its time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from beckon.recordings.options import HIGHEST_RATE_HZ
from beckon.recordings.tables.dates import DAY_FIRST, MONTH_FIRST, moment

_NUMBER = r"(\d{1,5}(?:[.,]\d+)?)"
_OTHER_SENSOR = re.compile(r"heart|pulse|ppg|ecg|emg|eda|gps|light|temp|baro|pressure|audio|battery", re.IGNORECASE)
_RATES = (
    rf"(?:(?:sampl[a-z]*|update|output|measurement|data|logging)[ _]?(?:rate|freq[a-z]*)|\bfs\b|\bodr\b)"
    rf"(?:[ _(\[]+hz[)\]]?)?[^\w.-]*{_NUMBER}(?![\d.])(?! *(?:ms|s)\b) *(k?)",
    rf"(?:\bat|^\W*(?:rate|frequency|acc[a-z]*)\W) *{_NUMBER} *(k?)hz",
)
_START = re.compile(
    r"(?:\bstart(?:ed)?|\bbegan|^\W*date(?! format))(?:[ _]?(?:date|time|at))*\b[\s\"',;:=]*(.*?)[\s\"',;]*$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Titles:
    rate_hz: float | None = None
    start: str | float | None = None  # as it is written, or in seconds since 1970
    date_order: int | None = None


def read_titles(lines: Sequence[str]) -> Titles:
    lines = [line[:300] for line in lines]
    return Titles(_rate(lines), _start(lines), _date_order(lines))


def _rate(lines: Sequence[str]) -> float | None:
    """None also if they give several, as for each of a device's sensors."""
    lines = [re.sub(r"(?<=\b\d),(?=000\b)", "", line) for line in lines if not _OTHER_SENSOR.search(line)]
    for pattern in _RATES:
        matches = [match for line in lines if (match := re.search(pattern, line, re.IGNORECASE))]
        if rates := {float(match[1].replace(",", ".")) * (1000 if match[2] else 1) for match in matches}:
            return max(rates) if len(rates) == 1 and 0 < max(rates) <= HIGHEST_RATE_HZ else None
    return None


def _start(lines: Sequence[str]) -> str | float | None:
    """The date and the time may have a line each."""
    texts = [match[1] for line in lines if (match := _START.search(line))]
    if since_1970 := next((text for text in texts if re.fullmatch(r"[1-3]\d{9}(\.\d+)?", text)), None):
        return float(since_1970)
    said = {text: found for text in texts if (found := moment(text))}
    dates = [text for text, found in said.items() if found.has_date]
    times = [text for text, found in said.items() if not found.has_date and text.count(":") > 1]
    return next((text for text in (" ".join(dates[:1] + times[:1]), *dates) if moment(text)), None)


def _date_order(lines: Sequence[str]) -> int | None:
    form = re.search(r"date format\W*([dM])\1?\W[dM]", " ".join(lines))
    return None if not form else DAY_FIRST if form[1] == "d" else MONTH_FIRST
