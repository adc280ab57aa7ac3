"""The command line's time and memory on long simulated recordings, and its start-up: python -m benchmarks.offline"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from beckon.recordings.writers import FolderWriter
from benchmarks.graph import RATE_HZ, busy_resident, isolate, write_site

BECKON = [sys.executable, "-m", "beckon"]


def write_hours(folder: Path, hours: float) -> Path:
    script = busy_resident(0)
    script_s = len(script["wrist"]) / RATE_HZ
    with FolderWriter(folder) as writer:
        for lap in range(round(hours * 3600 / script_s)):
            writer.write({name: samples.shifted(lap * script_s) for name, samples in script.items()})
    return folder


def run(*words: object) -> tuple[float, float]:
    """Seconds, and peak resident memory in MiB."""
    began, peak = time.monotonic(), 0
    with psutil.Popen([*BECKON, *map(str, words)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
    if process.returncode:
        sys.exit(f"beckon {words[0]} failed.")
    return time.monotonic() - began, peak / 2**20


def time_start_and_stop(folder: Path) -> None:
    simulated = {name: {"source": "simulator", "script": "day"} for name in ("wrist", "waist", "ankle")}
    began = time.monotonic()
    words = [*BECKON, "run", str(write_site(folder, [simulated])), "--quiet"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Ready"))
        ready_s, began = time.monotonic() - began, time.monotonic()
        process.terminate()
    print(json.dumps({"run_ready_s": round(ready_s, 2), "run_stops_s": round(time.monotonic() - began, 2)}))


def main() -> None:
    isolate()
    print(json.dumps({"help_s": round(statistics.median(run("--help")[0] for _ in range(7)), 3)}))
    with tempfile.TemporaryDirectory() as scratch:
        short, long = (write_hours(Path(scratch, str(hours)), hours) for hours in (2.4, 24))
        tiny = write_hours(Path(scratch, "tiny"), 0.04)
        for kind in ("commands", "activity", "falls"):
            run("recognize", kind, tiny)  # fills the compiler's cache
            start_s = run("recognize", kind, tiny)[0]
            (short_s, short_mib), (long_s, long_mib) = (run("recognize", kind, path) for path in (short, long))
            figures = {
                "start_s": start_s,
                "2.4h_s": short_s,
                "24h_s": long_s,
                "2.4h_mib": short_mib,
                "24h_mib": long_mib,
            }
            figures |= {"time_ratio": (long_s - start_s) / (short_s - start_s), "memory_ratio": long_mib / short_mib}
            print(json.dumps({"kind": kind} | {name: round(value, 2) for name, value in figures.items()}), flush=True)
        alone, together = (run("recognize", "activity", *[short] * 8, *jobs)[0] for jobs in (["--jobs", 1], []))
        print(json.dumps({"recordings": 8, "cores": psutil.cpu_count(), "speed_up": round(alone / together, 2)}))
        time_start_and_stop(Path(scratch))


if __name__ == "__main__":
    main()
