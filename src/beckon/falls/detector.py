"""One trunk sensor's falls and their outcomes. A hole or a stall hurries a decision, and never drops it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from beckon.algorithms.network import NeuralNetwork
from beckon.falls import impacts
from beckon.falls.gaps import UPRIGHT_WITHIN, PostureTracker
from beckon.falls.impacts import AFTER, BEFORE, BLOCK, RATE_HZ
from beckon.falls.lost_samples import LostSamples
from beckon.falls.outcome import UP_FOR, Fallen, as_vector
from beckon.falls.settings import FallSettings
from beckon.imu import Array, Samples
from beckon.imu.resampling import Frames, Resampler
from beckon.imu.samples import HOLE_S
from beckon.models import Model
from beckon.recognition import Event

SAME_FALL_S = 4.0  # knees, hips and shoulders land one after another

_KEPT = BEFORE + BLOCK + AFTER  # the rows that one block's impacts need
_DESCENT_S, _SETTLING_S = 0.7, 0.5  # the span of a fall around its impact
_UNDECIDED_S = (AFTER + 2 * BLOCK) / RATE_HZ  # an impact older than this has been judged


@dataclass(frozen=True)
class FallEvent(Event):
    """`fall` or `possible_fall`; then `got_up`, or `still_down` and perhaps later `got_up`."""

    fell_at: float = 0.0  # s: the impact, which is the same in a fall and its outcomes
    impact: float = 0.0  # m/s²: the hardest acceleration measured; 0 in an outcome
    reason: str = ""  # what makes it less sure, such as "no data" when the stream broke off


@dataclass
class DetectorState:
    """What must outlive a process, as plain data."""

    fallen: Fallen | None = None
    posture: PostureTracker = field(default_factory=PostureTracker)


class FallDetector:
    def __init__(self, model: Model, settings: FallSettings, live: bool) -> None:
        """In a `live` stream a gap is time that the wearer lived unseen; in a file it is usually a cut."""
        self._network, self._settings, self._live = NeuralNetwork.from_arrays(model.arrays, "impact"), settings, live
        self._resampler = Resampler(RATE_HZ, ["acc"], max_gap_s=impacts.BRIDGED_S)
        self.reset()

    def reset(self) -> None:
        self._resampler.reset()
        self.state = DetectorState()
        self._judged_until: float | None = None  # set while a lead-in is read again
        self._lost = LostSamples()
        self._clear()

    def _clear(self) -> None:
        self._acc: Array = np.full((_KEPT - BLOCK, 3), np.nan)  # the rows that the next block needs, so far
        self._tick: int | None = None  # of the row after the last
        self._seen = -np.inf
        self._lost.clear()

    def resume(self, state: DetectorState, lead_in: Samples) -> list[FallEvent]:
        """Go on from a saved state. `lead_in` is the last seconds before it was saved, which may end in a fall."""
        self.reset()
        self.state, self._judged_until = state, float(lead_in.t[-1]) - _UNDECIDED_S if len(lead_in) else None
        events = self.feed(lead_in)
        self._judged_until = None
        return events

    def feed(self, samples: Samples) -> list[FallEvent]:
        events = []
        if self._live and self._judged_until is None:
            self._lost.note_skips(samples.t)
        for run in self._resampler.feed(samples):
            hole = 0 if self._tick is None else max(round(run.t[0] * RATE_HZ) - self._tick, 0)
            if self._tick is not None and (run.rewound or hole > impacts.LONGEST_HOLE_S * RATE_HZ):
                events += self.flush()
                self._clear()
            if run.rewound and not self._live:
                self.state.fallen = None
            if self._judged_until is None and (self._tick is None or hole > HOLE_S * RATE_HZ):
                self._begin_again(float(run.t[0]))
            events += self._extend(run, 0 if self._tick is None else hole)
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

    def _begin_again(self, t: float) -> None:
        fallen = self.state.fallen
        self.state.posture.interrupt(fallen)
        if fallen and fallen.age(t) < 0:
            fallen.clock_step_s = t - fallen.t - SAME_FALL_S

    def _extend(self, run: Frames, hole: int) -> list[FallEvent]:
        if self._live and self._judged_until is None:
            self._lost.note_holes(run, follows_hole=hole > 0)
        first_new = len(self._acc) + hole
        acc = np.concatenate([self._acc, np.full((hole, 3), np.nan), impacts.without_dropouts(run.values)])
        self._tick, self._seen = round(run.t[-1] * RATE_HZ) + 1, float(run.seen[-1])
        events, ends = [], range(_KEPT, len(acc) + 1, BLOCK)
        for end in ends:
            t, at = (self._tick + end - len(acc) - 1) / RATE_HZ, float(run.seen[max(end - 1 - first_new, 0)])
            events += self._judge(acc[end - _KEPT : end], t, at)
            if self._judged_until is None:
                events += self._follow(acc[end - UP_FOR : end], t, at)
                events += self._look_across_gap(acc[end - RATE_HZ : end], t, at) if self._live else []
        self._acc = acc[len(ends) * BLOCK :]
        return events

    def _judge(self, acc: Array, t: float, at: float, reason: str = "") -> list[FallEvent]:
        """Look for a fall in the block that these `_KEPT` rows surround; the last row is at `t`."""
        row, fallen = impacts.find_impact(acc, BEFORE), self.state.fallen
        fell_at = t - (_KEPT - 1 - row) / RATE_HZ
        if row < 0 or (fallen and abs(fallen.age(fell_at)) < SAME_FALL_S):
            return []
        if self._judged_until is not None and fell_at < self._judged_until:
            return []
        window = acc[row - BEFORE : row + AFTER]
        if (features := impacts.describe(window)) is None:
            return []
        confidence = float(np.exp(self._network.log_probabilities(features[None])[0, 1]))
        if confidence < self._settings.threshold * impacts.threshold_share(window):
            return []
        before, after = map(as_vector, impacts.postures(window))
        # Live, a doubtful impact that ends upright can be left to the comparison of postures across its gap.
        is_upright = not np.isnan(window[-BLOCK:]).any() and impacts.angle(before, after) < UPRIGHT_WITHIN
        if self._live and is_upright and confidence < self._settings.threshold:
            return []
        if fallen and fallen.is_rising(fell_at, after):
            return []
        self._fall(Fallen(fell_at, fallen.upright_for(before) if fallen else before, after, confidence))
        impact = float(np.nanmax(np.linalg.norm(window, axis=1)))
        start, end = fell_at - _DESCENT_S, min(fell_at + _SETTLING_S, at)
        reason = reason or ("the sensor may have been dropped" if impacts.fell_freely(window) else "")
        return [FallEvent("falls", "fall", start, end, at, confidence, fell_at, impact, reason)]

    def _look_across_gap(self, second: Array, t: float, at: float) -> list[FallEvent]:
        is_holed = self._lost.take(second, t)
        if not (found := self.state.posture.look(second, t, self.state.fallen, is_holed)):
            return []
        start, fallen = found
        self._fall(fallen)
        return [FallEvent("falls", "possible_fall", start, t, at, fallen.confidence, fallen.t, 0.0, "no data")]

    def _fall(self, fallen: Fallen) -> None:
        self.state.fallen = fallen
        self.state.posture.forget_posture()

    def _follow(self, acc: Array, t: float, at: float) -> list[FallEvent]:
        fallen, up_since = self.state.fallen, t - UP_FOR / RATE_HZ
        if fallen is None:
            return []
        if fallen.age(up_since) > 0 and fallen.is_up(acc):
            self.state.fallen = None
            self.state.posture.forget_posture()
            return [FallEvent("falls", "got_up", up_since, t, at, fallen.confidence, fallen.t)]
        return self._still_down(at) if fallen.age(t) >= self._settings.still_down_s else []

    def _still_down(self, at: float, reason: str = "") -> list[FallEvent]:
        fallen = self.state.fallen
        if fallen is None or fallen.reported_down:
            return []
        fallen.reported_down = True
        return [FallEvent("falls", "still_down", min(fallen.t, at), at, at, fallen.confidence, fallen.t, 0.0, reason)]
