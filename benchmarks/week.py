"""A simulated week through the real nodes, as fast as they take it: python -m benchmarks.week [DAYS]

Prints the resident memory of each node, in MiB, at the end of each day.
"""

import json
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil
from beckon_ros.msg import ImuChunks

from beckon.imu.samples import slices
from beckon.nodes import topics
from beckon.nodes.core.base import BeckonNode, Deployment
from beckon.nodes.core.messages import to_chunk, to_stamp
from beckon.nodes.core.runner import running
from beckon.site import load_site
from beckon.site.plan import nodes_on
from benchmarks.graph import RATE_HZ, SENSORS, busy_resident, isolate, processes, wait_for, write_site

CHUNK_S = 10
AHEAD_S = 2400  # of the slowest node, which is within its queue


def main(days: int = 7) -> None:
    isolate()
    script = busy_resident(0)
    with_fall, without = (list(slices(s, CHUNK_S)) for s in (script, busy_resident(0, mishap="lying")))
    script_s = len(script["wrist"]) / RATE_HZ
    with tempfile.TemporaryDirectory() as folder:
        site_file = write_site(Path(folder), [{name: {"source": "imu_topic", "topic": name} for name in SENSORS}])
        site, taken_s = load_site(site_file), {"spotter": 0.0, "activity": 0.0, "falls": 0.0}
        names = [name for name in nodes_on(site, "main") if name != "imu_adapter"]

        def note_progress(message: object) -> None:
            for status in message.status:
                job, values = status.name.split()[-1].split("/")[0], {pair.key: pair.value for pair in status.values}
                if job in taken_s:
                    taken_s[job] = int(values["samples"]) / RATE_HZ / (2 if job == "activity" else 1)

        with (
            running(Deployment(site), []) as graph,
            processes({name: ["-m", "beckon.nodes", name, site_file] for name in names}) as nodes,
        ):
            source = graph.start(partial(BeckonNode, "week"))
            sender = source.publisher(topics.SAMPLES)
            source.subscribe(topics.DIAGNOSTICS, note_progress)
            wait_for(lambda: source.count_publishers(f"/{topics.READY.name}") > len(nodes), "the graph")
            origin = round(time.time())
            for lap in range(round(days * 86_400 / script_s)):
                wait_for(lambda lap=lap: lap * script_s - min(taken_s.values()) < AHEAD_S, "the recognisers")
                for piece in with_fall if lap % 180 == 0 else without:  # four falls a day
                    chunks = [
                        to_chunk("example_0", name, s.shifted(origin + lap * script_s)) for name, s in piece.items()
                    ]
                    sender.publish(ImuChunks(sent=to_stamp(time.time() + 3600), chunks=chunks))
                if (lap + 1) * script_s % 86_400 == 0:
                    memory = {
                        name: round(psutil.Process(p.pid).memory_info().rss / 2**20, 1) for name, p in nodes.items()
                    }
                    print(json.dumps({"day": round((lap + 1) * script_s / 86_400), **memory}), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
