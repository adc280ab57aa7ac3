"""How a make of wearable describes itself to the site file and the graph."""

from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from beckon.devices.feed import Feed
from beckon.devices.settings import WearableSettings
from beckon.settings import Section

Settings = TypeVar("Settings", bound=WearableSettings)
Wearables = Mapping[tuple[str, str], tuple[Settings, Feed]]  # by resident and placement

LARGEST_READING = 1e12  # in any unit; beyond it lies a damaged number, whose square may overflow


class Link(NamedTuple):
    """A connection, which is made again whenever it ends."""

    where: str  # names it in messages
    connect: Callable[[], Awaitable[None]]  # pushes samples to the feeds for as long as the connection lasts
    feeds: Sequence[Feed]
    # For a device's only link, which all its wearables share: lets them come and go without its being made again.
    serve_instead: Callable[[Wearables[Any]], None] | None = None


@dataclass(frozen=True)
class Device:
    """Every node imports this to read the site file, so its module leaves transports until `links` is called."""

    name: str  # of the node that serves all wearables of this make
    sources: Sequence[type[WearableSettings]]
    links: Callable[[Wearables[Any], Any], Iterable[Link]]  # from a host's wearables, and the `site_section`
    site_section: type[Section] | None = None  # keys that its wearables share, under `name` at the top of the file
