"""The event store as CSV, for a spreadsheet."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from itertools import chain
from math import inf

from beckon.activity.mobility import Mobility
from beckon.care.records import Alert
from beckon.care.store import Store
from beckon.files import as_text


def _lines(rows: Iterable[Iterable[object]]) -> Iterator[str]:
    yield "\ufeff"  # without which Excel misreads accents
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(as_text(cell) if isinstance(cell, str) else cell for cell in row)
        yield line.getvalue()


def _local(seconds: float | None) -> str:
    return "" if seconds is None else datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="seconds")


def events_csv(store: Store, names: Mapping[str, str], resident: str | None = None) -> Iterator[str]:
    rows = (
        (_local(e.start), names.get(e.resident, e.resident), e.kind, e.label, round(e.confidence, 3))
        for e in store.all_events(resident)
    )
    return _lines(chain([("time", "resident", "kind", "label", "confidence")], rows))


def alerts_csv(store: Store, names: Mapping[str, str], resident: str | None = None) -> Iterator[str]:
    def row(a: Alert) -> tuple[object, ...]:
        waits = ("" if seconds is None else round(seconds) for seconds in map(a.seconds_until, (a.taken, a.resolved)))
        steps = "; ".join(f"{_local(step.t)} {step.what} {step.carer}".strip() for step in a.steps)
        what = (_local(a.raised), names.get(a.resident, a.resident), a.kind, f"{a.text} {a.detail}".strip(), a.note)
        return (
            *what,
            a.state,
            _local(a.closed),
            a.room,
            a.tier,
            a.taken_by,
            a.closed_by,
            *waits,
            a.outcome,
            a.remark,
            steps,
        )

    header = "raised,resident,kind,text,since,state,closed,room,tier,taken_by,closed_by,taken_after_s,closed_after_s"
    alerts = store.all_alerts() if resident is None else store.alerts_of(resident)
    return _lines(chain([(*header.split(","), "outcome", "note", "history")], map(row, alerts)))


def mobility_csv(store: Store, names: Mapping[str, str]) -> Iterator[str]:
    rows = (
        (day.isoformat(), name, *("" if figure is None else round(figure, 1) for figure in mobility))
        for resident, name in names.items()
        for day, mobility in store.days(resident).items()
    )
    return _lines(chain([("day", "resident", *Mobility._fields)], rows))


def heart_rates_csv(store: Store, names: Mapping[str, str]) -> Iterator[str]:
    rows = ((_local(t), name, round(bpm)) for resident, name in names.items() for t, bpm in store.heart_rates(resident))
    return _lines(chain([("minute", "resident", "bpm")], rows))


def walks_csv(store: Store, names: Mapping[str, str]) -> Iterator[str]:
    rows = (
        (_local(walk.start), name, round(walk.end - walk.start, 1), walk.steps, round(walk.cadence, 1))
        for resident, name in names.items()
        for walk in store.walks(resident, 0, inf)
    )
    return _lines(chain([("start", "resident", "seconds", "steps", "cadence")], rows))


TABLES: dict[str, Callable[[Store, Mapping[str, str]], Iterator[str]]] = {
    "events": events_csv,
    "alerts": alerts_csv,
    "mobility": mobility_csv,
    "walks": walks_csv,
    "heart_rates": heart_rates_csv,
}
