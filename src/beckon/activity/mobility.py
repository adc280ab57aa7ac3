"""The figures whose slow decline a home wants to see: steps, cadence, walking bouts, and rising from a seat."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from beckon.activity.labels import ON_FOOT
from beckon.recognition import Span


class Walk(NamedTuple):
    """A walking bout. Stairs and running count too."""

    start: float  # s
    end: float
    steps: int
    cadence: float  # steps a minute


class Mobility(NamedTuple):
    steps: int
    bouts: int
    walking_s: float
    longest_bout_s: float
    cadence: float | None  # steps a minute, as the mean over the time spent walking
    rises: int
    rise_s: float | None  # the median


def rise_durations(bouts: Sequence[Span]) -> list[float]:
    """Of each rise from a seat that ended on the feet."""
    return [
        bout.end - bout.start
        for bout, following in pairwise(bouts)
        if bout.label == "sit_to_stand" and following.label in ("standing", *ON_FOOT)
    ]


def mobility(walks: Sequence[Walk], bouts: Sequence[Span]) -> Mobility:
    """`bouts` are the activities, end to end."""
    seconds, rises = [walk.end - walk.start for walk in walks], rise_durations(bouts)
    cadence = sum(walk.cadence * s for walk, s in zip(walks, seconds, strict=True)) / sum(seconds) if walks else None
    steps, rise_s = sum(walk.steps for walk in walks), median(rises) if rises else None
    return Mobility(steps, len(walks), sum(seconds), max(seconds, default=0.0), cadence, len(rises), rise_s)
