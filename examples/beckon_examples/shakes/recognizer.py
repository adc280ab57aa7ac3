"""One event for each bout of shaking."""

from collections import deque

import numpy as np

from beckon.imu import Array, Chunk
from beckon.imu.resampling import Resampler
from beckon.recognition import Event
from beckon_examples.shakes.settings import ShakeSettings

RATE_HZ = 25


class ShakeRecognizer:
    def __init__(self, settings: ShakeSettings) -> None:
        self._threshold = settings.threshold
        self._resampler = Resampler(RATE_HZ, ["acc"])  # drops bad values, and finds holes
        self._second: deque[Array] = deque(maxlen=RATE_HZ)
        self._is_shaking = False

    def feed(self, chunk: Chunk) -> list[Event]:
        events = []
        for run in self._resampler.feed(chunk.get("wrist")):
            if run.fresh:  # after a hole, or when time starts again
                self._forget()
            for t, seen, acc in zip(run.t.tolist(), run.seen.tolist(), run.values, strict=True):
                self._second.append(acc)
                spread = np.linalg.norm(np.std(self._second, axis=0)) if len(self._second) == RATE_HZ else 0.0
                if spread > self._threshold and not self._is_shaking:
                    events.append(Event("shakes", "shake", start=t - 1, end=t, at=seen, confidence=1.0))
                # Half the threshold ends a bout, so that one which wavers counts once.
                self._is_shaking = bool(spread > (self._threshold / 2 if self._is_shaking else self._threshold))
        return events

    def flush(self) -> list[Event]:
        return []  # nothing is ever pending

    def reset(self) -> None:
        self._resampler.reset()
        self._forget()

    def _forget(self) -> None:
        self._second.clear()
        self._is_shaking = False
