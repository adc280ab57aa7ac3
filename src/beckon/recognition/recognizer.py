"""The one shape of a recogniser, which the command line, the benchmarks and the nodes all run."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from beckon.imu import Chunk


@dataclass(frozen=True)
class Event:
    """A decision, in the samples' own seconds: start <= end <= at.

    A kind with more to say subclasses this with fields that JSON can hold.
    """

    kind: str
    label: str
    start: float
    end: float
    at: float  # the newest sample seen when it was decided
    confidence: float  # 0 to 1


Result_co = TypeVar("Result_co", covariant=True)


class Stream(Protocol[Result_co]):
    """Causal, bounded in memory, and knowing time only from the samples."""

    def feed(self, chunk: Chunk) -> Sequence[Result_co]:
        """What these samples decide. Any split into chunks gives the same results."""

    def flush(self) -> Sequence[Result_co]:
        """Decide what is pending, because the samples have ended or stalled. More may follow."""

    def reset(self) -> None:
        """Forget everything seen."""


Recognizer = Stream[Event]


def next_decision_t(stream: object) -> float:
    """The stamp before which no sample can decide anything, if the stream has a property of this name.

    A live node keeps the samples until then, since feeding costs much the same for few as for many.
    """
    return getattr(stream, "next_decision_t", -math.inf)


def recognize(recognizer: Recognizer, chunks: Iterable[Chunk]) -> Iterator[Event]:
    """The events of one recording, from a fresh state."""
    recognizer.reset()
    for chunk in chunks:
        yield from recognizer.feed(chunk)
    yield from recognizer.flush()
