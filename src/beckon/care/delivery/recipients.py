"""Who is told, and in what form: a webhook gets JSON, and Apprise gets a title and a text."""

import hashlib
import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime, timezone
from time import time

from beckon.care.alerts import alert_id
from beckon.care.delivery.web_requests import send
from beckon.care.records import OUTCOMES, Alert, Priority
from beckon.care.settings import CareSettings, RecipientSettings
from beckon.errors import BeckonError

FIRST_WEBHOOK = "webhook"  # the key of `care.webhook`, whatever its address
TAKEN, CLOSED = UPDATES = ("taken", "closed")

_TEST = "This is a test of Beckon's alerts. Nobody needs help."


@dataclass(frozen=True)
class Message:
    alert: Alert
    news: str  # the alert's kind, or one of UPDATES
    reminder: int  # how many posts of this alert the recipient has accepted
    name: str  # the resident's

    @property
    def key(self) -> str:
        """A retry repeats it, so that the receiver can drop a double. A reminder, or other news, has a new one."""
        return f"{self.alert.id}-{self.news}-{self.reminder}"

    def with_room(self, text: str) -> str:
        return f"{self.alert.room}: {text}" if self.alert.room else text


@dataclass(frozen=True)
class Recipient:
    key: str  # under which alerts remember it; no secret
    name: str
    settings: RecipientSettings

    def send(self, message: Message) -> str:
        """What went wrong, or nothing. It may take seconds."""
        return self._notify(message) if self.settings.apprise else self._post(message)

    def _post(self, message: Message) -> str:
        alert = message.alert
        body = {
            "id": alert.id,
            "idempotency_key": message.key,
            "reminder": message.reminder,
            "kind": alert.kind,
            "resident": alert.resident,
            "name": message.name,
            "text": message.with_room(alert.whole_text),
            "raised": datetime.fromtimestamp(alert.raised, timezone.utc).isoformat(timespec="seconds"),
        }
        body |= {"room": alert.room} if alert.room else {}
        if self.settings.updates:
            event = message.news if message.news in UPDATES else "raised"
            carer = alert.closed_by if event == CLOSED else alert.taken_by
            body |= {"event": event, "carer": carer, "outcome": alert.outcome, "note": alert.remark}
        headers = {"Content-Type": "application/json", "Idempotency-Key": message.key}
        return send("POST", self.settings.url, json.dumps(body), headers)

    def _notify(self, message: Message) -> str:
        import apprise

        title, text = _in_words(message)
        urgency = (
            apprise.NotifyType.FAILURE if message.alert.priority == Priority.URGENT else apprise.NotifyType.WARNING
        )
        tone = apprise.NotifyType.SUCCESS if message.news in UPDATES else urgency
        try:
            service = apprise.Apprise(self.settings.url, apprise.AppriseAsset(async_mode=False))
            accepted = service.notify(text, title, notify_type=tone, body_format=apprise.NotifyFormat.TEXT)
        except Exception as error:  # each service's library has errors of its own, whose words may hold the secret
            return type(error).__name__
        return "" if accepted else "it was refused, or could not be reached"


def _in_words(message: Message) -> tuple[str, str]:
    alert = message.alert
    title, text = message.with_room("Test" if alert.text == _TEST else alert.title), message.with_room(alert.summary)
    taken = f"Taken by {alert.taken_by or 'a carer'}."
    if message.news == CLOSED:
        by = f" by {alert.closed_by}" if alert.closed_by else ""
        return f"Closed. {title}", f"Closed{by}: {OUTCOMES[alert.outcome]}. {text}"
    if alert.taken:
        return f"Taken. {title}", f"{taken} {text}"
    return title, f"{text} Nobody has taken this yet." if message.reminder or alert.tier > 1 else text


def recipients_of(settings: CareSettings) -> list[Recipient]:
    found = (
        [Recipient(FIRST_WEBHOOK, "The webhook", RecipientSettings(webhook=settings.webhook))]
        if settings.webhook
        else []
    )
    for number, own in enumerate(settings.recipients, 1):
        name = own.name or f"Recipient {number} ({own.url.partition(':')[0][:20]})"
        found.append(Recipient(hashlib.sha256(own.url.encode()).hexdigest()[:12], name, own))
    return found


def check_address(settings: RecipientSettings) -> None:
    if settings.apprise:
        import apprise

        if not apprise.Apprise().add(settings.apprise):
            raise BeckonError("Apprise does not understand this address. See https://appriseit.com/services/")


def send_tests(settings: CareSettings) -> Iterator[tuple[str, str]]:
    """A test to every recipient of every tier. Gives each one's name, and what went wrong or nothing."""
    recipients = recipients_of(settings)
    # Programs take every other kind to be about a person.
    alert = Alert(alert_id("test", time()), "", "wearable_silent", _TEST, "open", time(), time())
    with ThreadPoolExecutor(len(recipients) or 1) as pool:
        problems = pool.map(lambda own: own.send(Message(alert, alert.kind, 0, "")), recipients)
        yield from zip((own.name for own in recipients), problems, strict=True)
