"""What the care node keeps about alerts. Times are seconds since 1970, unless they are said to be ROS time.

An alert may wait for the resident's answer, is open until a carer takes it, and is then closed with an outcome.
Programs know a taken alert as `acknowledged`, whether or not it has its outcome yet.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

CARERS_OUTCOMES = {"helped": "Helped", "no_help_needed": "No help was needed", "false_alarm": "False alarm"}
OUTCOMES = CARERS_OUTCOMES | {
    "all_right": "They said that they were all right",
    "mended": "It works again",
    "paused": "Marked as away or charging",
    "removed": "Taken out of the site file",
    "repeated": "Raised again as a new alert",
    "": "Acknowledged",  # by a program, which gives no outcome
}
Equipment = tuple[str, str]  # resident, and a placement or the fall detector

OUTAGE = "outage"  # begins the cause of the one alert about equipment that only a carer can close


class Priority(IntEnum):
    """The values are those of the StationAlert message."""

    URGENT = 0
    CALL = 1
    EQUIPMENT = 2


KINDS = {  # in order of urgency
    "fall": ("Fall: needs help", Priority.URGENT),
    "no_answer": ("Fall: no answer", Priority.URGENT),
    "still_down": ("Fall: still down", Priority.URGENT),
    "possible_fall": ("Possible fall: please look", Priority.URGENT),
    "request": ("Request", Priority.CALL),
    "heart_rate": ("Heart rate beyond its limit", Priority.CALL),
    "wearable_silent": ("Not working", Priority.EQUIPMENT),
    "battery_low": ("Battery low", Priority.EQUIPMENT),
}


class Step(NamedTuple):
    """One line of an alert's history."""

    t: float
    what: str  # escalated, taken, closed, undone or reopened
    carer: str = ""


class Receipt(NamedTuple):
    """What one recipient has accepted of an alert."""

    posts: int  # the first, and then each reminder
    t: float  # of the last
    news: str  # the last that it was told: the alert's kind, `taken` or `closed`
    tier: int = 1  # the recipient's


@dataclass
class Alert:
    id: str
    resident: str  # empty if it concerns several, or the whole home
    kind: str  # one of KINDS
    text: str
    state: str  # waiting, open, cancelled or acknowledged
    raised: float
    due: float
    cause: str = ""  # while an alert is open, its cause raises no other
    asked: float = 0.0  # ROS time after which a gesture can answer
    note: str = ""  # what has happened since
    rehearsal: bool = False
    deliveries: int = 0  # to all recipients together
    delivered: float | None = None
    closed: float | None = None  # when it stopped being open: it was taken, or cancelled
    resolved: float | None = None  # when it got its outcome
    outcome: str = ""  # one of OUTCOMES
    remark: str = ""  # the carer's note
    room: str = ""
    detail: str = ""  # the technical cause
    tier: int = 1  # the highest that is to be told
    is_repeat: bool = False  # it only brings an earlier alert back
    steps: list[Step] = field(default_factory=list)
    receipts: dict[str, Receipt] = field(default_factory=dict)  # by recipient
    covers: list[Equipment] = field(default_factory=list)  # what failed, and has not worked since

    @property
    def title(self) -> str:
        return KINDS[self.kind][0]

    @property
    def priority(self) -> Priority:
        return KINDS[self.kind][1]

    @property
    def closes_itself(self) -> bool:
        return self.priority == Priority.EQUIPMENT and not self.cause.startswith(OUTAGE)

    @property
    def tier_reached(self) -> int:
        """The highest that has accepted it."""
        return max((receipt.tier for receipt in self.receipts.values()), default=1)

    @property
    def summary(self) -> str:
        return f"{self.text} {self.note}".strip()

    @property
    def whole_text(self) -> str:
        return " ".join(filter(None, (self.text, self.detail, self.note)))

    @property
    def taken(self) -> float | None:
        return self.closed if self.state == "acknowledged" else None

    @property
    def taken_by(self) -> str:
        return self._last_carer("taken") if self.taken else ""

    @property
    def closed_by(self) -> str:
        return self._last_carer("closed") if self.resolved else ""

    def seconds_until(self, t: float | None) -> float | None:
        """From when it was opened."""
        return None if t is None else max(t - self.due, 0.0)

    def _last_carer(self, what: str) -> str:
        return next((step.carer for step in reversed(self.steps) if step.what == what), "")


@dataclass
class FallRecord:
    """One that is not over, or has only just ended."""

    id: str  # that of its first alert
    resident: str
    fell_at: float  # ROS time of the impact, by which its outcomes name it
    asked: float  # ROS time after which a gesture can answer
    raised: float
    alert: str  # the id of its latest
    doubtful: bool = False  # inferred across a gap in the data
    called: float | None = None  # ROS time of the last call for help
    got_up: float | None = None
    ended: float | None = None  # by a carer. It is kept for as long as that can be undone.


@dataclass
class Pause:
    """A resident who is away, or a sensor that is charging."""

    resident: str
    placement: str  # empty for away
    until: float
    carer: str = ""

    @property
    def id(self) -> str:
        return f"{self.resident}/{self.placement}"
