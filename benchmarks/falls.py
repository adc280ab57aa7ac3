"""Fall detection on people and devices it was not trained on: `python -m benchmarks.falls`."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from beckon.evaluation.protocol import run_trials, split_by_person
from beckon.evaluation.scoring import Trial, falls
from beckon.falls.kind import KIND
from beckon.imu import GRAVITY
from beckon.recognition import TrainingSet
from beckon.recordings import read_person
from benchmarks.activity import data_folder, each_sensor


def softer(samples, force):
    """Everything but gravity, scaled. It stands in for older people's falls, of which there is no recording."""
    gravity = uniform_filter1d(samples.acc, 25, axis=0)
    gravity *= GRAVITY / np.linalg.norm(gravity, axis=1, keepdims=True)
    return replace(samples, acc=gravity + (samples.acc - gravity) * force)


def without(start_s, end_s):
    """Cuts this stretch around the hardest knock out of every trial, fall or not."""

    def cut(samples):
        since = samples.t - samples.t[np.linalg.norm(samples.acc, axis=1).argmax()]
        return samples[(since < start_s) | (since > end_s)]

    return cut


CONDITIONS = {
    "as recorded": lambda samples: samples,
    "75% of the force": lambda samples: softer(samples, 0.75),
    "50% of the force": lambda samples: softer(samples, 0.5),
    "17 Hz": lambda samples: samples[::3],
    "range of 2 g": lambda samples: replace(samples, acc=np.clip(samples.acc, -2 * GRAVITY, 2 * GRAVITY)),
    "ends 0.2 s after the impact": without(0.2, np.inf),
    "ends 1 s after the impact": without(1.0, np.inf),
    "2 s hole after the impact": without(0.2, 2.2),
    "1 s hole over the impact": without(-0.5, 0.5),
    "2.5 s hole over the impact": without(-1.0, 1.5),
}


def people(name):
    return [
        read_person(path, KIND.placements, warn=lambda _: None) for path in sorted((data_folder() / name).iterdir())
    ]


def report(title, folds, change=CONDITIONS["as recorded"], **settings):
    trials = []
    for model, tested in folds:
        recognizer = KIND.build(model, model.method, KIND.settings(**settings))
        trials += run_trials(recognizer, [Trial(each_sensor(take, change)) for person in tested for take in person])
    print(f"{title:<50}", *(f"{name} {value:.4f} " for name, value in falls(trials).figures.items()), flush=True)


def main():
    sides = split_by_person(TrainingSet(people("falls/sisfall")), 3)
    folds = [(KIND.train(training, "impact", KIND.settings()), test.people) for training, test in sides]
    for condition, change in CONDITIONS.items():
        report(f"falls/sisfall, {condition}", folds, change)
    for condition in ("as recorded", "50% of the force"):
        report(f"falls/sisfall, {condition}, threshold 0.3", folds, CONDITIONS[condition], threshold=0.3)
    for name in ("falls/umafall", "activity/hapt", "activity/dsads"):
        report(f"starter, {name}", [(KIND.load(), people(name))])


if __name__ == "__main__":
    main()
