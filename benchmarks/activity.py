"""Activity recognition on people it was not trained on: `python -m benchmarks.activity`."""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from beckon.activity.kind import KIND
from beckon.activity.labels import GAITS, POSTURES, TRANSITIONS
from beckon.evaluation.protocol import run_trials, split_by_person
from beckon.evaluation.scoring import Trial, states
from beckon.imu import Samples
from beckon.recipes.activity import default_set, starter_people
from beckon.recognition import Recording, Span, TrainingSet


def data_folder():
    if not os.environ.get("BECKON_DATA"):
        print("Skipped: BECKON_DATA does not name the folder that holds data/.")
        sys.exit(0)
    return Path(os.environ["BECKON_DATA"], "data")


def each_sensor(take, change):
    return replace(take, sensors={name: change(samples) for name, samples in take.sensors.items()})


def turned(take, rotation):
    return each_sensor(take, lambda s: Samples(s.t, acc=rotation.apply(s.acc), gyro=rotation.apply(s.gyro)))


def spliced(take, pieces, hole_s):
    """The (start, end) pieces of the waist's recording, one after another."""
    t, parts, labels = 0.0, [], []
    for start, end in pieces:
        parts.append(take.sensors["waist"].between(start, end).shifted(t - start))
        labels += [Span(a + t - start, b + t - start, label) for a, b, label in take.labels if start <= a < end]
        t += end - start + hole_s
    return Recording(take.name, {"waist": Samples.concatenate(parts)}, labels)


def walking_first(take, random):
    walk = next(span.start for span in take.labels if span.label == "walking")
    return spliced(take, [(walk, take.labels[-1].end), (take.labels[0].start, walk)], 0.0)


def shuffled(take, random, hole_s=10.0):
    """Postures and gaits in random order, with no transition to tell what comes next."""
    spans = [span[:2] for span in take.labels if span.label not in TRANSITIONS]
    return spliced(take, random.permutation(spans), hole_s)


def remounted(take, random):
    """The take twice without a break, the sensor turned at the join. Only the second time is scored."""
    join, again = take.labels[-1].end, turned(take, Rotation.random(random_state=random))
    waist = Samples.concatenate([take.sensors["waist"].between(0, join), again.sensors["waist"].shifted(join)])
    return Recording(take.name, {"waist": waist}, [Span(a + join, b + join, label) for a, b, label in take.labels])


def trunk_alone(take, random):
    return replace(take, sensors={name: s for name, s in take.sensors.items() if name in ("waist", "torso")})


AS_RECORDED = {"as recorded": lambda take, random: take}
ANY_MOUNTING = {"random mounting": lambda take, random: turned(take, Rotation.random(random_state=random))}
CONDITIONS = {
    "activity/hapt": AS_RECORDED
    | ANY_MOUNTING
    | {
        "turned 90 degrees": lambda take, random: turned(take, Rotation.from_euler("z", 90, degrees=True)),
        "remounted, postures first": remounted,
        "remounted, walking first": lambda take, random: remounted(walking_first(take, random), random),
        "walking first": walking_first,
        "shuffled, with holes": shuffled,
        "shuffled, butted together": lambda take, random: shuffled(take, random, 0.0),
        "no gyroscope": lambda take, random: each_sensor(take, lambda samples: replace(samples, gyro=None)),
    },
    "activity/dsads": AS_RECORDED | ANY_MOUNTING | {"torso alone": trunk_alone},
}


def report(title, folds, change):
    """`folds` pairs each recogniser with the people that it is tested on."""
    random, trials = np.random.default_rng(0), []
    for recognizer, people in folds:
        takes = [take for person in people for take in person if take.labels]
        trials += run_trials(recognizer, [Trial(change(take, random)) for take in takes])
    for score in states(trials).by_condition():
        figures = dict(score.figures)
        for name, labels in (("postures", POSTURES), ("gaits", GAITS)):
            total = sum(count for (label, _), count in score.confusion.items() if label in labels)
            figures[name] = sum(score.confusion[label, label] for label in labels) / total
        print(f"{title}, {score.condition}:", *(f"{name} {value:.3f} " for name, value in figures.items()), flush=True)


def trained(data, method):
    return KIND.build(KIND.train(data, method, KIND.settings()), method, KIND.settings())


def main():
    data = data_folder()
    for name, conditions in CONDITIONS.items():
        everyone = TrainingSet(starter_people(data, [name]))
        for method in KIND.methods:
            folds = [(trained(training, method), test.people) for training, test in split_by_person(everyone, 3)]
            for condition, change in conditions.items():
                report(f"{name}, {method}, {condition}", folds, change)
    recognizer = trained(default_set(data, lambda number: number % 3 != 1), "grammar")
    for name in (*CONDITIONS, "falls/sisfall", "falls/umafall"):
        folds = [(recognizer, starter_people(data, [name], lambda number: number % 3 == 1))]
        report(f"starter's recipe less a third of the people, {name}", folds, *AS_RECORDED.values())
    report("the same, waist alone", folds, trunk_alone)


if __name__ == "__main__":
    main()
