"""Accuracy, robustness and speed of command recognition: `python -m benchmarks.commands [SECTION...]`.

Every figure comes from people, or for enrolment from takes, that the model was not trained on.
"""

import tempfile
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from beckon.commands.context import HISTORY, count_transitions
from beckon.commands.deciding import CommandDecider
from beckon.commands.habits import Habits
from beckon.commands.kind import KIND
from beckon.commands.settings import CommandSettings
from beckon.commands.spotting.spotter import Candidate
from beckon.evaluation.protocol import run_trials, split_by_person
from beckon.evaluation.scoring import Trial, spotting
from beckon.imu.samples import slices
from beckon.recognition import TrainingSet, recognize
from benchmarks.activity import run_sections
from benchmarks.commands_data import (
    at_rate,
    bare_takes,
    everyday,
    flat,
    folders,
    gravity_removed,
    mirrored,
    people,
    read,
    restless,
    slower,
    spliced,
    trembling,
    turned,
    without_gyro,
)  # fmt: skip

DEFAULT, USUAL = KIND.methods[0], CommandSettings()
FORCED = CommandSettings(min_confidence=1e-300)  # every movement is taken for some command
HABIT = 0.8 * np.eye(5)[[1, 3, 0, 4, 2]] + 0.04  # come, fetch, sit, stand, go_away, and round again


def run(model, recordings, settings=USUAL, background=False):
    trials = [Trial(recording, background=background) for recording in recordings]
    return run_trials(KIND.build(model, model.method, settings), trials)


def show(name, trials):
    figures = spotting(trials).figures
    print(f"{name:38}", *(f"{key} {figures[key]:.3f} " for key in ("f1", "precision", "recall", "delay_s")), flush=True)


def show_false(name, trials):
    count, hours = sum(len(trial.events) for trial in trials), sum(trial.hours for trial in trials)
    print(f"{name:38} {count} false in {hours:.1f} h: {count / hours:.2f} an hour", flush=True)


@cache
def left_out(name, method=DEFAULT, change=None):
    """For each person: a model trained on the others, and their own recordings."""
    everyone = [[change(recording) if change else recording for recording in person] for person in people(name)]
    splits = split_by_person(TrainingSet(everyone), len(everyone))
    background = everyday(seen=True) if name == "commands/utd" and method == DEFAULT and not change else []
    return [(KIND.train(replace(rest, background=background), method, USUAL), own.people[0]) for rest, own in splits]


def backgrounds():
    """Movement that no model has seen. Wrists and straps differ, so WISDM is also tried as if worn otherwise."""
    unseen = flat(everyday(seen=False))
    return {
        "everyday, 20 Hz": unseen,
        "everyday, other wrist, strap turned": [turned(mirrored(recording), [40, 0, 0]) for recording in unseen],
        "exercise classes, 50 Hz": flat(people("sync/classes")),
        "signing, 50 Hz": flat(people("signs/asl")) + flat(people("signs/auslan")),
    }


def shared_out(models, recordings):
    """Each recording is run by one of the models in turn."""
    return flat(run(model, recordings[i :: len(models)], background=True) for i, model in enumerate(models))


def false_commands(models):
    for name, recordings in backgrounds().items():
        show_false(name, shared_out(models, recordings))


def robustness():
    """New people, each left out in turn, as recorded and altered."""
    folds = left_out("commands/utd", DEFAULT)
    standing = iter([r for r in flat(everyday(seen=False)) if r.name.endswith("standing")] * 3)
    changes = {
        "as recorded": lambda r: r,
        "1.4 times slower": lambda r: slower(r, 1.4),
        "1.4 times slower, same amplitude": lambda r: slower(r, 1.4, physical=False),
        "watch turned round": lambda r: turned(r, [0, 0, 180]),
        "strap slipped by 30 degrees": lambda r: turned(r, [30, 0, 0]),
        "25 Hz": lambda r: at_rate(r, 25),
        "20 Hz": lambda r: at_rate(r, 20),
        "tremor, 1 m/s² and 0.5 rad/s": lambda r: trembling(r, 1.0, 0.5),
        "tremor, 3 m/s² and 1.5 rad/s": lambda r: trembling(r, 3.0, 1.5),
        "real fidgeting added": lambda r: restless(r, next(standing)),
    }
    for name, change in changes.items():
        show(name, flat(run(model, map(change, own)) for model, own in folds))
    reclined = zip(folds, people("commands/utd-reclined"), strict=True)
    show("leaning back by 45 or 80 degrees", flat(run(model, own) for (model, _), own in reclined))
    show("left wrist", flat(run(model, map(mirrored, own), CommandSettings("left")) for model, own in folds))
    repeated = [(model, [spliced(own, [(0, span)] * 8, 0) for span in own[0].labels]) for model, own in folds]
    show("eight in a row, no pause", flat(run(model, recordings) for model, recordings in repeated))
    false_commands([model for model, _ in folds])


