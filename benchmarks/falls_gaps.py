"""What a gap in live data costs: `python -m benchmarks.falls_gaps`. The starter model, on the drill's trials.

Each fall has a gap over its impact, and each upright trial three gaps at random places, one at a time.
"""

import numpy as np

from beckon.falls.kind import KIND
from beckon.falls.recognizer import FallRecognizer
from beckon.imu import Samples
from beckon.recognition import recognize
from benchmarks.activity import data_folder
from benchmarks.drill.residents import RATE_HZ, posture, recorded_people

HELD_S = 40  # of the first posture before each trial, and of the last after it


def alerts(recognizer, trial, start_s, seconds, random):
    held = [posture(rows) + random.normal(0, 0.04, (HELD_S * RATE_HZ, 3)) for rows in (trial.acc[:25], trial.acc[-25:])]
    acc = np.vstack([held[0], trial.acc, held[1]])
    t = np.arange(len(acc)) / RATE_HZ - HELD_S
    heard = Samples(t, acc=acc)[
        (t > start_s - 20) & (t < start_s + seconds + 15) & ((t < start_s) | (t > start_s + seconds))
    ]
    return [event.label for event in recognize(recognizer, [{"waist": heard}]) if event.label.endswith("fall")]


def main():
    people, random = recorded_people(data_folder()), np.random.default_rng(0)
    recognizer = FallRecognizer(KIND.load(), KIND.settings(), live=True)
    falls = [(trial, found[0] / RATE_HZ) for own, _ in people for trial in own if (found := trial.falls_found())]
    upright = [trial for _, own in people for trial in own if trial.is_quiet()] * 3
    for seconds in (0.04, 0.25, 1, 3, 20):
        found = [alerts(recognizer, trial, at - random.uniform(0, seconds), seconds, random) for trial, at in falls]
        false = [
            alerts(recognizer, trial, random.uniform(-1, len(trial.acc) / RATE_HZ - 1), seconds, random)
            for trial in upright
        ]
        print(
            f"gap of {seconds:>4} s: {sum(map(bool, found))} of {len(found)} falls alerted,",
            f"{sum(len(labels) > 1 for labels in found)} twice;",
            f"{sum(map(bool, false))} of {len(false)} upright trials,",
            f"{sum('fall' in labels for labels in false)} as a fall",
            flush=True,
        )


if __name__ == "__main__":
    main()
