"""What a column's header says: which quantity, which axis, which unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from beckon.imu import GROUPS
from beckon.imu.units import ACC_UNITS, GYRO_UNITS, MAG_UNITS, TIME_UNITS

# Beside the channel groups: `gravity` alone, `free` acceleration in the earth's frame, and `accel`,
# acceleration that may or may not hold gravity.
_QUANTITIES = {
    "other": r"^earth|covariance|bias|std|angle|euler|^d[qv]\b|\binc\b"
    r"|velocity(?<!angular velocity)|^speed|\bpos\b|position|displacement|angular acc",
    "free": r"free ?acc",
    "lin": r"\blin(ear)?(?![a-z])|\blin(ear)?acc|user ?acc|without g|^la$",
    "gravity": r"^(motion )?grav(ity)?$",
    "acc": r"total ?acc|with g\b|including gravity|^g ?f(orce)?$",
    "accel": r"\bacc(?!ura|um|ou|ess|ept)|^(ac?|xl)$|high ?g\b",
    "gyro": r"\bgyr|rotation ?rate|angular|\bomega|^(gy?|w|as)$",
    "mag": r"\bmag(?!nitude)|compass|^[mh]$",
    "quat": r"\bquat|orientation|^q$",
}
# Each gives what stands before an axis in a word, the axis, and what follows it. The first that fits any word holds.
_AXIS_IN_WORD = (
    r"()([wxyz])(\d*)",
    r"(q|quat[a-z]*|orientation)([0-4])()",
    r"(\w+)([wxyz])(\d*)",
    r"()([xyz])((?:acc|gyr|mag).*)",
)
_ENDS_LIKE_AN_AXIS = re.compile(r"[yr]aw|low|new|max|index|flux|body|day|\w{3,}(cy|ity|ery|ary)(?<!accy)")
_QUANTITY_WORD = re.compile(
    r"\b((free|user|total|lin|linear)?acc|gyr|mag|quat|grav|orientation|rotation|omega|compass)[a-z]*"
    r"|\b(lin|linear|free|user|total|angular|velocity|rate|field)\b"
)
_TIME_WORD = re.compile(
    r"^t$|time(?! ?zone)|stamp|epoc|elapsed|\bdate|^yyyy|^ts\b|^ticks$"
    r"|^(uhr)?zeit|^(datum|tiempo|fecha|temps|tempo|tijd|tid|czas|время)$|时间|時間|時刻"
)
_UNITS = {
    "m/s2": r"m/\(?s(ec)?\^?2\)?|m/s/s|ms\^?-2|m_?s2|mps2|ms\^2",
    "cm/s2": r"cm/s(ec)?\^?2|gal",
    "ft/s2": r"ft/s(ec)?\^?2",
    "g": r"g|g'?s|g-?force",
    "mg": r"mg|milli-?g",
    "rad/s": r"rad(ian)?s?[/_]?s(ec)?(\^?-1)?|rps",
    "deg/s": r"(d|deg(ree)?s?|grad|°|o|\W{1,2})[/_]s(ec)?|degs(-1)?|dps",
    "mdps": r"mdps|mdeg/s",
    "ut": r"[^a-z]{1,2}t|[uʯμ]t|microtesla",
    "nt": r"nt",
    "t": r"t|tesla",
    "gauss": r"gauss",
    "mgauss": r"mgauss",
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis(ecs?|econds?)?",
    "us": r"[uμ]s(ecs?)?|micros(ecs?|econds?)?",
    "ns": r"ns(ecs?)?|nanos(ecs?|econds?)?",
}
RARE_ACC_UNITS = {"cm/s2": 0.01, "ft/s2": 0.3048}  # in SI; read where a header says so, and never guessed
_QUANTITY_OF_UNIT = {
    **dict.fromkeys((*ACC_UNITS, *RARE_ACC_UNITS), "accel"),
    **dict.fromkeys(GYRO_UNITS, "gyro"),
    **dict.fromkeys(MAG_UNITS, "mag"),
    **dict.fromkeys(TIME_UNITS, "time"),
}
_OWN = {name: group for group, names in GROUPS.items() for name in names}


@dataclass(frozen=True)
class Column:
    quantity: str | None  # None for a bare axis, which the file's name may explain
    axis: str | None = None  # w, x, y or z; or the digit of a quaternion's part
    unit: str | None = None  # as written, if Beckon does not know it
    own: bool = False  # named as in a recording folder or in ROS, which settles its unit
    source: tuple[str, ...] = ()  # its other words, which may name a sensor


def words(text: str) -> str:
    """Lower-case words, also from camelCase and snake_case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def letters(text: str) -> str:
    """Its letters and digits alone, so that it matches however it is spaced."""
    return words(text).replace(" ", "")