def calibration():
    """How often a command of a given confidence is right, over plain and altered recordings of new people."""
    changes = (lambda r: r, lambda r: slower(r, 1.4), lambda r: turned(r, [30, 0, 0]), lambda r: trembling(r, 3, 1.5))
    trials = flat(
        run(model, map(change, own)) for model, own in left_out("commands/utd", DEFAULT) for change in changes
    )
    for low, high in ((0.6, 0.7), (0.7, 0.9), (0.9, 1.01)):
        kept = [replace(t, events=[e for e in t.events if low <= e.confidence < high]) for t in trials]
        stated = [event.confidence for trial in kept for event in trial.events]
        right = spotting(kept).figures["precision"]
        print(f"from {low}: {len(stated)} commands, mean confidence {np.mean(stated):.2f}, right {right:.2f}")


def other_sensors():
    for name, folds in (
        ("accelerometer alone", left_out("commands/utd", change=without_gyro)),
        ("phone in hand, no gravity (UHH)", left_out("commands/uhh")),
    ):
        show(name, flat(run(model, own) for model, own in folds))
    unseen = flat(everyday(seen=False))
    for name, models, recordings in (
        ("accelerometer alone", left_out("commands/utd", change=without_gyro), unseen),
        ("phyphox, no gravity and no gyroscope", _phone_models(DEFAULT, 1), [gravity_removed(r) for r in unseen]),
    ):
        show_false(name, shared_out([model for model, _ in models], recordings))


def unbroken():
    """One person's daily gestures, uncut. Each half of the recording teaches, and the other is tested."""
    (own,) = people("commands/bulling")
    halves = ((own[:2], own[2:]), (own[2:], own[:2]))
    models = [(KIND.train(TrainingSet([taught]), DEFAULT, USUAL), tested) for taught, tested in halves]
    began = time.process_time()
    show("unbroken", trials := flat(run(model, tested) for model, tested in models))
    print(f"{3600 * sum(trial.hours for trial in trials) / (time.process_time() - began):.0f} times real time")


def nurses():
    """The starter on working nurses' watches, which have no gyroscope. It was fitted to none of these people."""
    show_false("nurses", run(KIND.load(), flat(people("background/nurses")[1::3]), background=True))


def enrolment():
    """Three examples a gesture and no background; the first and the last take are each tested in turn.

    Bare repetitions are how the manual says to teach. Labelled takes are easier: they also show the look-alike
    movements among which the model is then tested.
    """
    lessons = {
        "bare repetitions, as the manual says": lambda takes: TrainingSet(takes=bare_takes(takes)),
        "labelled takes, look-alikes taught": lambda takes: TrainingSet([takes]),
    }
    for name, lesson in lessons.items():
        models, trials, leaning = [], [], []
        for own, reclined in zip(people("commands/utd"), people("commands/utd-reclined"), strict=True):
            for tested in (0, len(own) - 1):
                taught = own[:tested] + own[tested + 1 :]
                models.append(KIND.enroll(lesson(taught), None, DEFAULT, USUAL).model)
                trials += run(models[-1], [own[tested]])
                leaning += run(models[-1], [reclined[tested]])
        show(name, trials)
        show("the same, leaning back", leaning)
        false_commands(models)


@cache
def _phone_models(method, every=1):
    """For each person: a model taught by two phyphox takes a gesture, and all their takes."""
    everyone = [{g.name: read(g) for g in sorted(person.iterdir())} for person in folders("commands/phyphox")[::every]]
    taught = [TrainingSet(takes={label: own[:2] for label, own in takes.items()}) for takes in everyone]
    return [(KIND.train(data, method, USUAL), takes) for data, takes in zip(taught, everyone, strict=True)]


def phones(method=DEFAULT, every=1):
    """A later take scores the share of its events that are right, and must give at least five."""
    shares = []
    for model, takes in _phone_models(method, every):
        for label, own in takes.items():
            for trial in run(model, own[2:]):
                shares.append(min(sum(e.label == label for e in trial.events), 30) / max(len(trial.events), 5))
    print(f"{method + ', phyphox':38} accuracy {np.mean(shares):.3f}", flush=True)


def methods():
    """Every method on one split: three people train and two are tested. This takes several minutes."""
    everyone = people("commands/utd")
    data = TrainingSet([everyone[0], *everyone[2:4]])
    for method in KIND.methods:
        model = KIND.train(data, method, USUAL)
        show(method, run(model, flat(everyone[1::3])))
        show_false(method, run(model, flat(everyday(seen=False))[::5], background=True))
        phones(method, every=2)  # the brisk and the faint author of the phone paper


