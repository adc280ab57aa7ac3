"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata

_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", **dict.fromkeys(" \t\u00a0\u202f\u2009\u200b\ufeff'’\"=")})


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
