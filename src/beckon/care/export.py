"""The event store as CSV, for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from itertools import chain

from beckon.activity.mobility import Mobility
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


def events_csv(store: Store, names: Mapping[str, str]) -> Iterator[str]:
    rows = (
        (_local(e.start), names.get(e.resident, e.resident), e.kind, e.label, round(e.confidence, 3))
        for e in store.all_events()
    )
    return _lines(chain([("time", "resident", "kind", "label", "confidence")], rows))


def alerts_csv(store: Store, names: Mapping[str, str]) -> Iterator[str]:
    rows = (
        (_local(a.raised), names.get(a.resident, a.resident), a.kind, a.text, a.note, a.state, _local(a.closed))
        for a in store.alerts()
    )
    return _lines(chain([("raised", "resident", "kind", "text", "since", "state", "closed")], rows))


def mobility_csv(store: Store, names: Mapping[str, str]) -> Iterator[str]:
    rows = (
        (day.isoformat(), name, *("" if figure is None else round(figure, 1) for figure in mobility))
        for resident, name in names.items()
        for day, mobility in store.days(resident).items()
    )
    return _lines(chain([("day", "resident", *Mobility._fields)], rows))


def heart_rates_csv(store: Store, names: Mapping[str, str]) -> Iterator[str]:
    rows = (
        (_local(minute), names.get(resident, resident), round(bpm)) for resident, minute, bpm in store.all_heart_rates()
    )
    return _lines(chain([("minute", "resident", "bpm")], rows))


TABLES = {"events": events_csv, "alerts": alerts_csv, "mobility": mobility_csv, "heart_rates": heart_rates_csv}
