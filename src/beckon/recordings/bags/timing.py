"""The times of a topic's rows: their stamps for as long as those are sound, and then the times of recording."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from beckon.imu import Array
from beckon.recordings.bags.imus import RECORDED, STAMP
from beckon.recordings.jumps import MICROS_WRAP_S, WRAPS, Jumps
from beckon.recordings.options import Warn
from beckon.recordings.stamps import Fallback


def timed(blocks: Iterator[Array], rate_hz: float | None, warn: Warn) -> Iterator[tuple[Array, Array]]:
    """Each block with its times."""
    return _counted(blocks, rate_hz) if rate_hz else _stamped(blocks, warn)


def _stamped(blocks: Iterator[Array], warn: Warn) -> Iterator[tuple[Array, Array]]:
    fallback = Fallback(warn)
    for block, following in pairwise(chain(_unwrapped(blocks, warn), [None])):
        assert block is not None
        both = block if following is None else np.concatenate([block, following])
        yield fallback.times(both[:, STAMP], both[:, RECORDED], len(block)), block


def _unwrapped(blocks: Iterator[Array], warn: Warn) -> Iterator[Array]:
    """Some drivers stamp with their microcontroller's own count of microseconds."""
    jumps = Jumps(0.0, possible_periods=[MICROS_WRAP_S])
    for block in map(np.copy, blocks):
        block[:, STAMP] = jumps.removed_from(block[:, STAMP])
        if jumps.wraps:
            warn(WRAPS)
        yield block


def _counted(blocks: Iterator[Array], rate_hz: float) -> Iterator[tuple[Array, Array]]:
    count = 0
    for block in blocks:
        yield (count + np.arange(len(block))) / rate_hz, block
        count += len(block)