def quantity_named(text: str) -> str | None:
    return next((quantity for quantity, pattern in _QUANTITIES.items() if re.search(pattern, words(text))), None)


@lru_cache(maxsize=1024)
def read_header(cell: str) -> Column | None:
    if len(cell) > 200:
        return None
    name, unit = _split_unit(unicodedata.normalize("NFKC", cell).replace("−", "-"))
    text = words(name)
    if (own := _OWN.get(text.replace(" ", ""))) and not text.startswith("l "):  # L_ax is on the left
        return Column("accel" if own == "gyro" and unit in ACC_UNITS else own, text[-1], unit, own=True)  # gx in g
    if re.search(r"^packet ?counter$", text):
        return Column("counter")
    if _TIME_WORD.search(text) or unit in TIME_UNITS:
        return Column("time", None, "s" if "seconds elapsed" in text else unit, text == "t", tuple(text.split()))
    return _axis_column(name, text, unit)


def _axis_column(name: str, text: str, unit: str | None) -> Column | None:
    text = re.sub(r"\b(axis|element)\b|(?<=[xyz])axis", " ", text)
    found = _split_axis(re.sub(r"\b(q|quat[a-z]*) +([0-4])$", r"\1\2", text).split())
    if not found:
        return None
    before, axis, after, stands_alone = found
    rest, is_ros = (
        " ".join([*before, *after]),
        bool(re.search(r"(?i)(linear.?acceleration|angular.?velocity)[./]", name)),
    )
    quantity = "accel" if is_ros and "linear" in rest else quantity_named(rest)  # ROS's holds gravity
    if not quantity and before and (quantity := quantity_named(before[-1])):  # a letter, as in wrist_ax
        rest = " ".join([*before[:-1], *after])
    elif quantity and len(rest) < 3:
        rest = ""
    quantity = quantity or _QUANTITY_OF_UNIT.get(unit or "")
    if quantity == "other" or not (quantity or stands_alone) or (axis not in "xyz" and quantity not in ("quat", None)):
        return None
    quantity = "accel" if quantity == "gyro" and unit in ACC_UNITS else quantity
    return Column(quantity, axis, unit, is_ros, tuple(_QUANTITY_WORD.sub(" ", rest).split()))


def _split_axis(names: list[str]) -> tuple[list[str], str, list[str], bool] | None:
    """The words before the axis, the axis, the words after it, and whether it is a word of its own."""
    for pattern in _AXIS_IN_WORD:
        for at, name in reversed(list(enumerate(names))):
            if (match := re.fullmatch(pattern, name)) and not _ENDS_LIKE_AN_AXIS.fullmatch(name):
                before, after = [*names[:at], *match[1].split()], [*match[3].split(), *names[at + 1 :]]
                return before, match[2], after, name == match[2]
    return None


def _split_unit(cell: str) -> tuple[str, str | None]:
    bracketed = re.fullmatch(r"(.*?)[(\[](.*)[)\]]\s*([xyzXYZ]?)", cell.strip())
    if bracketed and not bracketed[2].isdigit():
        return f"{bracketed[1]} {bracketed[3]}", unit_named(bracketed[2]) or bracketed[2].strip(" -") or None
    for cut in re.finditer(r"[_ ,/.]+(?:in )?|(?<=[a-z])(?=[A-Z])|^", cell):
        name, unit = cell[: cut.start()], unit_named(cell[cut.end() :])
        if unit and unit != "t" and (name or unit in TIME_UNITS):
            return name, unit
    return cell, None


def unit_named(text: str) -> str | None:
    text = re.sub(r"[\s·*]", "", text.lower())
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, text)), None)
