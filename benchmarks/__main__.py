"""Every speed and memory benchmark in turn: `make bench`, on an idle machine and with BECKON_DATA set."""

import subprocess
import sys

GRAPH = ("scale", "offline", "week", "loggers", "station")
RECOGNIZERS = ("commands speed", "activity_speed", "signs_speed", "strings", "sync", "live_cost")

for name in (*GRAPH, *RECOGNIZERS):
    print(f"\n# benchmarks.{name}", flush=True)
    subprocess.run([sys.executable, "-m", *f"benchmarks.{name}".split()], check=True)
