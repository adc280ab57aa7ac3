"""CPU time, which other work on the machine disturbs less than it does the clock."""

import time


def timed(work, repeats=15):
    """The result and the least CPU time; the first run compiles."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)
