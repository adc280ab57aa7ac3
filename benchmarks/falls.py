"""Fall detection on people and devices it was not trained on: `python -m benchmarks.falls [trunk] [watch]`."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from beckon.evaluation.protocol import run_trials
from beckon.evaluation.scoring import Trial, falls
from beckon.falls.kind import KIND
from beckon.falls.training.wrist import unclip
from beckon.imu import GRAVITY
from beckon.recipes.falls import TRUNK_SETS, WATCH_FALL_SETS, WATCH_SETS
from beckon.recipes.starters import people_of
from beckon.recognition import TrainingSet
from benchmarks.activity import data_folder, each_sensor, run_sections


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


def people(*names):
    return people_of(data_folder(), names, KIND.placements)


def report(title, folds, change=CONDITIONS["as recorded"], **settings):
    trials = []
    for model, tested in folds:
        recognizer = KIND.build(model, model.method, KIND.settings(**settings))
        trials += run_trials(recognizer, [Trial(each_sensor(take, change)) for person in tested for take in person])
    score = falls(trials)
    counts = f"{score.confusion['fall', 'fall'] + score.confusion['fall', '']} falls in {len(trials)} trials"
    print(f"{title:<60}", counts, *(f"{name} {value:.4f} " for name, value in score.figures.items()), flush=True)
    return trials


def recipe_by_folds(names):
    """For each set, three pairs of a model trained as the starter is and the third of that set left out of it."""
    sets = {name: people(name) for name in names}
    folds = {name: [] for name in names}
    for fold in range(3):
        training = [person for own in sets.values() for number, person in enumerate(own) if number % 3 != fold]
        model = KIND.train(TrainingSet(training), "impact", KIND.settings())
        for name, own in sets.items():
            folds[name].append((model, own[fold::3]))
    return folds


def outcomes(trials):
    """FallAllD says whether its people got up."""
    for label in ("got_up", "still_down"):
        own = [trial for trial in trials if any(span.label == label for span in trial.recording.labels)]
        found = [[event.label for event in trial.events] for trial in own]
        caught, up = sum("fall" in labels for labels in found), sum("got_up" in labels for labels in found)
        print(f"  of {len(own)} labelled {label}: {caught} caught, and {up} seen to get up")


def trunk():
    folds = recipe_by_folds(TRUNK_SETS)
    trials = report("falls/fallalld-waist", folds["falls/fallalld-waist"])
    outcomes(trials)
    slides = [trial for trial in trials if "/A135" in trial.recording.name]
    print(f"  of {len(slides)} slides down a wall: {sum(bool(trial.events) for trial in slides)} caught")
    report("falls/fallalld-waist, threshold 0.5", folds["falls/fallalld-waist"], threshold=0.5)
    for condition, change in CONDITIONS.items():
        report(f"falls/sisfall, {condition}", folds["falls/sisfall"], change)
    for condition in ("as recorded", "50% of the force"):
        report(
            f"falls/sisfall, {condition}, threshold 0.3", folds["falls/sisfall"], CONDITIONS[condition], threshold=0.3
        )
    for name in ("falls/umafall", "activity/hapt", "activity/dsads"):
        report(f"starter, {name}", [(KIND.load(), people(name))])


def watch():
    folds = recipe_by_folds(WATCH_SETS)
    trials = {name: report(name, own) for name, own in folds.items()}
    outcomes(trials["falls/fallalld-wrist"])
    staged = [pair for name in WATCH_FALL_SETS for pair in folds[name]]
    for condition in ("as recorded", "range of 2 g", "75% of the force", "17 Hz", "ends 1 s after the impact"):
        report(f"all staged falls, {condition}", staged, CONDITIONS[condition])
    random = np.random.default_rng(0)
    nurses = folds["background/nurses"]
    report("nurses, with simulated peaks beyond 2 g", nurses, lambda s: replace(s, acc=unclip(s.acc, random)))
    report("all staged falls, threshold 0.5", staged, threshold=0.5)
    report("nurses, threshold 0.5", nurses, threshold=0.5)


if __name__ == "__main__":
    run_sections(trunk, watch)
