"""What the three ways of storing a bag have in common."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Protocol

LARGEST_RECORD_BYTES = 2**29  # recorders write chunks of about a megabyte, so a greater length is damage

UNCLOSED = "the bag was not closed, or is cut short or damaged; it is read as far as it goes."
DAMAGED_CHUNKS = "passed over {} damaged chunk(s)."

Logged = tuple[int, bytes]  # the time of recording in nanoseconds, and the serialised message


@dataclass(frozen=True, order=True)
class Topic:
    name: str
    type: str  # in ROS 2's spelling
    encoding: str  # cdr or ros1
    definition: str = field(compare=False)  # empty if the bag carries none

    @property
    def is_legible(self) -> bool:
        text = self.name + self.type + self.encoding
        return text.isprintable() and "\ufffd" not in text


class Storage(Protocol):
    """One file of a bag. Damage ends its reading with a warning, not with an exception."""

    def topics(self) -> dict[int, Topic]: ...

    def messages(self, ids: Collection[int]) -> Iterator[Logged]: ...


def ros2_spelling(type_name: str) -> str:
    return type_name.replace("/", "/msg/") if type_name.count("/") == 1 else type_name
