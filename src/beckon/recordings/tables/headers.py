"""What a column's header says: which quantity, which axis, which unit."""

import re
import unicodedata
from dataclasses import dataclass, replace

from beckon.imu import GROUPS
from beckon.imu.units import ACC_UNITS, GYRO_UNITS, MAG_UNITS, TIME_UNITS

# Beside the channel groups: `gravity` alone, `free` acceleration in the earth's frame, and `accel`,
# acceleration that may or may not hold gravity.
_QUANTITIES = {
    "other": r"high ?g|^earth|covariance|bias|std|angle|euler|^d[qv]\b"
    r"|velocity(?<!angular velocity)|^speed|position|displacement",
    "free": r"free ?acc",
    "lin": r"\blin(ear)?(?![a-z])|\blin(ear)?acc|user ?acc|without g|^la$",
    "gravity": r"^(motion )?grav(ity)?$",
    "acc": r"total ?acc|with g\b|including gravity",
    "accel": r"\bacc|^a$|^xl$",
    "gyro": r"\bgyr|rotation ?rate|angular|\bomega|^(g|w|as)$",
    "mag": r"\bmag(?!nitude)|compass|^[mh]$",
    "quat": r"\bquat|orientation|^q$",
}
_UNITS = {
    "m/s2": r"m/s\^?2|m/s/s|m/sec\^?2|ms\^?-2|m_?s2|mps2|m/\(s\^?2\)|ms\^2",
    "g": r"g|g'?s|g-?force",
    "mg": r"mg|milli-?g",
    "rad/s": r"rad(ian)?s?[/_]?s(ec)?(\^?-1)?|rps",
    "deg/s": r"(deg(ree)?s?|grad|°|o|\W{1,2})[/_]s(ec)?|degs(-1)?|dps",
    "mdps": r"mdps|mdeg/s",
    "ut": r"[^a-z]{1,2}t|[uʯμ]t|microtesla",
    "nt": r"nt",
    "t": r"t|tesla",
    "gauss": r"gauss",
    "mgauss": r"mgauss",
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msec|millis(econds?)?",
    "us": r"[uμ]s(ec)?|micros(econds?)?",
    "ns": r"ns(ec)?|nanos(econds?)?",
}
_QUANTITY_OF_UNIT = {
    **dict.fromkeys(ACC_UNITS, "accel"),
    **dict.fromkeys(GYRO_UNITS, "gyro"),
    **dict.fromkeys(MAG_UNITS, "mag"),
    **dict.fromkeys(TIME_UNITS, "time"),
}
_OWN = {name: (group, axis) for group, names in GROUPS.items() for axis, name in enumerate(names)}


@dataclass(frozen=True)
class Column:
    quantity: str | None  # None for a bare axis, which the file's name may explain
    axis: int | None = None  # in x, y, z or w, x, y, z; a bare w is 3
    unit: str | None = None  # as written, if Beckon does not know it
    own: bool = False  # named as in a recording folder, which settles its unit


def words(text: str) -> str:
    """Lower-case words, also from camelCase and snake_case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def quantity_named(text: str) -> str | None:
    return next((quantity for quantity, pattern in _QUANTITIES.items() if re.search(pattern, words(text))), None)


def read_header(cell: str) -> Column | None:
    name, unit = _split_unit(unicodedata.normalize("NFKC", cell).replace("−", "-"))
    text = words(name)
    if own := _OWN.get(text.replace(" ", "")):
        quantity = "accel" if own[0] == "gyro" and unit in ACC_UNITS else own[0]  # gx in g
        return Column(quantity, own[1], unit, own=True)
    if text == "sample time fine" or text == "sampletimefine":  # Movella DOT
        return Column("time", unit="us")
    if re.search(r"^packet ?counter$", text):
        return Column("counter")
    if re.search(r"^t$|time(?! ?zone)|stamp|epoc|elapsed|^date|^ts$", text) or (unit in TIME_UNITS):
        return Column("time", unit="s" if "seconds elapsed" in text else unit, own=text == "t")
    return _axis_column(name, text, unit)


def _axis_column(name: str, text: str, unit: str | None) -> Column | None:
    text = re.sub(r" ?\b(axis|element)\b ?|(?<=[xyz])axis", " ", text).strip()
    match = (
        re.fullmatch(r"(.*)\b([wxyz])\b(.*)", text)
        or re.fullmatch(r"(.+?) ?([wxyz0-3])()", text)
        or re.fullmatch(r"()([xyz])(acc.*|gyr.*|mag.*)", text)
    )
    if not match:
        return None
    rest, axis = f"{match[1]} {match[3]}".strip(), match[2]
    quantity = "accel" if re.search(r"linear_acceleration\.", name) else quantity_named(rest)  # ROS's holds gravity
    column = Column(quantity or _QUANTITY_OF_UNIT.get(unit or ""), unit=unit)
    if quantity == "quat":
        return replace(column, axis="wxyz0123".index(axis) % 4)
    if axis == "w" and not rest:
        return replace(column, axis=3)
    if quantity == "other" or axis not in "xyz" or (rest and not column.quantity):
        return None
    return replace(column, axis="xyz".index(axis))


def _split_unit(cell: str) -> tuple[str, str | None]:
    if bracketed := re.fullmatch(r"(.*?)[(\[](.*)[)\]]\s*([xyzXYZ]?)", cell.strip()):
        return f"{bracketed[1]} {bracketed[3]}", unit_named(bracketed[2]) or bracketed[2].strip(" -") or None
    for cut in re.finditer(r"[_ ,/]+(?:in )?|(?<=[a-z])(?=[A-Z])|^", cell):
        name, unit = cell[: cut.start()], unit_named(cell[cut.end() :])
        if unit and unit != "t" and (name or unit in TIME_UNITS):
            return name, unit
    return cell, None


def unit_named(text: str) -> str | None:
    text = re.sub(r"[\s·*]", "", text.lower())
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, text)), None)
