"""Telling a locked phone from a pause that somebody meant.

Locking stops both the measurement and the server, and unlocking brings back only the server. The pause button leaves
the server running.
"""

import math
import time

_MEANT_AFTER_S = 1.0  # a phone that is being locked may answer once more after it has stopped measuring
_START_EVERY_S = 5.0  # longer than the usual countdown of a timed run


class Pauses:
    def __init__(self) -> None:
        self._paused_at = self._started_at = -math.inf
        self._is_paused = self._is_meant = self._owes_start = False

    def see(self, measuring: bool) -> None:
        if measuring:
            self._is_meant = self._owes_start = False
        elif not self._is_paused:
            self._paused_at = time.monotonic()
        elif not self._owes_start and time.monotonic() - self._paused_at > _MEANT_AFTER_S:
            self._is_meant = True
        self._is_paused = not measuring

    def interrupt(self) -> None:
        """Something other than the pause button may have stopped the measurement."""
        self._owes_start, self._started_at = not self._is_meant, -math.inf

    def take_start(self) -> bool:
        """Whether to press play now. The phone agrees before it has started, so it is asked until it measures."""
        if is_due := self._owes_start and time.monotonic() - self._started_at > _START_EVERY_S:
            self._started_at = time.monotonic()
        return is_due

    @property
    def trouble(self) -> str:
        if self._is_meant:
            return "phyphox is paused. Press play on the phone."
        return "phyphox has stopped, and Beckon is starting it again." if self._owes_start else ""
