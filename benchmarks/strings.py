"""String matching on people it was not trained on, and its speed: `python -m benchmarks.strings`."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from beckon.evaluation.protocol import cross_validate, run_trials
from beckon.evaluation.scoring import Trial, spotting
from beckon.imu.samples import slices
from beckon.recognition import TrainingSet, recognize
from beckon.recordings import read_person
from beckon.sim import arm
from beckon.strings.kind import KIND
from beckon.strings.templates import from_model, to_model
from benchmarks.timing import timed


def as_takes(person):
    """Each run of five repetitions as an unlabelled take."""
    takes = {}
    for label in {span.label for span in person[0].labels}:
        spans = [span for span in person[0].labels if span.label == label]
        sensors = {name: s.between(spans[0].start - 0.5, spans[-1].end + 0.5) for name, s in person[0].sensors.items()}
        takes[label] = [replace(person[0], sensors=sensors, labels=())]
    return TrainingSet(takes=takes)


def accuracy(folder):
    people, settings = [read_person(path, KIND.placements) for path in sorted(folder.iterdir())], KIND.settings()
    for method in KIND.methods:
        figures = cross_validate(KIND, method, settings, TrainingSet(people), len(people)).score.figures
        strangers, own, found = [], [], 0
        for teacher in people:
            taught = KIND.enroll(as_takes(teacher), None, method, settings)
            recognizer = KIND.build(taught.model, method, settings)
            strangers += run_trials(recognizer, [Trial(other[0]) for other in people if other is not teacher])
            own += run_trials(recognizer, [Trial(teacher[1])])
            found += sum(taught.repetitions.values())
        print(f"{method}: each person left out: F1 {figures['f1']:.3f}, median delay {figures['delay_s']:.2f} s")
        print(f"  taught by one person's unlabelled takes ({found} of {20 * len(people)} repetitions found):")
        print(
            f"  their other recording {spotting(own).figures['f1']:.3f}, others {spotting(strangers).figures['f1']:.3f}"
        )


def worn(folder):
    people, settings = [read_person(path, KIND.placements) for path in sorted(folder.iterdir())], KIND.settings()
    for method in KIND.methods:
        figures = cross_validate(KIND, method, settings, TrainingSet(people), len(people)).score.figures
        print(f"{method}: worn sensors, each person left out:", *(f"{name} {x:.3f}" for name, x in figures.items()))
    for person in people:
        raises = [take for take in person if take.labels[0].label == "lateral_raise"]
        trials = [Trial(replace(t, labels=[s._replace(label="abduction") for s in t.labels])) for t in raises]
        confusion = spotting(run_trials(KIND.recognizer(), trials)).confusion
        print("  the starter on one person's lateral raises, as (done, found):", dict(confusion))
        others = run_trials(KIND.recognizer(), [Trial(take) for take in person if take not in raises])
        print("    and on their two exercises that it does not know:", sum(len(t.events) for t in others), "matches")


def false_matches():
    rng, starter = np.random.default_rng(1), KIND.load()
    sensors = arm.perform(arm.wander(2800, rng), rng)
    gestures = {label: gesture._replace(profile=None) for label, gesture in from_model(starter).items()}
    alone = to_model(gestures, starter.method, KIND.settings().encoding(starter.method), "the starter's templates")
    for name, model in (("the starter", starter), ("its templates alone", alone)):
        count = len(list(recognize(KIND.build(model, model.method, KIND.settings()), slices(sensors, 10))))
        print(f"Simulated reaching, {name}: {count} false matches in {sensors['hand'].t[-1] / 3600:.1f} h")


def speed():
    rng, starter = np.random.default_rng(0), KIND.load()
    gestures = {f"{label}{copy}": gesture for copy in range(5) for label, gesture in from_model(starter).items()}
    model = to_model(gestures, starter.method, KIND.settings().encoding(starter.method), "five copies of the starter")
    recognizer = KIND.build(model, model.method, KIND.settings())
    sensors = arm.perform([move for name in arm.EXERCISES for move in arm.exercise_moves(name, 5, rng, 0)], rng, 500)
    for seconds in (0.1, 10):
        chunks = list(slices(sensors, seconds))
        matches, cpu_s = timed(lambda chunks=chunks: list(recognize(recognizer, chunks)), repeats=4)
        print(
            f"Four simulated sensors at 500 Hz, {len(gestures)} templates, chunks of {seconds:g} s: "
            f"{sensors['hand'].t[-1] / cpu_s:.0f} times real time ({len(matches)} matches of 20)"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        speed()
        false_matches()
        if os.environ.get("BECKON_DATA"):
            accuracy(Path(os.environ["BECKON_DATA"], "data/strings/prmd"))
            worn(Path(os.environ["BECKON_DATA"], "data/strings/pted"))
        else:
            print("Accuracy is skipped: BECKON_DATA does not name the folder that holds data/.")
