"""Between the library's values and ROS messages."""

import array
from importlib import import_module
from typing import Any

import numpy as np
from beckon_ros.msg import Detection, HeartRate, ImuChunk
from builtin_interfaces.msg import Time

from beckon.heart_rate import Pulse
from beckon.imu import GROUPS, Array, Samples
from beckon.imu.messages import stamp_parts, stamp_seconds
from beckon.recognition import Event

_WIDTHS = [len(columns) for columns in GROUPS.values()]
_IDL_NAMES = {"double": "float64", "float": "float32", "boolean": "bool", "octet": "byte"}


def to_stamp(seconds: float) -> Any:
    return Time(**stamp_parts(float(seconds)))


def to_detection(resident: str, event: Event) -> Any:
    return Detection(
        resident=resident,
        label=event.label,
        start=to_stamp(event.start),
        end=to_stamp(event.end),
        at=to_stamp(event.at),
        confidence=float(event.confidence),
    )


def to_result(message_type: Any, resident: str, event: Any) -> Any:
    """A message with a `detection`, whose other fields take the event's values of the same names."""
    names = [name for name in message_type.get_fields_and_field_types() if hasattr(event, name)]
    return message_type(detection=to_detection(resident, event), **{name: getattr(event, name) for name in names})


def from_detection(kind: str, detection: Any) -> Event:
    start, end, at = map(stamp_seconds, (detection.start, detection.end, detection.at))
    return Event(kind, detection.label, start, end, at, detection.confidence)


def detections(message: Any) -> list[Any]:
    """The detections in any recogniser's result."""
    parts = getattr(message, "words", getattr(message, "members", [message]))
    return [part.detection for part in parts]


def _flat(values: Array) -> "array.array[float]":
    return array.array("d", np.asarray(values, np.float64).tobytes())


def to_chunk(resident: str, placement: str, samples: Samples, **more: Any) -> Any:
    groups = {name: _flat(values) for name, values in samples.groups.items()}
    return ImuChunk(resident=resident, placement=placement, t=_flat(samples.t), **groups, **more)


def from_chunk(chunk: Any) -> Samples:
    """Raises ValueError if the arrays' lengths disagree."""
    t = np.frombuffer(chunk.t)
    flats = chunk.acc, chunk.lin, chunk.gyro, chunk.mag, chunk.quat
    return Samples(
        t, *[np.frombuffer(flat).reshape(len(t), n) if flat else None for flat, n in zip(flats, _WIDTHS, strict=True)]
    )


def to_heart_rate(resident: str, pulse: Pulse) -> Any:
    return HeartRate(resident=resident, stamp=to_stamp(pulse.t), bpm=float(pulse.bpm), contact=int(pulse.contact))


def plain_fields(message: Any) -> dict[str, Any]:
    """The fields that are not messages themselves, as JSON can hold them."""
    kinds = message.get_fields_and_field_types()
    values = {name: getattr(message, name) for name in kinds if "/" not in kinds[name]}
    return {name: list(value) if kinds[name].startswith("sequence") else value for name, value in values.items()}


def type_name(message_type: Any) -> str:
    return f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"


def definitions(message_type: Any) -> dict[str, str]:
    """The .msg text of a type and of all those in it, by name, for a bag."""
    found: dict[str, str] = {}
    lines = []
    for field, idl in message_type.get_fields_and_field_types().items():
        element = idl.removeprefix("sequence<").removesuffix(">")
        if "/" in element:
            package, name = element.split("/")
            found |= definitions(getattr(import_module(f"{package}.msg"), name))
        lines.append(f"{_IDL_NAMES.get(element, element)}{'' if element == idl else '[]'} {field}")
    return found | {type_name(message_type): "\n".join(lines)}
