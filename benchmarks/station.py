"""The care node's and the page's work with ten alerts stored, and with 10,000: `python -m benchmarks.station`."""

import json
import math
import tempfile
import time
from itertools import count
from pathlib import Path

from beckon.care.alerts import AlertRegistry
from beckon.care.cache import AlertCache
from beckon.care.delivery.sender import AlertSender
from beckon.care.policy import AlertPolicy
from beckon.care.records import Alert, Step
from beckon.care.station.dashboard import Dashboard, Layout, ResidentCard
from beckon.care.station.history import alert_history, resident_history
from beckon.care.store import Store
from beckon.care.ward import Ward

NAMES = {f"r{number}": f"Example {number}" for number in range(50)}
MONTH_S, ROUNDS = 30 * 86_400, 30


def store_with(alerts, folder):
    """All closed, and spread over the 30 days that are kept. Every tenth is a fall."""
    store, rows = Store(folder / f"{alerts}.sqlite"), []
    for number in range(alerts):
        t, kind = time.time() - 3600 - 0.99 * MONTH_S * number / alerts, "request" if number % 10 else "no_answer"
        steps = [Step(t + 20, "taken", "Example carer"), Step(t + 90, "closed", "Example carer")]
        handling = {"closed": t + 20, "resolved": t + 90, "outcome": "helped", "steps": steps}
        rows.append(Alert(str(number), f"r{number // 10 % 50}", kind, "An example.", "acknowledged", t, t, **handling))
    store.save(rows)
    return store


def jobs(store):
    registry = AlertRegistry(AlertCache(store, MONTH_S, time.time), Ward(names=NAMES), time.time)
    policy, sender, stamps = AlertPolicy(registry), AlertSender(registry), count()
    cards = {
        key: ResidentCard(name, "", ["waist"], None, True, False, ["waist"], None, False) for key, name in NAMES.items()
    }
    dashboard = Dashboard(Layout(cards, {}, {}, False, False, False, {"commands": "Last command"}, ()), store)

    def raise_and_close():
        policy.request("r0", "An example.", next(stamps))
        policy.close(registry.unresolved()[0].id, "Example carer", "helped", "")

    return {
        "the care node starts": lambda: AlertCache(store, MONTH_S, time.time),
        "a tick of the care node": lambda: (policy.tick(), sender.tick(), registry.cache.flush_pending()),
        "an update of the page": lambda: json.dumps(dashboard.everything()),
        "opening a resident": lambda: json.dumps(resident_history(store, "r0", NAMES)),
        "opening the history": lambda: json.dumps(alert_history(store, NAMES, math.inf)),
        "raising and closing an alert": raise_and_close,
    }


def milliseconds(job):
    began = time.perf_counter()
    job()
    return 1000 * (time.perf_counter() - began)


def main():
    with tempfile.TemporaryDirectory() as folder:
        few, many = (jobs(store_with(alerts, Path(folder))) for alerts in (10, 10_000))
        for name in few:
            pairs = [(milliseconds(few[name]), milliseconds(many[name])) for _ in range(ROUNDS)]
            short, long = (min(times) for times in zip(*pairs, strict=True))
            print(f"{name}: {short:.2f} ms with 10, {long:.2f} ms with 10,000; ratio {long / short:.2f}")


if __name__ == "__main__":
    main()
