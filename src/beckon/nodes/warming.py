"""A recogniser's first use compiles and loads code, which would make the first real event stale. So it is warmed up.

`python -m beckon.nodes.warming` fills the compiler's cache for all kinds, as part of installing.
"""

from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from typing import Any

from threadpoolctl import threadpool_limits

from beckon.errors import BeckonError
from beckon.imu.samples import slices
from beckon.kinds import KINDS, load_kind
from beckon.recognition import Kind
from beckon.recognition.recognizer import Stream
from beckon.sim.warm_up import MOVEMENTS


def warm_up(kind: Kind[Any], recognizer: Stream[object], sensors: Iterable[str]) -> None:
    movement = MOVEMENTS[kind.graph.warm_up]
    for placements in filter(None, (sensors, kind.graph.fallbacks)):  # a fallback is read only when it is alone
        with suppress(BeckonError):  # the model may read other channels
            for chunk in slices(movement(placements), 1.0):
                recognizer.feed(chunk)
            recognizer.flush()
        recognizer.reset()
    threadpool_limits(1)  # between a node's small products, BLAS's spare threads spin and take half the graph's CPU


def _compile(name: str) -> None:
    kind = load_kind(name)
    if kind.works_untaught:
        warm_up(kind, kind.recognizer(), kind.placements)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        list(pool.map(_compile, reversed(KINDS)))