def context():
    """The upper HMM's gain, on real gestures of new people put into a simulated order with habits.

    As in the paper, every movement is a command and is already cut out, so the figure is the share named rightly.
    A loose strap turns the sensor anew for each gesture, which brings the errors nearer to the paper's.
    """
    rng = np.random.default_rng(0)
    for method in ("paper", DEFAULT):
        for name, transitions, slip in (("habits", HABIT, 0), ("habits, loose", HABIT, 30), ("none, loose", None, 30)):
            right = []
            for model, own in left_out("commands/utd", method):
                yesterday, today = _day(transitions, rng), _day(transitions, rng)
                model = replace(model, arrays={**model.arrays, "habits": count_transitions([yesterday], 5)})
                right.append(_name_each(model, own, [model.labels[i] for i in today], slip, rng))
            alone, live, hindsight = np.mean(right, axis=0)
            print(f"{method + ', ' + name:38} alone {alone:.3f}  filtered {live:.3f}  Viterbi {hindsight:.3f}")


def _day(transitions, rng):
    order = [0]
    while len(order) < HISTORY:
        order.append(rng.choice(5, p=None if transitions is None else transitions[order[-1]]))
    return order


def _name_each(model, recordings, labels, slip, rng):
    deciders = [CommandDecider(model, replace(FORCED, context=on)) for on in (False, True)]
    named = [], []
    for candidate in _gestures(recordings, labels, slip, rng):
        for decider, events in zip(deciders, named, strict=True):
            events += decider.decide(candidate)
    versions = (*named, deciders[1].history())
    return [np.mean([e.label == label for e, label in zip(events, labels, strict=True)]) for events in versions]


def _gestures(recordings, labels, slip, rng):
    for number, label in enumerate(labels):
        recording = recordings[rng.integers(len(recordings))]
        span = next(span for span in recording.labels if span.label == label)
        cut = replace(recording, sensors={"wrist": recording.sensors["wrist"].between(span.start, span.end)[::2]})
        samples = turned(cut, rng.normal(0, [slip, slip / 3, slip / 3])).sensors["wrist"]
        yield Candidate(10.0 * number, 10.0 * number + 3, 10.0 * number + 3, 1.0, samples)


def kept_habits():
    """The gain of habits that outlast a restart, on cut-out gestures of new people in a simulated order.

    The strap is loose, the node restarts after every 20 commands, and the resident corrects each that is misread.
    """
    for name, method, settings, transitions in (
        ("kernels, habits", DEFAULT, USUAL, HABIT),
        ("kernels, habits, forced choice", DEFAULT, FORCED, HABIT),
        ("paper, habits, forced choice", "paper", FORCED, HABIT),
        ("paper, no habits, forced choice", "paper", FORCED, None),
    ):
        rng, named = np.random.default_rng(0), {False: [], True: []}
        for model, own in left_out("commands/utd", method):
            labels = [model.labels[i] for _ in range(2) for i in _day(transitions, rng)]
            gestures = list(zip(labels, _gestures(own, labels, 30, rng), strict=True))
            for keeps, outcomes in named.items():
                outcomes += list(_lived(model, settings, gestures, keeps))[HISTORY:]  # after a first day
        shares = (np.mean(np.array(own) == end) for end in ("right", "wrong") for own in named.values())
        print("{:38} right {:.3f} to {:.3f}, wrong {:.3f} to {:.3f}".format(name, *shares), flush=True)


def _lived(model, settings, gestures, keeps):
    with tempfile.TemporaryDirectory() as folder:
        for first in range(0, len(gestures), 20):
            decider, habits = CommandDecider(model, settings), Habits(Path(folder, "habits.json"))
            for label, candidate in gestures[first : first + 20]:
                if keeps:
                    decider.follow(habits)
                heard = [event.label for event in decider.decide(candidate)]
                yield "right" if heard == [label] else "wrong" if heard else "missed"
                if heard:
                    habits.on_command(label, "come", candidate.at)
                    habits.on_decision("come", candidate.at)
                    habits.settle(np.inf)
            habits.save()


@threadpool_limits.wrap(1)
def speed():
    """CPU time on one core, with the recordings in memory and the compiled code warm."""
    recognizer, own = KIND.recognizer(), people("commands/utd")[0]
    list(recognize(recognizer, [own[0].sensors]))
    for name, recordings in (("gesturing", own), ("everyday movement", everyday(seen=False)[0])):
        seconds = 3600 * sum(Trial(recording).hours for recording in recordings)
        for chunk_s in (60.0, 0.1):
            chunked = [list(slices(recording.sensors, chunk_s)) for recording in recordings]
            began = time.process_time()
            for chunks in chunked:
                list(recognize(recognizer, chunks))
            print(f"{name}, {chunk_s:g} s chunks: {seconds / (time.process_time() - began):.0f} times real time")
    began = time.process_time()
    KIND.enroll(TrainingSet([own[:3]]), None, DEFAULT, USUAL)
    print(f"enrolment from three takes: {time.process_time() - began:.1f} s")


if __name__ == "__main__":
    accuracy = robustness, calibration, other_sensors, unbroken, nurses, enrolment, phones, context, kept_habits
    run_sections(*accuracy, speed, methods)
