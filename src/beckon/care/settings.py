"""Alerts and the carers' page in the site file."""

from typing import Annotated

from pydantic import Field, HttpUrl, model_validator

from beckon.listening import ServerSettings
from beckon.settings import DEFAULT_HOST, Identifier, Port, Positive, Section, Share


class PageSettings(ServerSettings):
    port: Port = 8750
    enabled: bool = True


class RecipientSettings(Section):
    """Its address often holds a secret, so it is shown by its name."""

    apprise: str | None = Field(default=None, repr=False)
    webhook: HttpUrl | None = Field(default=None, repr=False)
    name: str | None = None
    tier: Annotated[int, Field(ge=1, le=9)] = 1  # each is told `escalate_after_s` after the one before
    updates: bool = False  # also told when an alert is taken and closed
    equipment: bool = True  # also told about sensors and batteries

    @model_validator(mode="after")
    def _has_one_address(self) -> "RecipientSettings":
        if bool(self.apprise) == bool(self.webhook):
            raise ValueError("give either `apprise` or `webhook`")
        return self

    @property
    def url(self) -> str:
        return self.apprise or str(self.webhook)


class CareSettings(Section):
    host: Identifier = DEFAULT_HOST
    webhook: HttpUrl | None = Field(default=None, repr=False)  # it often holds a secret
    recipients: list[RecipientSettings] = Field(default=[])
    escalate_after_s: Positive = 180.0  # without anyone taking an alert
    heartbeat: HttpUrl | None = Field(default=None, repr=False)  # fetched while the care node runs
    heartbeat_every_s: Positive = 60.0
    answer_within_s: Positive = 30.0  # from a fall to the alert, unless the answer was yes
    still_down_after_s: Positive = 300.0  # from a yes or from taking its alert to a new one, unless the fall is over
    repeat_every_s: Positive = 120.0  # until a carer takes the alert
    # For an alert about equipment: between reminders, between tiers, and from taking it to its coming back.
    equipment_repeat_s: Positive = 3600.0
    silent_after_s: Positive = 120.0  # a wearable that fails for less has only been out of range
    battery_low: Share = 0.1
    retention_days: Positive = 30.0  # of events and closed alerts
    mobility_retention_days: Positive = 365.0  # of each day's totals, in which a decline shows over months
    page: PageSettings = PageSettings()
