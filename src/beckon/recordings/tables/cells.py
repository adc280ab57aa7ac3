"""Numbers, clock times and dates as people and spreadsheets write them."""

import math
import re
import unicodedata
from datetime import date

_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", **dict.fromkeys(" \t\u00a0\u202f\u2009\u200b\ufeff'’\"=")})
_CLOCK = re.compile(
    r"(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)[T _]+|\d\d?[-/. ]\w{1,9}[-/. ]\d{2,4},? +|\d+ days? )?"
    r"(?:(?P<hour>\d+)(?(year)[:.]|:))?(?P<minute>\d\d?)(?(year)[:.]|:)(?P<second>\d\d?)"
    r"(?:[.,](?P<fraction>\d+)|:(?P<millis>\d{1,3}))? *(?P<half>[AP]M)? *(?:Z|UTC|GMT)?"
    r"(?:(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?",
    re.IGNORECASE,
)
_UNIX_DAY = date(1970, 1, 1).toordinal()


def number(cell: str, decimal_comma: bool) -> float:
    """The cell's value, or NaN."""
    try:
        return float(cell)
    except ValueError:
        return _written_otherwise(cell, decimal_comma)


def _written_otherwise(cell: str, decimal_comma: bool) -> float:
    text = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    if accounting := re.fullmatch(r"\((.+)\)|(.+)-", text):
        text = f"-{accounting[1] or accounting[2]}"
    if "," in text and "." in text:
        decimal_comma = text.rfind(",") > text.rfind(".")
    if "," in text or text.count(".") > 1:
        if not decimal_comma and not re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", text):
            return math.nan
        text = text.replace(".", "").replace(",", ".") if decimal_comma else text.replace(",", "")
    try:
        return float(text)
    except ValueError:
        return math.nan


def clock_time(cell: str) -> float:
    """Seconds from an ISO date (since 1970) or a time of day (since midnight), or NaN.

    Of a date with the day or month first only the time is read, so that their order need not be guessed.
    """
    match = _CLOCK.fullmatch(cell.strip())
    if not match:
        return math.nan
    part = {name: int(value) for name, value in match.groupdict("0").items() if value.isdigit()}
    hour = part["hour"] % 12 + 12 * (match["half"].upper() == "PM") if match["half"] else part["hour"]
    zone = (part["zone_hour"] * 60 + part["zone_minute"]) * (-1 if match["sign"] == "-" else 1)
    try:
        days = date(part["year"], part["month"], part["day"]).toordinal() - _UNIX_DAY if match["year"] else 0
    except ValueError:
        return math.nan
    whole = ((days * 24 + hour) * 60 + part["minute"] - zone) * 60 + part["second"]
    return whole + float(f"0.{match['fraction'] or 0}") + part["millis"] / 1000
