"""Joining a subject's chunks until its recogniser can decide something with them."""

import time
from operator import attrgetter

from beckon.imu import GROUPS
from beckon.nodes.core.chunk_bytes import PlainChunk

LONGEST_HOLD_S = 0.5  # the longest that any recogniser goes between decisions
_ROUNDING_S = 1e-3
_fields = attrgetter("t", *GROUPS)


class HeldChunks:
    """Chunks by the recogniser's name for their sensor. Later ones are appended to them in place."""

    def __init__(self, chunks: dict[str, PlainChunk]) -> None:
        self.chunks, self.since = chunks, time.monotonic()

    def add(self, chunks: dict[str, PlainChunk]) -> bool:
        """All or none of them; none if any does not simply go on from what is held."""
        if not all(key not in self.chunks or _continues(self.chunks[key], chunk) for key, chunk in chunks.items()):
            return False
        for key, chunk in chunks.items():
            if (held := self.chunks.setdefault(key, chunk)) is not chunk:
                for values, more in zip(_fields(held), _fields(chunk), strict=True):
                    values.extend(more)
        return True

    def can_wait_for(self, decision_t: float) -> bool:
        """Stamps far from it are of another clock or lap, of which the recogniser must hear at once."""
        return all(
            chunk.t and _ROUNDING_S < decision_t - chunk.t[-1] < LONGEST_HOLD_S for chunk in self.chunks.values()
        )


def _continues(held: PlainChunk, chunk: PlainChunk) -> bool:
    rows, more = len(held.t), len(chunk.t)
    is_alike = [len(own) * more for own in _fields(held)] == [len(own) * rows for own in _fields(chunk)]
    return bool(more) and chunk.first_sample == held.first_sample + rows and is_alike
