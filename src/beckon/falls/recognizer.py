"""The streaming fall detector. A hole, a stall or the end of the data hurries a decision and never drops it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from beckon.falls import impacts
from beckon.falls.impacts import AFTER, BEFORE, BLOCK, RATE_HZ
from beckon.falls.outcome import UP_FOR, Fallen
from beckon.falls.settings import FallSettings
from beckon.imu import Array, Chunk, Samples
from beckon.imu.resampling import Frames, Resampler
from beckon.models import Model
from beckon.recognition import Event
from beckon.recognition.network import Network

PLACEMENTS = ("waist", "torso")

_KEPT = BEFORE + BLOCK + AFTER  # the rows that one block's impacts need
_SAME_FALL_S = 4.0  # knees, hips and shoulders land one after another
_DESCENT_S, _SETTLING_S = 0.7, 0.5  # the span of a fall around its impact


@dataclass(frozen=True)
class FallEvent(Event):
    """`fall`; then `got_up`, or `still_down` and perhaps later `got_up`."""

    fell_at: float = 0.0  # s: the impact, which is the same in a fall and its outcomes
    impact: float = 0.0  # m/s²: the hardest acceleration measured; 0 in an outcome
    reason: str = ""  # "no data" when the stream broke off before the usual wait was over


class FallRecognizer:
    """Watches each trunk sensor that is worn, so that one going flat hides no fall; the first to see it reports it."""

    def __init__(self, model: Model, settings: FallSettings) -> None:
        self._watches = {placement: _Watch(model, settings) for placement in PLACEMENTS}
        self.reset()

    def reset(self) -> None:
        for watch in self._watches.values():
            watch.reset()
        self._reporter, self._fell_at = "", -np.inf

    def feed(self, chunk: Chunk) -> list[FallEvent]:
        return self._once({name: watch.feed(chunk[name]) for name, watch in self._watches.items() if name in chunk})

    def flush(self) -> list[FallEvent]:
        return self._once({name: watch.flush() for name, watch in self._watches.items()})

    def _once(self, found: dict[str, list[FallEvent]]) -> list[FallEvent]:
        named = [(name, event) for name, events in found.items() for event in events]
        if all(found.values()) and len(found) > 1:
            named.sort(key=lambda pair: pair[1].at)
        events = []
        for name, event in named:
            if event.label == "fall" and (name == self._reporter or abs(event.fell_at - self._fell_at) > _SAME_FALL_S):
                self._reporter, self._fell_at = name, event.fell_at
            if name == self._reporter:
                events.append(event)
        return events


class _Watch:
    """One sensor's falls and their outcomes."""

    def __init__(self, model: Model, settings: FallSettings) -> None:
        self._network, self._settings = Network.from_arrays(model.arrays, "impact"), settings
        self._resampler = Resampler(RATE_HZ, ["acc"], max_gap_s=impacts.BRIDGED_S)
        self.reset()

    def reset(self) -> None:
        self._resampler.reset()
        self._fallen: Fallen | None = None
        self._clear()

    def _clear(self) -> None:
        self._acc: Array = np.full((_KEPT - BLOCK, 3), np.nan)  # the rows that the next block needs, so far
        self._tick: int | None = None  # of the row after the last
        self._seen = -np.inf

    def feed(self, samples: Samples) -> list[FallEvent]:
        events = []
        for run in self._resampler.feed(samples):
            tick = round(run.t[0] * RATE_HZ)
            if self._tick is not None and (run.rewound or tick - self._tick > impacts.LONGEST_HOLE_S * RATE_HZ):
                events += self.flush()
                self._clear()
            if run.rewound:
                self._fallen = None
            events += self._extend(run, 0 if self._tick is None else max(tick - self._tick, 0))
        return events

    def flush(self) -> list[FallEvent]:
        """Judge the latest impacts on what there is. They are judged again if more data comes."""
        if self._tick is None:
            return []
        acc = np.concatenate([self._acc, np.full((AFTER + BLOCK, 3), np.nan)])
        events = []
        for end in range(_KEPT, len(acc) + 1, BLOCK):
            t = (self._tick + end - len(self._acc) - 1) / RATE_HZ
            events += self._judge(acc[end - _KEPT : end], t, self._seen, "no data")
        return events + self._still_down(self._seen, "no data")

    def _extend(self, run: Frames, hole: int) -> list[FallEvent]:
        first_new = len(self._acc) + hole
        acc = np.concatenate([self._acc, np.full((hole, 3), np.nan), impacts.without_dropouts(run.values)])
        self._tick, self._seen = round(run.t[-1] * RATE_HZ) + 1, float(run.seen[-1])
        events, ends = [], range(_KEPT, len(acc) + 1, BLOCK)
        for end in ends:
            t, at = (self._tick + end - len(acc) - 1) / RATE_HZ, float(run.seen[max(end - 1 - first_new, 0)])
            events += self._judge(acc[end - _KEPT : end], t, at)
            events += self._follow(acc[end - UP_FOR : end], t, at)
        self._acc = acc[len(ends) * BLOCK :]
        return events

    def _judge(self, acc: Array, t: float, at: float, reason: str = "") -> list[FallEvent]:
        """Look for a fall in the block that these `_KEPT` rows surround; the last row is at `t`."""
        row = impacts.find_impact(acc, BEFORE)
        fell_at = t - (_KEPT - 1 - row) / RATE_HZ
        if row < 0 or (self._fallen and fell_at - self._fallen.t < _SAME_FALL_S):
            return []
        window = acc[row - BEFORE : row + AFTER]
        if (features := impacts.describe(window)) is None:
            return []
        confidence = float(np.exp(self._network.log_probabilities(features[None])[0, 1]))
        before, after = impacts.postures(window)
        threshold = self._settings.threshold * impacts.benefit_of_doubt(window)
        if confidence < threshold or (self._fallen and self._fallen.is_nearer_up(after)):
            return []
        # After a second fall on the way up, "up" is still the posture before the first.
        self._fallen = Fallen(fell_at, self._fallen.before if self._fallen else before, after, confidence)
        impact = float(np.nanmax(np.linalg.norm(window, axis=1)))
        start, end = fell_at - _DESCENT_S, min(fell_at + _SETTLING_S, at)
        return [FallEvent("falls", "fall", start, end, at, confidence, fell_at, impact, reason)]

    def _follow(self, acc: Array, t: float, at: float) -> list[FallEvent]:
        fallen, up_since = self._fallen, t - UP_FOR / RATE_HZ
        if fallen is None:
            return []
        if up_since > fallen.t and fallen.is_up(acc):
            self._fallen = None
            return [FallEvent("falls", "got_up", up_since, t, at, fallen.confidence, fallen.t)]
        return self._still_down(at) if t - fallen.t >= self._settings.still_down_s else []

    def _still_down(self, at: float, reason: str = "") -> list[FallEvent]:
        fallen = self._fallen
        if fallen is None or fallen.reported_down:
            return []
        fallen.reported_down = True
        return [FallEvent("falls", "still_down", min(fallen.t, at), at, at, fallen.confidence, fallen.t, 0.0, reason)]
