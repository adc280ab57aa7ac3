"""From a topic's bytes to its messages, by ROS's own definitions or by those that the bag carries."""

import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

from beckon.heart_rate import pulse
from beckon.imu.messages import IMU_TYPE
from beckon.recordings.bags.compression import ZSTD_MAGIC, unpacked
from beckon.recordings.bags.parts import Bag
from beckon.recordings.bags.storage import LARGEST_RECORD_BYTES, Topic

_READ_BY_NAME = (
    *(IMU_TYPE, "geometry_msgs/msg/Vector3", "geometry_msgs/msg/Quaternion"),
    *("std_msgs/msg/Header", "builtin_interfaces/msg/Time"),
)


def known_types() -> Any:
    """ROS's own message types, and Beckon's heart rate, for a bag that does not carry their definitions."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    types = get_typestore(Stores.LATEST)
    types.register(get_types_from_msg(pulse.MESSAGE_DEFINITION, pulse.MESSAGE_TYPE))
    return types


@cache
def _standard_types(encoding: str) -> Any:
    from rosbags.typesys import Stores, get_typestore

    return get_typestore(Stores.ROS1_NOETIC) if encoding == "ros1" else known_types()


def is_standard(topic: Topic) -> bool:
    return topic.type in _standard_types(topic.encoding).types


def _carried_types(topic: Topic) -> Any:
    from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

    types = get_typestore(Stores.EMPTY)
    if files := re.split(r"=+\nIDL: .*\n", topic.definition)[1:]:
        found = {name: fields for text in files for name, fields in get_types_from_idl(text).items()}
    else:
        found = get_types_from_msg(topic.definition, topic.type)
    types.register(found)
    types.get_msgdef(topic.type)  # fails now, and not at each message, if a type within it is missing
    standard = _standard_types(topic.encoding).fielddefs
    if any(_field_names(found[name]) != _field_names(standard[name]) for name in _READ_BY_NAME if name in found):
        raise ValueError("the definition of one of ROS's own types is damaged")
    return types


def _field_names(definition: Any) -> list[str]:
    return [name for name, _ in definition[1]]


def decoder(topic: Topic) -> Callable[[bytes], Any] | None:
    """None if the bag lacks a usable definition of the topic's type."""
    if topic.encoding not in ("cdr", "ros1"):
        return None
    try:
        types = _standard_types(topic.encoding) if is_standard(topic) else _carried_types(topic)
    except Exception:  # rosbags turns the definition into Python, and a damaged one fails there in any way
        return None
    return partial(types.deserialize_ros1 if topic.encoding == "ros1" else types.deserialize_cdr, typename=topic.type)


def decoded(bag: Bag, topic: Topic, decode: Callable[[bytes], Any]) -> Iterator[tuple[float, Any]]:
    """Each message with its time of recording in seconds. Those that are damaged are counted in a warning."""
    damaged = 0
    for logged_ns, data in bag.messages(topic):
        if topic.encoding == "cdr" and data.startswith(ZSTD_MAGIC):  # as no CDR does, so no metadata need say it
            data = unpacked(data, "zstd", LARGEST_RECORD_BYTES)
        try:
            message = decode(data)
        except Exception:  # which one depends on the field, and on the release of rosbags
            damaged += 1
        else:
            yield logged_ns / 1e9, message
    if damaged:
        bag.warn(f"{bag.path}, topic {topic.name}: dropped {damaged} damaged message(s).")
