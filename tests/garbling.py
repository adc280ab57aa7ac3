"""Seeded damage, of the kinds that cards, cables and killed programs do."""

import random
import tracemalloc
from contextlib import contextmanager


def garbled(data, seed):
    """Headers, indexes and length fields lie near the ends, so half the damage goes there."""
    rng, data = random.Random(seed), bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 8])):
        near = min(int(rng.expovariate(1 / 300)), len(data))
        at, size = rng.choice([rng.randint(0, len(data))] * 2 + [near, len(data) - near]), rng.choice([1, 2, 4, 8, 600])
        match rng.randrange(7):
            case 0:
                del data[at:]
            case 1:
                del data[at : at + size]
            case 2:
                data[at:at] = rng.choice([rng.randbytes(size), data[max(at - size, 0) : at]])
            case 3:
                data[at : at + size] = rng.choice([b"\0", b"\x7f", b"\xff", b"9"]) * size
            case 4:
                data[at : at + size] = rng.randbytes(size)
            case _:
                data[at : at + 1] = bytes(byte ^ 1 << rng.randrange(8) for byte in data[at : at + 1])
    return bytes(data)


@contextmanager
def within_memory(limit_bytes):
    tracemalloc.start()
    try:
        yield
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < limit_bytes
