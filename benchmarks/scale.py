"""The whole graph under many simulated residents, against ROS doing nothing.

usage: python -m benchmarks.scale [RESIDENTS...]

Each resident has wrist, waist and ankle sensors at 50 Hz, with commands, activity, falls and help running, a process
per node. The samples come from a separate publisher as plain `Imu` messages, as a ROS driver's do. Prints one JSON line
for each count. The publisher's own load is not in `cores`.
"""

import json
import select
import sys
import tempfile
import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from subprocess import Popen
from typing import Any

import numpy as np
import psutil

from beckon.nodes import topics
from beckon.nodes.core.base import BeckonNode, Deployment
from beckon.nodes.core.runner import running
from beckon.site import load_site
from beckon.site.plan import nodes_on
from benchmarks.graph import RATE_HZ, SENSORS, imu_topic, isolate, processes, wait_for, write_site

CURVE = (5, 20, 60, 100, 150, 200)
BASELINE_RESIDENTS = 5
SETTLE_S, MEASURED_S, DRAIN_S = 8, 45, 3
READERS = {"spotter": "commands", "activity": "activity", "falls": "falls", "help": "help"}  # nodes, and their kinds


def cores_used(started: Mapping[str, "Popen[str]"], seconds: float) -> dict[str, float]:
    def cpu_s() -> dict[str, float]:
        return {name: sum(psutil.Process(process.pid).cpu_times()[:2]) for name, process in started.items()}

    before, began = cpu_s(), time.monotonic()
    time.sleep(seconds)
    return {name: (used - before[name]) / (time.monotonic() - began) for name, used in cpu_s().items()}


def has_spoken(process: "Popen[str]") -> bool:
    return bool(select.select([process.stdout], [], [], 0)[0])


def baseline_cores_per_resident() -> float:
    sensors = BASELINE_RESIDENTS * len(SENSORS)
    with processes({role: ["-m", "benchmarks.baseline", role, sensors] for role in ("subscribe", "publish")}) as ends:
        wait_for(partial(has_spoken, ends["publish"]), "the baseline", patience_s=60)
        ends["publish"].stdout.readline()  # it is sending, so no start-up is counted
        time.sleep(1)
        cores = sum(cores_used(ends, 10).values())
        ends["publish"].terminate()
        time.sleep(1)
    sent, received = (int(ends[role].communicate()[0]) for role in ("publish", "subscribe"))
    if received < 0.99 * sent or sent < 10 * sensors * RATE_HZ:
        sys.exit(f"The baseline could not hold its load: {received} of {sent} messages. Is the machine busy?")
    return cores / BASELINE_RESIDENTS


def measure(residents: int, folder: Path) -> dict[str, Any]:
    worn = [{name: {"source": "imu_topic", "topic": imu_topic(n, name)} for name in SENSORS} for n in range(residents)]
    site_file = write_site(folder, worn)
    site, taken = load_site(site_file), dict[str, int]()
    commands = {name: ["-m", "beckon.nodes", name, site_file] for name in nodes_on(site, "main")}
    commands["behavior"] = ["-m", "benchmarks.timed_behavior", site_file]

    def tally(message: Any) -> None:
        for status in message.status:
            taken.update((status.name, int(pair.value)) for pair in status.values if pair.key == "samples")

    with running(Deployment(site), []) as graph, processes(commands) as nodes:
        observer, launched = graph.start(partial(BeckonNode, "observer")), time.monotonic()
        wait_for(
            lambda: observer.count_publishers(observer.resolve_topic_name(topics.READY.name)) > len(nodes), "the graph"
        )
        ready_s = time.monotonic() - launched
        with processes({"publisher": ["-m", "benchmarks.imu_publisher", residents]}) as drivers:
            wait_for(partial(has_spoken, drivers["publisher"]), "the publisher")
            drivers["publisher"].stdout.readline()
            time.sleep(SETTLE_S)
            began = time.time()
            cores = cores_used(nodes | drivers, MEASURED_S)
        sent = int(drivers["publisher"].stdout.read())
        time.sleep(DRAIN_S)
        observer.subscribe(topics.DIAGNOSTICS, tally)
        wait_for(lambda: len(taken) == len(READERS) * residents, "the recognisers' counts", patience_s=60)
    lost = {
        node: sum(
            sent * len(own.sensors_for(kind)) - taken[f"beckon: {node}/{name}"] for name, own in site.residents.items()
        )
        for node, kind in READERS.items()
    }
    timed = [row for row in json.loads((folder / "ages.json").read_text()) if began <= row[0] <= began + MEASURED_S]
    ages_ms, publisher_cores = [1000 * age for _, age, _ in timed], cores.pop("publisher")
    return {
        "residents": residents,
        "lost": sum(lost.values()),  # from the publisher to each recogniser
        "p99_ms": round(float(np.percentile(ages_ms, 99)), 1) if timed else None,
        "median_ms": round(float(np.median(ages_ms)), 1) if timed else None,
        "slowest_fall_ms": max(
            (round(1000 * age) for _, age, topic in timed if topic == topics.FALLS.name), default=None
        ),
        "results": len(timed),
        "cores": round(sum(cores.values()), 3),
        "publisher_cores": round(publisher_cores, 3),
        "publisher_ratio": round(sum(cores.values()) / publisher_cores, 2),
        "ready_s": round(ready_s, 1),
        "lost_by_node": lost,
        "cores_by_node": {name: round(used, 3) for name, used in cores.items()},
    }


def main(counts: tuple[int, ...] = CURVE) -> None:
    isolate()
    after = baseline_cores_per_resident()
    for residents in counts:
        with tempfile.TemporaryDirectory() as folder:
            figures = measure(residents, Path(folder))
        before, after = after, baseline_cores_per_resident()  # on either side, since a shared machine's speed wanders
        baseline = (before + after) / 2
        ratio = figures["cores"] / residents / baseline
        print(json.dumps(figures | {"baseline_cores": round(baseline, 4), "cpu_ratio": round(ratio, 3)}), flush=True)


if __name__ == "__main__":
    main(tuple(int(word) for word in sys.argv[1:] if word != "--imu-topics") or CURVE)  # that flag changes nothing
