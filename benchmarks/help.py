"""The call for help: false calls in real everyday movement, and simulated calls. `python -m benchmarks.help`."""

from dataclasses import replace
from itertools import product

import numpy as np

from beckon.evaluation.protocol import run_trials
from beckon.evaluation.scoring import Trial
from beckon.help.kind import KIND
from beckon.kinds import load_kind
from beckon.recipes.starters import people_of
from beckon.recognition import recognize
from beckon.sim.wrist import turn_wrist
from benchmarks.activity import data_folder, without_gyro

EVERYDAY = (
    *("background/nurses", "background/wisdm", "background/smartfall-wrist"),
    *("falls/weda", "falls/hifd", "falls/fallalld-wrist", "commands/utd", "signs/asl"),
)


def simulated_calls():
    random, recognizer, commands = np.random.default_rng(0), KIND.recognizer(), load_kind("commands").recognizer()
    for elevation in (0, 45, -45, 85, -85):
        paces = list(product((0.5, 0.8, 1.2, 1.6), (80, 110, 140), range(4)))
        calls = [turn_wrist(random, 10, hz, degrees, elevation) for hz, degrees, _ in paces]
        for name, change in (
            ("with a gyroscope", lambda samples: samples),
            ("without", lambda s: replace(s, gyro=None)),
        ):
            found = [list(recognize(recognizer, [{"wrist": change(call)}])) for call in calls]
            after_s = np.median([events[0].at - 3 for events in found if events] or [np.nan])
            moved = sum(bool(list(recognize(commands, [{"wrist": change(call)}]))) for call in calls)
            heard = f"{sum(map(bool, found))} of {len(calls)} heard after {after_s:.1f} s"
            print(f"forearm at {elevation}°, {name}: {heard}; {moved} taken for a command", flush=True)


def everyday():
    for name in EVERYDAY:
        takes = [take for person in people_of(data_folder(), [name], ["wrist"]) for take in person]
        for title, own in (("as recorded", takes), ("no gyroscope", [without_gyro(t) for t in takes])):
            trials = run_trials(KIND.recognizer(), [Trial(take) for take in own])
            calls = [f"{trial.recording.name} at {e.start:.0f}" for trial in trials for e in trial.events]
            print(
                f"{name}, {title}: {len(calls)} calls in {sum(t.hours for t in trials):.1f} h", *calls[:5], flush=True
            )
            if takes[0].sensors["wrist"].gyro is None:
                break


if __name__ == "__main__":
    simulated_calls()
    everyday()
