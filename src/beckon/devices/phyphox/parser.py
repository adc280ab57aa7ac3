"""The JSON of phyphox's remote interface."""

import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from beckon.devices.device import LARGEST_READING
from beckon.errors import BeckonError
from beckon.imu import Samples

_GROUPS = {"accelerometer": "acc", "linear_acceleration": "lin", "gyroscope": "gyro"}

# A channel group's buffers for t, x, y and z. Their names differ by experiment and platform.
Buffers = dict[str, list[str]]


class Status(NamedTuple):
    session: object  # changes when another experiment is opened
    measuring: bool


def parse_reply(body: bytes) -> Any:
    try:
        return json.loads(body)
    except (ValueError, RecursionError) as error:
        raise BeckonError("the answer is not phyphox's, or is damaged. Check the url.") from error


def parse_status(reply: Any) -> Status:
    """From /get."""
    try:
        return Status(reply["status"]["session"], bool(reply["status"]["measuring"]))
    except (KeyError, TypeError) as error:
        raise BeckonError("the answer to /get is not phyphox's. Check the url.") from error


def find_buffers(config: Any) -> Buffers:
    """From /config. The first is the acceleration."""
    found = {}
    try:
        for sensor in config.get("inputs", []):
            outputs = {axis: name for output in sensor.get("outputs", []) for axis, name in output.items()}
            if sensor.get("source") in _GROUPS and set("txyz") <= set(outputs):
                found[_GROUPS[sensor["source"]]] = [str(outputs[axis]) for axis in "txyz"]
    except (AttributeError, TypeError) as error:
        raise BeckonError("the answer to /config is not phyphox's. Check the url.") from error
    if "acc" in found:
        found.pop("lin", None)
    elif "lin" not in found:
        raise BeckonError("the open phyphox experiment does not measure acceleration. Open config/beckon.phyphox.")
    return {group: found[group] for group in _GROUPS.values() if group in found}


def query(buffers: Buffers, after: Mapping[str, float]) -> dict[str, str]:
    """For /get: each group's values later than its time in `after`."""
    words: dict[str, str] = {}
    for group, (time, *axes) in buffers.items():
        if after[group] > 0:
            words |= {time: repr(after[group]), **dict.fromkeys(axes, f"{after[group]!r}|{time}")}
        else:  # the server cannot take a threshold of zero or less
            words |= dict.fromkeys([time, *axes], "full")
    return words


def _values(reply: Any, name: str) -> list[float]:
    try:
        values = reply["buffer"][name]["buffer"]
        return [float(v) if type(v) in (int, float) and abs(v) < LARGEST_READING else math.nan for v in values]
    except (KeyError, TypeError):
        return []


def newest_times(reply: Any, buffers: Buffers) -> dict[str, float]:
    """0 for an empty buffer."""
    return {group: max([0.0, *filter(math.isfinite, _values(reply, names[0]))]) for group, names in buffers.items()}


def parse_samples(reply: Any, buffers: Buffers) -> dict[str, Samples]:
    parts = {}
    for group, names in buffers.items():
        columns = [_values(reply, name) for name in names]  # whose lengths can differ on iOS
        rows = np.array(list(zip(*columns, strict=False))).reshape(-1, 4)
        rows = rows[np.isfinite(rows).all(axis=1)]
        parts[group] = Samples(rows[:, 0], **{group: rows[:, 1:]})
    return parts
