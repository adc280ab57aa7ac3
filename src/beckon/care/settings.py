"""Alerts and the carers' page in the site file."""

from pydantic import Field, HttpUrl

from beckon.listening import Listener
from beckon.settings import DEFAULT_HOST, Identifier, Port, Positive, Section, Share


class PageSettings(Listener):
    port: Port = 8750
    enabled: bool = True


class CareSettings(Section):
    host: Identifier = DEFAULT_HOST
    webhook: HttpUrl | None = Field(default=None, repr=False)  # it often holds a secret
    answer_within_s: Positive = 30.0  # from a fall to the alert, unless the answer was yes
    repeat_every_s: Positive = 120.0  # until a carer acknowledges
    silent_after_s: Positive = 120.0  # a wearable that fails for less has only been out of range
    battery_low: Share = 0.1
    retention_days: Positive = 30.0  # of events and closed alerts
    page: PageSettings = PageSettings()
