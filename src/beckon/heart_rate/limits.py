"""When a heart rate is worth a carer's walk: beyond their limits for minutes, at rest, and from a sensor that is worn.

A watch on a table goes on reporting a pulse, and lies as still as someone at rest. So silence about its being worn is
not enough: it must have shown life well after the readings went wrong.
"""

from collections import deque
from statistics import median
from typing import NamedTuple

from beckon.heart_rate.pulse import Pulse
from beckon.heart_rate.settings import HeartRateSettings

_HELD_SHARE = 0.9  # of the readings: one odd beat, or reaching for a cup, does not start the time again
_LONGEST_GAP_S = 60.0  # between readings
_HANDLING_S = 60.0  # taking a watch off, or picking it up, moves it for less than this


class _Reading(NamedTuple):
    t: float
    bpm: float
    at_rest: bool
    shows_life: bool


class LimitMonitor:
    """For one resident. A spell beyond a limit is reported once."""

    def __init__(self, settings: HeartRateSettings) -> None:
        self._settings, self._hold_s = settings, 60 * settings.for_minutes
        self._readings: deque[_Reading] = deque()
        self._reported = 0  # the side, until the readings have left it

    def add(self, pulse: Pulse, at_rest: bool, shows_life: bool) -> str | None:
        """What to tell a carer, to follow the resident's name; usually None."""
        readings = self._readings
        if readings and not 0 <= pulse.t - readings[-1].t <= _LONGEST_GAP_S:
            readings.clear()
        if not pulse.is_measured:
            return None
        readings.append(_Reading(pulse.t, pulse.bpm, at_rest, shows_life))
        while len(readings) > 1 and pulse.t - readings[1].t >= self._hold_s:
            readings.popleft()
        if pulse.t - readings[0].t < self._hold_s:
            return None
        if self._reported and sum(self._side(r.bpm) == self._reported for r in readings) < len(readings) / 2:
            self._reported = 0
        side = self._side(pulse.bpm)
        if side in (0, self._reported) or not self._is_held(side):
            return None
        self._reported = side
        beyond = f"above {self._settings.above_bpm:g}" if side > 0 else f"below {self._settings.below_bpm:g}"
        usual, minutes = median(reading.bpm for reading in readings), self._settings.for_minutes
        return f"heart rate has been {beyond} for {minutes:g} minutes at rest (about {usual:.0f}). Please look in."

    def _side(self, bpm: float) -> int:
        above, below = self._settings.above_bpm, self._settings.below_bpm
        return 1 if above and bpm > above else -1 if below and bpm < below else 0

    def _is_held(self, side: int) -> bool:
        beyond = [reading for reading in self._readings if reading.at_rest and self._side(reading.bpm) == side]
        if len(beyond) < _HELD_SHARE * len(self._readings):
            return False
        alive = [reading.t for reading in beyond if reading.shows_life and reading.t > beyond[0].t + _HANDLING_S]
        return bool(alive) and alive[-1] - alive[0] > _HANDLING_S and beyond[-1].t - alive[-1] < _HANDLING_S
