"""The whole graph under many simulated residents, against ROS doing nothing.

usage: python -m benchmarks.scale [--imu-topics] [RESIDENTS...]

Each resident has wrist, waist and ankle sensors at 50 Hz, with commands, activity and falls running, a process per
node. Prints one JSON line for each count. With --imu-topics the samples come from a separate publisher as plain `Imu`
messages, as a ROS driver's do; a line before each gives that publisher's own load, which is not in `cores`, and the
rate at which its samples arrived. Otherwise Beckon plays recordings itself, which costs less.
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

import numpy as np
import psutil

from beckon.nodes import topics
from beckon.nodes.core.base import BeckonNode, Deployment
from beckon.nodes.core.runner import running
from beckon.recordings.writers import FolderWriter
from beckon.site import load_site
from beckon.site.plan import nodes_on
from benchmarks.graph import RATE_HZ, SENSORS, busy_resident, imu_topic, isolate, processes, wait_for, write_site

CURVE = (1, 5, 10, 20, 50, 100, 200)
BASELINE_RESIDENTS = 5
SETTLE_S, MEASURED_S = 8, 45


def cores_used(started: Mapping[str, "Popen[str]"], seconds: float) -> dict[str, float]:
    def cpu_s() -> dict[str, float]:
        return {name: sum(psutil.Process(process.pid).cpu_times()[:2]) for name, process in started.items()}

    before, began = cpu_s(), time.monotonic()
    time.sleep(seconds)
    return {name: (used - before[name]) / (time.monotonic() - began) for name, used in cpu_s().items()}


def baseline_cores_per_resident() -> float:
    sensors = BASELINE_RESIDENTS * len(SENSORS)
    with processes({role: ["-m", "benchmarks.baseline", role, sensors] for role in ("subscribe", "publish")}) as ends:
        output = ends["publish"].stdout
        wait_for(lambda: select.select([output], [], [], 0)[0], "the baseline", patience_s=60)
        output.readline()  # it is sending, so no start-up is counted
        time.sleep(1)
        cores = sum(cores_used(ends, 10).values())
        ends["publish"].terminate()
        time.sleep(1)
    sent, received = (int(ends[role].communicate()[0]) for role in ("publish", "subscribe"))
    if received < 0.99 * sent or sent < 10 * sensors * RATE_HZ:
        sys.exit(f"The baseline could not hold its load: {received} of {sent} messages. Is the machine busy?")
    return cores / BASELINE_RESIDENTS


def write_ward(folder: Path, residents: int, imu_topics: bool) -> Path:
    if imu_topics:
        wearables = [
            {name: {"source": "imu_topic", "topic": imu_topic(n, name)} for name in SENSORS} for n in range(residents)
        ]
        return write_site(folder, wearables)
    for number in range(residents):
        with FolderWriter(folder / str(number)) as writer:
            writer.write(busy_resident(number))
    return write_site(
        folder, [{name: {"source": "recording", "path": str(n)} for name in SENSORS} for n in range(residents)]
    )


def measure(residents: int, folder: Path, imu_topics: bool = False) -> dict[str, object]:
    site_file = write_ward(folder, residents, imu_topics)
    site, tallies, rates_hz = load_site(site_file), {}, {}
    commands = {name: ["-m", "beckon.nodes", name, site_file] for name in nodes_on(site, "main")}
    commands["behavior"] = ["-m", "benchmarks.timed_behavior", site_file]
    drivers = {"publisher": ["-m", "benchmarks.imu_publisher", residents]} if imu_topics else {}

    def tally(message: object) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            if "lost" in values:
                tallies[status.name] = int(values["lost"])
            if "rate_hz" in values:
                rates_hz[status.name] = float(values["rate_hz"])

    with running(Deployment(site), []) as graph, processes(commands) as nodes, processes(drivers) as publishers:
        observer, launched = graph.start(partial(BeckonNode, "observer")), time.monotonic()
        wait_for(
            lambda: observer.count_publishers(observer.resolve_topic_name(topics.READY.name)) > len(nodes), "the graph"
        )
        ready_s = time.monotonic() - launched
        time.sleep(SETTLE_S)
        began = time.time()
        cores = cores_used(nodes | publishers, MEASURED_S)
        observer.subscribe(topics.DIAGNOSTICS, tally)
        wait_for(lambda: len(tallies) == 3 * residents, "the recognisers' counts", patience_s=60)
        wait_for(lambda: len(rates_hz) == len(SENSORS) * residents, "the sensors' rates", patience_s=60)
    if imu_topics:
        arrived = {"mean_rate_hz": round(float(np.mean([*rates_hz.values()])), 1)}
        print(json.dumps({"publisher_cores": round(cores.pop("publisher"), 3)} | arrived), flush=True)
    ages = [age for at, age in json.loads((folder / "ages.json").read_text()) if began <= at <= began + MEASURED_S]
    return {
        "residents": residents,
        "lost": sum(tallies.values()),  # summed over the recognisers
        "p99_ms": round(1000 * float(np.percentile(ages, 99)), 1) if ages else None,
        "median_ms": round(1000 * float(np.median(ages)), 1) if ages else None,
        "results": len(ages),
        "cores": round(sum(cores.values()), 3),
        "ready_s": round(ready_s, 1),
        "cores_by_node": {name: round(used, 3) for name, used in cores.items()},
    }


def main(counts: tuple[int, ...] = CURVE, imu_topics: bool = False) -> None:
    isolate()
    after = baseline_cores_per_resident()
    for residents in counts:
        with tempfile.TemporaryDirectory() as folder:
            figures = measure(residents, Path(folder), imu_topics)
        before, after = after, baseline_cores_per_resident()  # on either side, since a shared machine's speed wanders
        baseline = (before + after) / 2
        ratio = figures["cores"] / residents / baseline
        print(json.dumps(figures | {"baseline_cores": round(baseline, 4), "cpu_ratio": round(ratio, 3)}), flush=True)


if __name__ == "__main__":
    counts = tuple(int(word) for word in sys.argv[1:] if word != "--imu-topics")
    main(counts or CURVE, "--imu-topics" in sys.argv)
