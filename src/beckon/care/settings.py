"""Alerts and the carers' page in the site file."""

from pydantic import Field, HttpUrl

from beckon.listening import ServerSettings
from beckon.settings import DEFAULT_HOST, Identifier, Port, Positive, Section, Share


class PageSettings(ServerSettings):
    port: Port = 8750
    enabled: bool = True


class CareSettings(Section):
    host: Identifier = DEFAULT_HOST
    webhook: HttpUrl | None = Field(default=None, repr=False)  # it often holds a secret
    heartbeat: HttpUrl | None = Field(default=None, repr=False)  # fetched while the care node runs
    heartbeat_every_s: Positive = 60.0
    answer_within_s: Positive = 30.0  # from a fall to the alert, unless the answer was yes
    still_down_after_s: Positive = 300.0  # from a yes or an acknowledgement to a new alert, unless the fall is over
    repeat_every_s: Positive = 120.0  # until a carer acknowledges
    silent_after_s: Positive = 120.0  # a wearable that fails for less has only been out of range
    battery_low: Share = 0.1
    retention_days: Positive = 30.0  # of events and closed alerts
    mobility_retention_days: Positive = 365.0  # of each day's totals, in which a decline shows over months
    page: PageSettings = PageSettings()
