"""Requests that the care node repeats while it runs: the heartbeat, and a look at whether the webhook is there."""

import time
from collections.abc import Callable
from concurrent.futures import Future

from beckon.care.delivery.web_requests import in_background


class RepeatedRequest:
    """It is made only when `tick` is called, so it stops when its node hangs."""

    def __init__(self, request: Callable[[], str], every_s: float, first_in_s: float = 0.0) -> None:
        self.problem = ""  # of the last one that ended
        self._request, self._every_s = request, every_s
        self._due = time.monotonic() + first_in_s
        self._outcome: Future[str] | None = None

    def tick(self) -> None:
        if self._outcome and self._outcome.done():
            self.problem, self._outcome = self._outcome.result(), None
        if time.monotonic() >= self._due:
            self.problem = "no answer" if self._outcome else self.problem
            self._due, self._outcome = time.monotonic() + self._every_s, in_background(self._request)
