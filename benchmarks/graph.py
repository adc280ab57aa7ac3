"""What the graph's benchmarks share: a simulated ward, and its nodes as processes."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from beckon.imu import Chunk, Samples
from beckon.sim import gestures
from beckon.sim.body import simulate_body

SENSORS = ("wrist", "waist", "ankle")
RATE_HZ = 50


def isolate() -> None:
    """Keep ROS on this machine, and out of the tests' domains and a running home's.

    BECKON_BENCH_DOMAIN_ID picks another domain, so that two benchmarks can run at once. ROS_DOMAIN_ID is not
    followed, since it may be a running home's.
    """
    domain = os.environ.get("BECKON_BENCH_DOMAIN_ID") or "19"
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_STATIC_PEERS="", ROS_DOMAIN_ID=domain)


def imu_topic(resident: int, placement: str) -> str:
    return f"/drivers/example_{resident}/{placement}/imu/data_raw"


def busy_resident(seed: int, mishap: str = "fall") -> Chunk:
    """Two simulated minutes with a gesture every 8 s, a change of activity every 12 s, and a fall."""
    rng = np.random.default_rng(seed)
    steps = [
        "standing",
        "walking",
        "sitting",
        "standing",
        "upstairs",
        "walking",
        mishap,
        "standing",
        "lying",
        "standing",
    ]
    body = simulate_body([(step, 12) for step in steps], seed=seed).sensors
    count, pieces = len(body["waist"]), []
    while sum(map(len, pieces)) < count - 500:
        pieces += [gestures.rest(rng.uniform(3, 7), rng), gestures.perform(rng.choice(gestures.COMMANDS), rng)]
    wrist = Samples.concatenate([*pieces, gestures.rest(10, rng)])[:count]
    t, turn = np.arange(count) / RATE_HZ, int(rng.integers(count))  # everyone at another point of the script
    sensors = {"wrist": wrist, **body}
    return {name: Samples(t, **{g: np.roll(v, turn, 0) for g, v in s.groups.items()}) for name, s in sensors.items()}


def write_site(folder: Path, wearables: Sequence[dict[str, object]]) -> Path:
    places = {f"room_{n}": {"x": 3.0 * (n % 10 + 1), "y": 3.0 * (n // 10)} for n in range(len(wearables))}
    residents = {f"example_{n}": {"place": f"room_{n}", "wearables": worn} for n, worn in enumerate(wearables)}
    site = {"state_dir": "state", "places": places, "residents": residents, "care": {"page": {"port": 0}}}
    (folder / "site.yaml").write_text(json.dumps(site))
    return folder / "site.yaml"


@contextmanager
def processes(commands: dict[str, list[object]]) -> Iterator[dict[str, "subprocess.Popen[str]"]]:
    """Python processes by name, ended when the block is left."""
    started = {
        name: subprocess.Popen(
            [sys.executable, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        )
        for name, words in commands.items()
    }
    try:
        yield started
    finally:
        for process in started.values():
            process.terminate()
        for process in started.values():
            process.wait()


def wait_for(condition: Callable[[], object], what: str, patience_s: float = 300) -> None:
    deadline = time.monotonic() + patience_s
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"Gave up waiting for {what}.")
        time.sleep(0.02)
