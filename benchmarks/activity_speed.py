"""Speed and memory of activity and falls, on a simulated resident: `python -m benchmarks.activity_speed`."""

import time
import tracemalloc

from beckon.imu.samples import slices
from beckon.kinds import load_kind
from beckon.sim.body import ACTIVITIES, simulate_body

LAP = simulate_body([(activity, 600 / len(ACTIVITIES) / 3) for activity in ACTIVITIES * 3]).sensors  # ten minutes


def times_real_time(recognizer, chunk_s):
    chunks, fastest = list(slices(LAP, chunk_s)), float("inf")
    for _ in range(3):
        recognizer.reset()
        began = time.process_time()
        for chunk in chunks:
            recognizer.feed(chunk)
        fastest = min(fastest, time.process_time() - began)
    return 600 / fastest


def peak_kib(recognizer, hours):
    recognizer.reset()
    tracemalloc.start()
    for lap in range(round(6 * hours)):
        for chunk in slices(LAP, 60):
            recognizer.feed({name: samples.shifted(600 * lap) for name, samples in chunk.items()})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1024


def main():
    for kind, method in (("activity", "grammar"), ("activity", "paper"), ("falls", "impact")):
        recognizer = load_kind(kind).recognizer(method=method)
        offline, live = times_real_time(recognizer, 60), times_real_time(recognizer, 0.1)
        print(
            f"{kind}, {method}: {offline:.0f} times real time; in 0.1 s chunks {live:.0f} ({100 / live:.3f} ms each); "
            f"peak memory {peak_kib(recognizer, 1 / 3):.0f} KiB over 20 min, {peak_kib(recognizer, 3):.0f} over 3 h"
        )


if __name__ == "__main__":
    main()
