"""Delivering alerts: to each recipient at least once, again until a carer takes them, and on to the next tier."""

import time
from concurrent.futures import Future
from copy import deepcopy
from dataclasses import dataclass
from functools import partial

from beckon.care.alerts import AlertRegistry
from beckon.care.delivery.heartbeat import RepeatedRequest
from beckon.care.delivery.recipients import CLOSED, TAKEN, UPDATES, Message, Recipient, recipients_of
from beckon.care.delivery.web_requests import TIMEOUT_S, in_background, unreachable
from beckon.care.records import Alert, Priority, Receipt, Step

_PROBE_EVERY_S = 30.0  # so that a webhook which is down is known before an alert needs it
_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.5, 10.0  # between retries, so that a receiver which is back is soon used
_MAX_AT_ONCE = 8  # messages under way to one recipient, to spare a small one; a fall never waits for a turn
_WEBHOOK_ANSWERS_S, _APPRISE_ANSWERS_S = 3 * TIMEOUT_S, 60.0  # at most; mail servers are slow


@dataclass
class _Attempt:
    outcome: "Future[str]"  # what went wrong, or nothing
    began: float  # steady
    news: str
    failures: int
    retry_at: float = 0.0


class AlertSender:
    def __init__(self, registry: AlertRegistry, enabled: bool = True) -> None:
        self._registry, self._enabled = registry, enabled
        self._links: list[_Link] = []
        self._follow_settings(since=0.0)

    def follow_settings(self) -> None:
        """What is under way to a recipient who stays goes on."""
        self._follow_settings(since=self._registry.now())

    def _follow_settings(self, since: float) -> None:
        old = {link.recipient: link for link in self._links}
        recipients = recipients_of(self._registry.ward.settings) if self._enabled else []
        self._links = [old.get(recipient) or _Link(recipient, self._registry, since) for recipient in recipients]

    @property
    def has_recipients(self) -> bool:
        return bool(self._links)

    @property
    def faults(self) -> list[tuple[str, str]]:
        """Each recipient that is failing: what to tell a carer, and the cause."""
        failing = (link for link in self._links if link.problem)
        return [(f"{link.recipient.name} is not taking alerts. Beckon keeps trying.", link.problem) for link in failing]

    def tick(self) -> None:
        alerts = [alert for alert in self._registry.cache.alerts.values() if not alert.rehearsal]
        for alert in alerts:
            self._escalate(alert)
        for link in self._links:
            link.tick(alerts)

    def _escalate(self, alert: Alert) -> None:
        settings, now = self._registry.ward.settings, self._registry.now()
        tiers = sorted({1, *(link.recipient.settings.tier for link in self._links if link.wants(alert))})
        wait_s = settings.equipment_repeat_s if alert.priority == Priority.EQUIPMENT else settings.escalate_after_s
        reached = tiers[min(max(int((now - alert.due) // wait_s), 0), len(tiers) - 1)]
        if alert.state == "open" and reached > alert.tier:
            alert.tier = reached
            alert.steps.append(Step(now, "escalated"))
            self._registry.cache.put(alert)


class _Link:
    """To one recipient. What it has accepted is written with the alert, so a restart neither loses nor repeats it."""

    def __init__(self, recipient: Recipient, registry: AlertRegistry, since: float) -> None:
        """It is not sent what was taken before `since`, when it was added to the site file."""
        self.recipient, self._registry, self._since = recipient, registry, since
        self._attempts: dict[str, _Attempt] = {}
        self._failure = ""  # of the last delivery
        probe = partial(unreachable, recipient.settings.url)
        self._probe = RepeatedRequest(probe, _PROBE_EVERY_S, _PROBE_EVERY_S) if recipient.settings.webhook else None

    @property
    def problem(self) -> str:
        return self._failure or (self._probe.problem if self._probe else "")

    def wants(self, alert: Alert) -> bool:
        return self.recipient.settings.equipment or alert.priority != Priority.EQUIPMENT

    def tick(self, alerts: list[Alert]) -> None:
        if self._probe:
            self._probe.tick()
        for alert in alerts:
            if (attempt := self._attempts.get(alert.id)) and not attempt.retry_at:
                self._follow_up(alert, attempt)
        due = {alert.id: news for alert in alerts if (news := self._news(alert))}
        known = {alert.id for alert in alerts}
        self._attempts = {
            key: own for key, own in self._attempts.items() if key in due or (key in known and not own.retry_at)
        }
        for alert in sorted((alert for alert in alerts if alert.id in due), key=lambda a: (a.priority, a.deliveries)):
            attempt = self._attempts.get(alert.id)
            is_busy = sum(not other.retry_at for other in self._attempts.values()) >= _MAX_AT_ONCE
            if (not attempt or 0 < attempt.retry_at < time.monotonic()) and (
                alert.priority == Priority.URGENT or not is_busy
            ):
                self._send(alert, due[alert.id], attempt.failures if attempt else 0)

    def _news(self, alert: Alert) -> str | None:
        """What this recipient is owed of an alert now."""
        own, receipt, settings = (
            self.recipient.settings,
            alert.receipts.get(self.recipient.key),
            self._registry.ward.settings,
        )
        if own.tier > alert.tier or not self.wants(alert):
            return None
        if receipt is None:  # one that was taken before it could be sent is still put on record
            is_owed = alert.state == "open" or (alert.taken and alert.taken >= max(alert.due, self._since))
            return alert.kind if is_owed else None
        if alert.state == "open":
            repeat_s = settings.equipment_repeat_s if alert.priority == Priority.EQUIPMENT else settings.repeat_every_s
            is_due = receipt.news != alert.kind or abs(self._registry.now() - receipt.t) >= repeat_s
            return alert.kind if is_due else None
        update = TAKEN if alert.resolved is None else CLOSED
        if update == CLOSED and alert.taken and receipt.news not in UPDATES:
            update = TAKEN  # they are told in order
        return update if own.updates and receipt.news != update else None

    def _send(self, alert: Alert, news: str, failures: int) -> None:
        receipt = alert.receipts.get(self.recipient.key)
        message = Message(
            deepcopy(alert), news, receipt.posts if receipt else 0, self._registry.ward.name(alert.resident)
        )
        self._attempts[alert.id] = _Attempt(
            in_background(partial(self.recipient.send, message)), time.monotonic(), news, failures
        )

    def _follow_up(self, alert: Alert, attempt: _Attempt) -> None:
        is_done = attempt.outcome.done()
        patience_s = _APPRISE_ANSWERS_S if self.recipient.settings.apprise else _WEBHOOK_ANSWERS_S
        if not is_done and time.monotonic() - attempt.began < patience_s:
            return
        self._failure = attempt.outcome.result() if is_done else "no answer"
        if self._failure:
            attempt.retry_at = time.monotonic() + min(_FIRST_WAIT_S * 2 ** min(attempt.failures, 10), _LONGEST_WAIT_S)
            attempt.failures += 1
            return
        if self._probe:
            self._probe.problem = ""
        del self._attempts[alert.id]
        before, now = alert.receipts.get(self.recipient.key), self._registry.now()
        posts = (before.posts if before else 0) + 1
        alert.receipts[self.recipient.key] = Receipt(posts, now, attempt.news, self.recipient.settings.tier)
        if attempt.news == alert.kind:
            alert.deliveries, alert.delivered = alert.deliveries + 1, now
        self._registry.cache.put(alert)
