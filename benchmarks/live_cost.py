"""The live cost of the hand and arm recognisers against the release's: `python -m benchmarks.live_cost [CASE...]`.

Each version runs in a process of its own and teaches its own models. They take turns at the same chunks of 0.1 s, and
the least CPU time of each is compared, so that other work on the machine counts little.
"""

import os
import subprocess
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from threadpoolctl import threadpool_limits

from beckon.imu.samples import slices
from beckon.kinds import load_kind
from beckon.recognition import Recording, TrainingSet, recognize
from beckon.recordings import read_group, read_person
from benchmarks.commands_data import bare_takes, folders
from benchmarks.timing import timed

RELEASE = "1d646ea"
ROOT = Path(__file__).parents[1]
TURNS = 5


@cache
def person(name, number=0):
    return read_person(folders(name)[number], None, warn=lambda known_hole: None)


def everyday():
    return person("background/wisdm", 1)[::2]


def labelled(name, *numbers):
    return lambda: TrainingSet([person(name, number) for number in numbers])


def bare():
    return TrainingSet(takes=bare_takes(person("commands/utd")[1:]))


def unbroken():
    return TrainingSet([person("commands/bulling")[:2]])


def exercise_class():
    members = read_group(folders("sync/classes")[0], ["wrist"])
    return [Recording("class", {name: own.sensors["wrist"] for name, own in members.items()})]


ONE_SIGNER = labelled("signs/asl", 0)

# Each has what its model is taught from, or None for the starter, and what it is given live.
CASES = {
    "commands, starter, gesturing": (None, lambda: person("commands/utd")),
    "commands, starter, everyday": (None, everyday),
    "commands, bare repetitions, gesturing": (bare, lambda: person("commands/utd")),
    "commands, bare repetitions, everyday": (bare, everyday),
    "commands, unbroken, gesturing": (unbroken, lambda: person("commands/bulling")[2:3]),
    "commands, unbroken, everyday": (unbroken, everyday),
    "signs, starter, signing": (None, lambda: person("signs/asl-fluent", 1)),
    "signs, starter, everyday": (None, everyday),
    "signs, taught, signing": (ONE_SIGNER, lambda: person("signs/asl", 1)),
    "signs, taught, everyday": (ONE_SIGNER, everyday),
    "signs, any mounting, signing": (labelled("signs/myo", *range(1, 8)), lambda: person("signs/myo")),
    "strings, starter, exercising": (None, lambda: person("strings/pted")[::2]),
    "strings, taught, exercising": (labelled("strings/pted", 1, 2), lambda: person("strings/pted")[::2]),
    "sync, a class": (None, exercise_class),
}


@cache
def taught(kind_name, lesson):
    kind = load_kind(kind_name)
    method, settings = kind.methods[0], kind.settings()
    return kind.build(kind.train(lesson(), method, settings) if lesson else kind.load(), method, settings)


@cache
def chunked(recordings):
    return [list(slices(recording.sensors, 0.1)) for recording in recordings()]


@threadpool_limits.wrap(1)
def serve():
    """Answers each case's name with the CPU time for a second of it."""
    for line in sys.stdin:
        lesson, recordings = CASES[line.strip()]
        recognizer, runs = taught(line.partition(",")[0], lesson), chunked(recordings)
        _, cpu_s = timed(lambda r=recognizer, runs=runs: [list(recognize(r, chunks)) for chunks in runs], repeats=1)
        print(cpu_s / (0.1 * sum(map(len, runs))), flush=True)


def worker(source):
    command = [sys.executable, "-c", "from benchmarks.live_cost import serve; serve()"]
    env = {**os.environ, "PYTHONPATH": os.pathsep.join([str(source), *sys.path])}
    return subprocess.Popen(command, cwd=ROOT, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def cost(process, case):
    print(case, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def compare(cases):
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE, "src"], cwd=ROOT, check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        with worker(Path(folder, "src")) as released, worker(ROOT / "src") as present:
            for case in cases:
                if case.startswith("strings") and not find_spec("transforms3d"):
                    print(f"{case:40} skipped: the release needs `pip install transforms3d`")
                    continue
                turns = [(cost(released, case), cost(present, case)) for _ in range(TURNS)]
                before, now = map(min, zip(*turns, strict=True))
                print(f"{case:40} {1e3 * before:.2f} ms a second, now {1e3 * now:.2f}: {now / before:.2f}", flush=True)


if __name__ == "__main__":
    folders("commands")  # skips without the data
    compare([case for case in CASES if case.startswith(tuple(sys.argv[1:]) or "")])
