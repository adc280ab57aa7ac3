"""A recogniser's first use compiles and loads code, which would make the first real event stale. So it is rehearsed.

`python -m beckon.nodes.warming` fills the compiler's cache for all kinds, as part of installing.
"""

from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import numpy as np
from threadpoolctl import threadpool_limits

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Chunk, Samples
from beckon.imu.samples import slices
from beckon.kinds import KINDS, load_kind
from beckon.recognition.recognizer import Stream


def warm_up(kind: str, recognizer: Stream[object], sensors: Iterable[str]) -> None:
    threadpool_limits(1)  # between a node's small products, BLAS's spare threads spin and take half the graph's CPU
    with suppress(BeckonError):  # the model may read other channels
        for chunk in slices(_movement(kind, sensors), 1.0):
            recognizer.feed(chunk)
    recognizer.reset()


def _movement(kind: str, sensors: Iterable[str]) -> Chunk:
    """Enough to wake every stage of the recogniser."""
    rng = np.random.default_rng(0)
    if kind == "signs":
        from beckon.sim.signing import sign

        return dict.fromkeys(sensors, sign(["me", "hungry"], rng))
    if kind == "strings":
        from beckon.sim.arm import exercise

        return exercise("abduction", 2, rng)
    t = np.arange(600) / 50
    swing = (np.sin(8 * t) * ((t > 3) & (t < 6)))[:, None]
    return dict.fromkeys(sensors, Samples(t, acc=swing * [20, 9, 3] + [0, 0, GRAVITY], gyro=swing * [1, 2, 3]))


def _compile(name: str) -> None:
    kind = load_kind(name)
    warm_up(name, kind.recognizer(), kind.placements)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        list(pool.map(_compile, reversed(KINDS)))
