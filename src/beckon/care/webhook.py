"""Delivering alerts to a webhook: at least once, and again until a carer acknowledges."""

import json
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import datetime, timezone
from functools import partial

from beckon.care.cache import AlertCache
from beckon.care.heartbeat import RepeatedRequest
from beckon.care.store import Alert
from beckon.care.web_requests import TIMEOUT_S, in_background, send, unreachable

_PROBE_EVERY_S = 30.0  # so that a receiver which is down is known before an alert needs it
_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.5, 10.0  # between retries, so that a receiver which is back is soon used
_MAX_AT_ONCE = 8  # posts under way, to spare a small receiver; a fall never waits for a turn


@dataclass
class _Attempt:
    outcome: "Future[str]"  # what went wrong, or nothing
    began: float  # steady
    kind: str
    failures: int
    retry_at: float = 0.0


class WebhookSender:
    def __init__(
        self,
        url: str | None,
        repeat_every_s: float,
        cache: AlertCache,
        names: Mapping[str, str],
        now: Callable[[], float],
    ) -> None:
        self._url, self._repeat_every_s, self._cache, self._names, self._now = url, repeat_every_s, cache, names, now
        self._attempts: dict[str, _Attempt] = {}
        self._failure = ""  # of the last delivery
        self._probe = RepeatedRequest(partial(unreachable, url), _PROBE_EVERY_S, _PROBE_EVERY_S) if url else None

    @property
    def fault(self) -> str:
        problem = self._failure or (self._probe.problem if self._probe else "")
        return problem and f"The webhook is not taking alerts ({problem}). Beckon keeps trying."

    def needs_delivery(self, alert: Alert) -> bool:
        if not self._url or alert.rehearsal:
            return False
        if alert.state == "acknowledged":
            return not alert.deliveries and alert.due <= (alert.closed or 0)
        due = alert.delivered is None or abs(self._now() - alert.delivered) >= self._repeat_every_s
        return alert.state == "open" and due

    def tick(self) -> None:
        if self._probe:
            self._probe.tick()
        due = sorted(
            filter(self.needs_delivery, self._cache.alerts.values()), key=lambda a: (a.cause != "fall", a.deliveries)
        )
        self._attempts = {alert.id: self._attempts[alert.id] for alert in due if alert.id in self._attempts}
        for alert in due:
            attempt = self._attempts.get(alert.id)
            if attempt and not attempt.retry_at:
                self._follow_up(alert, attempt)
            elif not attempt or time.monotonic() > attempt.retry_at:
                busy = sum(not other.retry_at for other in self._attempts.values()) >= _MAX_AT_ONCE
                if alert.cause == "fall" or not busy:
                    self._send(alert, attempt.failures if attempt else 0)

    def _send(self, alert: Alert, failures: int) -> None:
        # A retry repeats its key, so the receiver can drop a double. A reminder, or worse news, has a new one.
        key = f"{alert.id}-{alert.kind}-{alert.deliveries}"
        body = {
            "id": alert.id,
            "idempotency_key": key,
            "reminder": alert.deliveries,
            "kind": alert.kind,
            "resident": alert.resident,
            "name": self._names.get(alert.resident, alert.resident),
            "text": f"{alert.text} {alert.note}".strip(),
            "raised": datetime.fromtimestamp(alert.raised, timezone.utc).isoformat(timespec="seconds"),
        }
        headers = {"Content-Type": "application/json", "Idempotency-Key": key}
        outcome = in_background(partial(send, "POST", str(self._url), json.dumps(body), headers))
        self._attempts[alert.id] = _Attempt(outcome, time.monotonic(), alert.kind, failures)

    def _follow_up(self, alert: Alert, attempt: _Attempt) -> None:
        if not attempt.outcome.done() and time.monotonic() - attempt.began < 3 * TIMEOUT_S:
            return
        if problem := attempt.outcome.result() if attempt.outcome.done() else "no answer":
            self._failure = problem
            attempt.retry_at = time.monotonic() + min(_FIRST_WAIT_S * 2 ** min(attempt.failures, 10), _LONGEST_WAIT_S)
            attempt.failures += 1
            return
        self._failure = ""
        if self._probe:
            self._probe.problem = ""
        del self._attempts[alert.id]
        if attempt.kind == alert.kind:
            alert.deliveries, alert.delivered = alert.deliveries + 1, self._now()
            self._cache.put(alert)
