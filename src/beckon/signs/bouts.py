"""Whether the movement between two rests had the rhythm of signing, whatever it meant.

No vocabulary is asked, since a sentence that is turned down may hold nothing that resembles a known word.
"""

from math import inf
from typing import NamedTuple

from beckon.signs.segments import Step
from beckon.signs.settings import SignSettings

LONGEST_SENTENCE_S = 60.0

# Chosen on Polish, Auslan and ASL sentences, against 21 h of everyday movement.
# A sign has so little motion beside it, as a share of its own; lasts so long; and moves so many times `still`.
_EDGE_MOTION, _SIGN_S, _SIGN_MOTION = 0.4, 0.5, 6.5
_SIGNING_SHARE = 0.3  # of a sentence's time that its signs fill
_VIGOROUS_S = 2.5  # of a sentence; taking a bite and putting the hand down is less
_SHARED_S = 0.1  # neighbouring signs may overlap by so much


class Bout(NamedTuple):
    start: float  # s
    end: float
    signs: int
    share: float  # of its time that they fill
    vigorous_s: float

    @property
    def is_like_a_sentence(self) -> bool:
        """A lone sign, or a few among much other movement, cannot be told from everyday movement."""
        return self.signs > 1 and self.share > _SIGNING_SHARE and self.vigorous_s > _VIGOROUS_S


class BoutFinder:
    """For one unbroken run of steps."""

    def __init__(self, settings: SignSettings) -> None:
        self._closing_pause_s, self._least_motion = settings.closing_pause_s, _SIGN_MOTION * settings.still
        self._begin(0.0)

    def _begin(self, vigorous_s: float) -> None:
        self._vigorous_before_s = vigorous_s
        self._start, self._last_sign_end, self._signs, self._signing_s = inf, -inf, 0, 0.0

    def follow(self, step: Step) -> Bout | None:
        """The bout that this step ends, if anything in it was like a sign."""
        for segment in step.segments:
            seconds = segment.end - segment.start
            is_new = segment.start >= self._last_sign_end - _SHARED_S
            if (
                is_new
                and max(segment.edges) < _EDGE_MOTION
                and seconds > _SIGN_S
                and segment.motion.mean() > self._least_motion
            ):
                self._start, self._last_sign_end = min(self._start, segment.start), segment.end
                self._signs, self._signing_s = self._signs + 1, self._signing_s + seconds
        if not step.still_s:
            self._start = min(self._start, step.t)
        if step.still_s < self._closing_pause_s:
            return None
        start, end, signs, signing_s = self._start, step.t - step.still_s, self._signs, self._signing_s
        vigorous_s = step.vigorous_s - self._vigorous_before_s
        self._begin(step.vigorous_s)
        if not signs or not 0 < end - start < LONGEST_SENTENCE_S:
            return None
        return Bout(start, end, signs, min(signing_s / (end - start), 1.0), vigorous_s)
