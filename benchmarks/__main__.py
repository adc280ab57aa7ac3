"""Every speed and memory benchmark, one after another: `make bench`. Run it on a machine that is otherwise idle."""

import subprocess
import sys

for name in ("scale", "offline", "week", "activity_speed", "signs_speed"):
    print(f"\n# benchmarks.{name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
