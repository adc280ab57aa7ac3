"""The times of a topic's rows: their stamps for as long as those are sound, and then the times of recording."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from beckon.imu import Array
from beckon.recordings.bags.imus import RECORDED, STAMP
from beckon.recordings.options import Warn
from beckon.recordings.stamps import first_stamp_fault


def timed(blocks: Iterator[Array], rate_hz: float | None, warn: Warn) -> Iterator[tuple[Array, Array]]:
    """Each block with its times."""
    return _counted(blocks, rate_hz) if rate_hz else _stamped(blocks, warn)


def _stamped(blocks: Iterator[Array], warn: Warn) -> Iterator[tuple[Array, Array]]:
    """A block is judged along with the next, in which a fault may only then show."""
    offset, start, stamped = 0.0, None, True
    for block, following in pairwise(chain(blocks, [None])):
        assert block is not None
        start = block[0, RECORDED] if start is None else start
        sound = len(block) if stamped else 0
        if stamped:
            both = block if following is None else np.concatenate([block, following])
            fault = first_stamp_fault(both[:, STAMP], both[:, RECORDED])
            if fault and fault.since <= len(block):
                sound, stamped = fault.since, False
                elapsed = both[sound, RECORDED] - start
                since = f" from about {elapsed:.0f} s into it" if elapsed else ""
                warn(f"the stamps {fault.reason}, so the times of recording are used{since}.")
        if sound:  # so that time runs on without a step, whichever clock made the stamps
            offset = block[sound - 1, STAMP] - block[sound - 1, RECORDED]
        yield np.append(block[:sound, STAMP], block[sound:, RECORDED] + offset), block


def _counted(blocks: Iterator[Array], rate_hz: float) -> Iterator[tuple[Array, Array]]:
    count = 0
    for block in blocks:
        yield (count + np.arange(len(block))) / rate_hz, block
        count += len(block)
