"""Falls from the waist or torso: an impact with a change of posture, or that change alone across a gap."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from beckon.algorithms.network import NeuralNetwork
from beckon.falls.detector import FallDetector, FallEvent
from beckon.falls.methods import impacts
from beckon.falls.methods.gaps import UPRIGHT_WITHIN
from beckon.falls.methods.lost_samples import LostSamples
from beckon.falls.outcome import Fallen, as_vector
from beckon.falls.settings import FallSettings
from beckon.falls.stream import BEFORE, BLOCK, RATE_HZ, angle
from beckon.imu import Array, Samples
from beckon.imu.resampling import Frames
from beckon.models import Model


class TrunkDetector(FallDetector):
    after = impacts.AFTER

    def __init__(self, model: Model, settings: FallSettings, live: bool) -> None:
        # One network reads the impact alone, which holds best on another device. A model may have a second, which
        # also reads the descent, and knows slides and faints better.
        names = ["impact", "descent"] if "descent.hidden" in model.arrays else ["impact"]
        self._networks = [NeuralNetwork.from_arrays(model.arrays, name) for name in names]
        super().__init__(settings, live)

    def reset(self) -> None:
        self._lost = LostSamples()
        super().reset()

    def feed(self, samples: Samples) -> list[FallEvent]:
        if self._is_watching_live:
            self._lost.note_skips(samples.t)
        return super().feed(samples)

    @property
    def _is_watching_live(self) -> bool:
        return self._live and self._judged_until is None

    def _clear(self) -> None:
        super()._clear()
        self._lost.clear()

    def _extend(self, run: Frames, hole: int) -> list[FallEvent]:
        if self._is_watching_live:
            self._lost.note_holes(run, follows_hole=hole > 0)
        return super()._extend(run, hole)

    def _find(self, acc: Array) -> int:
        return impacts.find_impact(acc, BEFORE)

    def _judge(self, window: Array, fell_at: float, at: float, reason: str) -> list[FallEvent]:
        if (features := impacts.describe(window)) is None:
            return []
        log_odds = [np.diff(own.log_probabilities(features[None, : len(own.mean)])) for own in self._networks]
        confidence = float(expit(np.mean(log_odds)))
        if confidence < self._settings.threshold * impacts.threshold_share(window):
            return []
        before, after = map(as_vector, impacts.postures(window))
        # Live, a doubtful impact that ends upright can be left to the comparison of postures across its gap.
        is_upright = not np.isnan(window[-BLOCK:]).any() and angle(before, after) < UPRIGHT_WITHIN
        if self._live and is_upright and confidence < self._settings.threshold:
            return []
        earlier = self.state.fallen
        if earlier and earlier.is_rising(fell_at, after):
            return []
        if (upright := self.state.posture.upright) and angle(before, upright) > UPRIGHT_WITHIN:
            before = upright  # they fell out of bed, and lying as they did there is not being up
        fallen = Fallen(fell_at, earlier.upright_for(before) if earlier else before, after, confidence)
        reason = reason or ("the sensor may have been dropped" if impacts.fell_freely(window) else "")
        return [self._report(fallen, window, at, reason)]

    def _up_for(self, fallen: Fallen, acc: Array) -> int:
        return fallen.up_for(acc)

    def _follow(self, acc: Array, t: float, at: float) -> list[FallEvent]:
        return super()._follow(acc, t, at) + (self._look_across_gap(acc[-RATE_HZ:], t, at) if self._live else [])

    def _look_across_gap(self, second: Array, t: float, at: float) -> list[FallEvent]:
        is_holed = self._lost.take(second, t)
        if not (found := self.state.posture.look(second, t, self.state.fallen, is_holed)):
            return []
        start, fallen = found
        self._fall(fallen)
        return [FallEvent("falls", "possible_fall", start, t, at, fallen.confidence, fallen.t, 0.0, "no data")]
