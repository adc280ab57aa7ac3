"""The care node's records as messages."""

from typing import Any

from beckon_ros import msg

from beckon.care.equipment import placements_of
from beckon.care.records import Alert, FallRecord
from beckon.nodes.core.messages import to_stamp


def to_alert(alert: Alert) -> Any:
    return msg.Alert(
        id=alert.id,
        resident=alert.resident,
        kind=alert.kind,
        state=alert.state,
        text=alert.whole_text,
        due=to_stamp(alert.due),
        delivered=bool(alert.deliveries),
        rehearsal=bool(alert.rehearsal),
    )


def to_station_alert(alert: Alert) -> Any:
    return msg.StationAlert(
        alert=to_alert(alert),
        priority=int(alert.priority),
        **{name: getattr(alert, name) for name in ("room", "summary", "detail", "taken_by", "outcome")},
        tier=alert.tier_reached,
        taken=float(alert.taken or 0),
        closed=float(alert.resolved or 0),
        closes_itself=alert.closes_itself,
        placements=placements_of(alert),
    )


def to_open_fall(fall: FallRecord, alert: Alert) -> Any:
    times = {"raised": to_stamp(fall.raised), "asked": to_stamp(fall.asked)}
    return msg.OpenFall(id=fall.id, alert=to_alert(alert), doubtful=bool(fall.doubtful), **times)
