"""The heart rates in a bag."""

from pathlib import Path

from beckon.heart_rate import Pulse, pulse
from beckon.recordings.bags.decoding import decoded, decoder
from beckon.recordings.bags.parts import Bag
from beckon.recordings.options import ReadContext


def bag_heart_rates(path: Path, resident: str | None, context: ReadContext) -> list[Pulse]:
    """Those of `resident`, or else of the only one that the bag has."""
    bag = Bag(path, context.warn)
    found: dict[str, list[Pulse]] = {}
    for topic in bag.topics:
        if topic.type == pulse.MESSAGE_TYPE and (decode := decoder(topic)):
            for _, message in decoded(bag, topic, decode):
                found.setdefault(message.resident, []).append(Pulse.from_message(message))
    return found.get(resident or "", next(iter(found.values())) if len(found) == 1 else [])
