"""A pupil's live sensors: a node's thread hands samples in, and a step of teaching listens to them."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping

from beckon.errors import BeckonError
from beckon.imu import Chunk, Samples

ABANDONED_S = 600.0  # teaching keeps its pupil from commanding the robot, so that must end if it is forgotten
_SETTLING_S = 3.0  # with the robot's own 4 s, this outlasts a signed sentence that is still being decided
_SILENT_S = 2.0  # a phone may send its samples only once a second
_TIMEOUT_S = 10.0  # for a silent sensor, discovery included
_POLL_S = 0.1

Until = Callable[[], bool]  # true once the teacher wants to end a step early


def never() -> bool:
    return False


class LiveSensors:
    def __init__(self, needed: Mapping[str, str]) -> None:
        """`needed` has, for each placement that must be heard, what to say if it is not."""
        self._needed = needed
        self._heard_at = dict.fromkeys(needed, -math.inf)
        self._waiting: deque[tuple[str, Samples]] | None = None  # nothing is kept between steps
        self.listened_at = -math.inf  # steady time

    @property
    def settling_s(self) -> float:
        """For how much longer the robot must be held back, because of what the pupil did last."""
        return max(self.listened_at + _SETTLING_S - time.monotonic(), 0.0)

    def hear(self, placement: str, samples: Samples) -> None:
        self._heard_at[placement] = time.monotonic()
        if (waiting := self._waiting) is not None:
            waiting.append((placement, samples))

    def wait(self, until: Until = never) -> None:
        """Until every needed sensor is sending."""
        deadline = time.monotonic() + _TIMEOUT_S
        while not until() and (silent := [p for p in self._needed if time.monotonic() - self._heard_at[p] > _SILENT_S]):
            if time.monotonic() > deadline:
                raise BeckonError(self._needed[silent[0]])
            time.sleep(_POLL_S)

    def stream(self, seconds: float, until: Until = never) -> Iterator[Chunk]:
        """What arrives from now on. It is timed by this machine, since a sensor's stamps may be anything."""
        self._waiting = waiting = deque[tuple[str, Samples]]()
        try:
            self.wait(until)
            deadline, is_over = time.monotonic() + seconds, False
            while not is_over:
                time.sleep(_POLL_S)
                self.listened_at = time.monotonic()
                is_over = self.listened_at >= deadline or until()
                if waiting:
                    yield _joined(waiting.popleft() for _ in range(len(waiting)))
        finally:
            self._waiting = None

    def record(self, seconds: float, until: Until = never) -> Chunk:
        take = _joined(part for chunk in self.stream(seconds, until) for part in chunk.items())
        if silent := [placement for placement in self._needed if placement not in take]:
            raise BeckonError(self._needed[silent[0]])
        return take


def _joined(parts: Iterable[tuple[str, Samples]]) -> Chunk:
    by_placement = defaultdict(list)
    for placement, samples in parts:
        by_placement[placement].append(samples)
    return {placement: Samples.concatenate(own) for placement, own in by_placement.items()}
