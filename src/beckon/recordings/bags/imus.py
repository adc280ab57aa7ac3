"""Finding each sensor_msgs/Imu of a bag, on a topic of its own or inside another message, and reading it as rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, is_dataclass
from functools import partial
from itertools import islice, pairwise
from typing import Any

import numpy as np

from beckon.devices.device import LARGEST_READING
from beckon.imu import PLACEMENTS, Array
from beckon.imu.messages import IMU_TYPE, imu_row, stamp_seconds
from beckon.recordings.bags.decoding import decoded, decoder
from beckon.recordings.bags.parts import Bag
from beckon.recordings.bags.storage import Topic

# The columns of a row.
RECORDED, STAMP, ACC, GYRO, VALUES = 0, 1, slice(2, 5), slice(5, 8), slice(2, None)

_BLOCK_ROWS = 4000
_MESSAGES_SEARCHED = 100  # an array of them may be empty at first

# The way from a message to an Imu: a field's name, a place in an array, or None for all of an array.
_Route = tuple[str | int | None, ...]


@dataclass(frozen=True)
class ImuRows:
    name: str
    blocks: Callable[[], Iterator[Array]]
    head: Array  # the first block

    def only(self, wanted: Callable[[Array], Any]) -> "ImuRows":
        def blocks() -> Iterator[Array]:
            return (kept for block in self.blocks() if len(kept := block[wanted(block)]))

        return ImuRows(self.name, blocks, self.head[wanted(self.head)])


def holds_imu(topic: Topic) -> bool:
    return topic.type == IMU_TYPE or bool(re.search(r"sensor_msgs/(msg/)?Imu\b", topic.definition))


def imus_of(bag: Bag, topic: Topic) -> list[ImuRows]:
    """None if the topic has no message that can be read."""
    if not (decode := decoder(topic)):
        return []
    messages = partial(decoded, bag, topic, decode)
    first = [message for _, message in islice(messages(), _MESSAGES_SEARCHED)]
    routes = [()] if topic.type == IMU_TYPE else max((list(_routes(m)) for m in first), key=_reach, default=[])
    found = []
    for route in routes:
        name = "/".join([topic.name, *(str(step) for step in route if step is not None and len(routes) > 1)])
        frames = _frames_by_turns([imu.header.frame_id for outer in first for _, imu in _followed(outer, route)])
        for frame in frames:
            blocks = partial(_blocks, messages, route, frame)
            found += [ImuRows(f"{name}/{frame}" if frame else name, blocks, head) for head in islice(blocks(), 1)]
    return found


def _frames_by_turns(frames: list[str]) -> list[str | None]:
    """Several sensors may share a topic, each under its own frame. Just None if they do not."""
    distinct = sorted(set(frames))
    turns = sum(a != b for a, b in pairwise(frames))
    return [*distinct] if turns > max(4, len(distinct)) and len(distinct) <= len(PLACEMENTS) else [None]


def _reach(routes: list[_Route]) -> tuple[bool, int]:
    """A batch of one looks like an array with one sensor, so a message that shows a batch counts for more."""
    return any(None in route for route in routes), len(routes)


def _routes(value: Any) -> Iterator[_Route]:
    if getattr(value, "__msgtype__", None) == IMU_TYPE:
        yield ()
    elif is_dataclass(value):
        yield from ((field.name, *route) for field in fields(value) for route in _routes(getattr(value, field.name)))
    elif isinstance(value, list) and value:
        for route in _routes(value[0]):
            places = [None] if _is_batch(list(_followed(value, (None, *route)))) else range(len(value))
            yield from ((place, *route) for place in places)


def _is_batch(imus: list[tuple[float, Any]]) -> bool:
    """One sensor's samples in a row, as against one sample from each of several sensors."""
    one_frame = len({imu.header.frame_id for _, imu in imus}) == 1
    return len(imus) > 1 and one_frame and all(a < b for (a, _), (b, _) in pairwise(imus))


def _followed(value: Any, route: _Route, stamp: float = 0.0) -> Iterator[tuple[float, Any]]:
    """Each Imu with the nearest stamp that was filled in: drivers often stamp only the outer message."""
    if hasattr(header := getattr(value, "header", None) or getattr(value, "Header", None), "stamp"):
        stamp = stamp_seconds(header.stamp) or stamp  # type: ignore[union-attr]
    if not route:
        yield stamp, value
        return
    step = route[0]
    for inner in [getattr(value, step)] if isinstance(step, str) else value if step is None else value[step : step + 1]:
        yield from _followed(inner, route[1:], stamp)


def _blocks(messages: Callable[[], Iterator[tuple[float, Any]]], route: _Route, frame: str | None) -> Iterator[Array]:
    rows = (
        [logged, stamp, *imu_row(imu)]
        for logged, outer in messages()
        for stamp, imu in _followed(outer, route)
        if frame in (None, imu.header.frame_id)
    )
    while block := list(islice(rows, _BLOCK_ROWS)):
        table = np.array(block)
        table[:, VALUES][~(np.abs(table[:, VALUES]) < LARGEST_READING)] = np.nan
        yield table
