"""Activity recognition on people it was not trained on: `python -m benchmarks.activity [SECTION]...`."""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from beckon.activity.day import summarize
from beckon.activity.kind import KIND
from beckon.activity.labels import GAITS, POSTURES, TRANSITIONS
from beckon.evaluation.protocol import run_trials, split_by_person
from beckon.evaluation.scoring import Trial, states
from beckon.imu import Samples
from beckon.recipes.activity import default_set, starter_people, watch_labels
from beckon.recipes.starters import people_of
from beckon.recognition import Recording, Span, TrainingSet


def data_folder():
    if not os.environ.get("BECKON_DATA"):
        print("Skipped: BECKON_DATA does not name the folder that holds data/.")
        sys.exit(0)
    return Path(os.environ["BECKON_DATA"], "data")


def each_sensor(take, change):
    return replace(take, sensors={name: change(samples) for name, samples in take.sensors.items()})


def without_gyro(take):
    return each_sensor(take, lambda samples: replace(samples, gyro=None))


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
        "no gyroscope": lambda take, random: without_gyro(take),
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


def methods():
    for name, conditions in CONDITIONS.items():
        everyone = TrainingSet(starter_people(data_folder(), [name]))
        for method in KIND.methods:
            folds = [(trained(training, method), test.people) for training, test in split_by_person(everyone, 3)]
            for condition, change in conditions.items():
                report(f"{name}, {method}, {condition}", folds, change)


def shares(title, trials):
    """For each label, what it was called."""
    for score in states(trials).by_condition():
        for label in sorted({label for label, _ in score.confusion}):
            found = {name: count for (own, name), count in score.confusion.most_common() if own == label}
            called = ", ".join(
                f"{name or 'nothing'} {count / sum(found.values()):.3f}" for name, count in found.items()
            )
            print(f"{title}, {label} ({sum(found.values()) / 10:.0f} s), {score.condition}: {called}", flush=True)


def patients():
    """The starter, which was trained on none of them."""
    for name in ("activity/stroke", "activity/mobilised", "activity/daphnet"):
        takes = [take for person in people_of(data_folder(), [name], None) for take in person]
        shares(name, run_trials(KIND.recognizer(), [Trial(take) for take in takes if "waist" in take.sensors]))


def starter():
    """The starter's recipe less a third of the people, on that third."""
    data, tested = data_folder(), lambda number: number % 3 == 1
    recognizer = trained(default_set(data, lambda number: not tested(number)), "grammar")
    for name in (*CONDITIONS, "falls/sisfall", "falls/umafall"):
        report(name, [(recognizer, starter_people(data, [name], tested))], *AS_RECORDED.values())
    report("the same, waist alone", [(recognizer, starter_people(data, [name], tested))], trunk_alone)
    rises(
        run_trials(recognizer, [Trial(t) for person in starter_people(data, ["activity/hapt"], tested) for t in person])
    )
    for name in ("background/wisdm", "falls/weda", "background/smartfall-wrist"):
        takes = [whole_take(take) for person in people_of(data, [name], ["wrist"], tested) for take in person]
        takes = [take for take in takes if take.labels]
        shares(f"{name}, a watch", run_trials(recognizer, [Trial(take) for take in takes]))
        if name == "background/wisdm":
            shares("the same, no gyroscope", run_trials(recognizer, [Trial(without_gyro(take)) for take in takes]))


def whole_take(take):
    """With the recipe's label, but uncut."""
    labels, t = watch_labels(take).labels, take.sensors["wrist"].t
    return replace(take, labels=[Span(10, t[-1] - 5, labels[0].label)] if labels and "wisdm" in take.name else labels)


def rises(trials):
    """How soon a rise from a seat is known, how well it is timed, and how often one is announced in vain."""
    delays, errors, false, hours = [], [], 0, 0.0
    for trial in trials:
        events = [event for event in trial.events if event.label == "sit_to_stand"]
        bouts = [bout for bout in summarize(trial.events, [], 0, np.inf).bouts if bout.label == "sit_to_stand"]
        for start, end, label in trial.recording.labels:
            if label == "sit_to_stand":
                delays += [event.at - start for event in events if start - 1 < event.start < end][:1]
                errors += [bout.end - bout.start - (end - start) for bout in bouts if start - 1 < bout.start < end]
            elif label == "sitting":
                false, hours = false + sum(start < e.start < end - 1 for e in events), hours + (end - start) / 3600
    print(
        f"{len(delays)} rises known after {np.median(delays):.1f} s; {false} false in {60 * hours:.0f} min of sitting"
    )
    print(f"their duration is off by {np.mean(errors):+.2f} s on average, and {np.std(errors):.2f} s either way")


def run_sections(*sections):
    """Those named on the command line, or else all."""
    named = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(named):
        sys.exit(f"No section is named {', '.join(unknown)}. Choose from: {', '.join(named)}.")
    for name in sys.argv[1:] or named:
        print(f"\n== {name}", flush=True)
        named[name]()


if __name__ == "__main__":
    run_sections(patients, starter, methods)
