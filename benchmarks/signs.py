"""Word accuracy of signs on people and days that the model has not seen.

usage: BECKON_DATA=... python -m benchmarks.signs [PART...]

The parts are pauses, tremor, armband, signers, robustness, untaught, vocabulary, refusals, priors, stages and
ablations.
"""

import os
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.stats import rankdata

from beckon.evaluation.protocol import run_trials
from beckon.evaluation.scoring import Trial, words
from beckon.imu import GRAVITY, Samples
from beckon.imu.orientation import minimum_jerk_move
from beckon.recipes.signs import WORD_PRIOR, build
from beckon.recognition import Recording, Span, TrainingSet
from beckon.recordings import read_person
from beckon.signs.frequencies import WordCounts
from beckon.signs.kind import KIND
from beckon.signs.methods import discriminant, features
from beckon.signs.settings import SignSettings
from beckon.sim.signing import with_tremor

RATE_HZ = 50.0
DEFAULT = KIND.methods[0]
FOLDS = [tuple(person for person in range(17) if person % 3 != fold) for fold in range(3)]
DAYS = (0, 2, 3, 5)


@cache
def people(name, rows=(None,)):
    folders = sorted((Path(os.environ["BECKON_DATA"]) / "data" / name).iterdir())[slice(*rows)]
    return [read_person(folder, KIND.placements) for folder in folders]


@cache
def taught(name, teachers, method=DEFAULT, tracker=True, hidden=()):
    def prepared(take):
        labels = [span._replace(label="unknown") if span.label in hidden else span for span in take.labels]
        return replace(take, labels=labels, wrist_position=take.wrist_position if tracker else None)

    data = TrainingSet([[prepared(take) for take in people(name)[teacher]] for teacher in teachers])
    return KIND.train(data, method, SignSettings())


@cache
def like_starter(teachers, method=DEFAULT):
    """The starter's recipe, on these people only."""
    return build(method, lambda person: person in teachers)


def others(name, teachers):
    return [take for number, person in enumerate(people(name)) if number not in teachers for take in person]


def run(model, takes, background=False, **settings):
    recognizer = KIND.build(model, model.method, SignSettings(**settings))
    return run_trials(recognizer, [Trial(take, background=background) for take in takes])


def accuracy(model, takes, **settings):
    return words(run(model, takes, **settings)).figures["word_accuracy"]


def false_per_hour(model, takes):
    trials = run(model, takes, background=True)
    return f"{sum(len(trial.events) for trial in trials)} words in {sum(trial.hours for trial in trials):.1f} h"


def heard_in(trial, span):
    return [event for event in trial.events if span.start < (event.start + event.end) / 2 < span.end]


def pauses():
    """New signers with 0.1 s of stillness between words, and with a made-up second."""
    for method in KIND.methods:
        for name, condition in (("signs/asl-fluent", "0.1 s between words"), ("signs/asl", "1 s between words")):
            trials = [t for fold in FOLDS for t in run(like_starter(fold, method), others(name, fold))]
            print(f"{method}, {condition}:", *(f"{key} {value:.3f}" for key, value in words(trials).figures.items()))
    trials = [t for fold in FOLDS for t in run(taught("signs/asl", fold), others("signs/asl-fluent", fold))]
    print(f"0.1 s between words, taught with long pauses only: {words(trials).figures['word_accuracy']:.3f}")


def tremor():
    """New signers with a simulated tremor of 1 m/s² and 0.5 rad/s, which no teacher had."""
    conditions = {
        "5 Hz on every axis": {},
        "5 Hz, wandering by 0.3 Hz and a fifth of its strength": {"wander": 1.0},
        "4 Hz": {"hz": 4.0},
        "7 Hz": {"hz": 7.0},
    }
    for name, options in conditions.items():
        shake = partial(with_tremor, rng=np.random.default_rng(0), **options)
        trials = [
            trial
            for fold in FOLDS
            for trial in run(like_starter(fold), [altered(take, shake) for take in others("signs/asl", fold)])
        ]
        print(f"{name}: {words(trials).figures['word_accuracy']:.3f}")


def armband():
    """Three folds over 13 people, each of whom wore the armband in their own way."""
    name, trials = "signs/myo", {}
    for fold in range(3):
        model = taught(name, tuple(person for person in range(13) if person % 3 != fold))
        trials |= {person: run(model, people(name)[person]) for person in range(fold, 13, 3)}
    each = sorted(round(words(own).figures["word_accuracy"], 2) for own in trials.values())
    pooled = words([trial for own in trials.values() for trial in own]).figures["word_accuracy"]
    print(f"armband: {pooled:.3f}; each person: {each}")


def signers():
    everyday = [take for person in people("background/wisdm", (1, None, 3)) for take in person]
    for method in KIND.methods:
        trials = [t for fold in FOLDS for t in run(taught("signs/asl", fold, method), others("signs/asl", fold))]
        score = words(trials)
        errors = Counter({pair: count for pair, count in score.confusion.items() if pair[0] != pair[1]})
        print(
            f"{method}: many teachers {score.figures['word_accuracy']:.3f}; {errors.total()} errors,",
            errors.most_common(4),
        )
        said = [(e.confidence, e.label == s.label) for t in trials for s in t.recording.labels for e in heard_in(t, s)]
        for low, high in ((0, 0.7), (0.7, 0.95), (0.95, 1.01)):
            right = [is_right for confidence, is_right in said if low <= confidence < high]
            print(f"  confidence from {low}: {len(right)} words, {np.mean(right):.2f} right")
        alone = [accuracy(taught("signs/asl", (p,), method), others("signs/asl", (p,))[::2]) for p in range(17)]
        print(f"  one teacher: mean {np.mean(alone):.3f}, from {min(alone):.3f} to {max(alone):.3f}")
        print("  everyday movement, starter:", false_per_hour(KIND.load(None, method), everyday))
        print("  everyday movement, one teacher:", false_per_hour(taught("signs/asl", (0,), method), everyday))


def altered(take, change):
    return replace(take, sensors={"wrist": change(take.sensors["wrist"])})


def slower(samples, factor=1.3):
    """Turning slows with the tempo. The acceleration is left as strong as it was."""
    return replace(samples, t=samples.t * factor, gyro=samples.gyro / factor)


def robustness():
    model, takes = taught("signs/asl", FOLDS[1]), others("signs/asl", FOLDS[1])
    print(f"as recorded {accuracy(model, takes):.3f}; without adapting {accuracy(model, takes, adapt=False):.3f}")
    for name, change in {"at 25 Hz": lambda samples: samples[::2], "1.3 times slower": slower}.items():
        print(f"{name} {accuracy(model, [altered(take, change) for take in takes]):.3f}")
    gestures = [take for person in people("commands/utd") for take in person]
    print("arm gestures at 50 Hz, starter:", false_per_hour(KIND.load(), gestures))


def outcome(heard):
    if not heard:
        return "nothing"
    named = [event.confidence for event in heard if event.label != "unknown"]
    return "unknown" if not named else "a sure word" if max(named) >= 0.7 else "a doubtful word"


def quarter(name, split):
    return tuple(sorted({span.label for person in people(name) for take in person for span in take.labels})[split::4])


def untaught():
    """Each quarter of the words is left out of training in turn, with other teachers each time."""
    teachers = {
        "signs/asl": lambda split: FOLDS[split % 3],
        "signs/myo": lambda split: tuple(person for person in range(13) if person % 3 != split % 3),
        "signs/auslan": lambda split: DAYS,
    }
    for name, cautious in product(teachers, (True, False)):
        wrong, right = [], []
        for split in range(4):
            hidden, own = quarter(name, split), teachers[name](split)
            trials = run(taught(name, own, hidden=hidden), others(name, own), cautious=cautious)
            signs = [(span.label, heard_in(trial, span)) for trial in trials for span in trial.recording.labels]
            wrong.append(np.mean([outcome(heard) == "a sure word" for word, heard in signs if word in hidden]))
            right += [event.confidence >= 0.7 for word, heard in signs for event in heard if event.label == word]
        print(f"{name}, cautious {cautious}: untaught signs that are a sure word {np.mean(wrong):.3f},", end=" ")
        print(f"by split {np.round(wrong, 2)}; right words that are sure {np.mean(right):.2f}")


def vocabulary():
    """A quarter of Auslan's words are left out of training, and then taught from unlabelled takes."""
    name = "signs/auslan"
    takes, hidden = others(name, DAYS), quarter(name, 0)
    model = taught(name, DAYS, hidden=hidden)
    rng, day = np.random.default_rng(0), people(name)[DAYS[0]]
    lessons = {word: [replace(redrawn(day, {word: 1.0}, rng, count=4), labels=())] for word in hidden}
    result = KIND.enroll(TrainingSet(takes=lessons), model, DEFAULT, SignSettings())
    trials = run(result.model, takes)
    right = [
        [e.label for e in heard_in(t, s)] == [s.label] for t in trials for s in t.recording.labels if s.label in hidden
    ]
    print(f"Takes by repetitions found, of 4: {Counter(result.repetitions.values())}")
    print(f"The added words: {np.mean(right):.3f} right; all words {words(trials).figures['word_accuracy']:.3f}")


def sentences(take):
    """The first and last moment of each, by the rests between the labels."""
    spans = np.array([span[:2] for span in sorted(take.labels)])
    rests = np.flatnonzero(spans[1:, 0] - spans[:-1, 1] > SignSettings().closing_pause_s) + 1
    return [(own[0, 0], own[-1, 1]) for own in np.split(spans, rests)]


def refusals():
    """What the starter says to sentences that it must turn down, and to movement that is no signing."""
    model = KIND.load()
    strict = {"sentence_fit": 1.0}  # so that it turns down even its own words
    for name, settings in (
        ("signs/myo", {}),
        ("signs/auslan", {}),
        ("signs/asl", strict),
        ("signs/asl-fluent", strict),
    ):
        ends = Counter()
        for trial in run(model, [person[0] for person in people(name)], **settings):
            for start, end in sentences(trial.recording):
                heard = {event.label for event in trial.events if event.start < end and start < event.end}
                ends["words" if heard - {"unknown"} else "not understood" if heard else "passed over"] += 1
        print(f"sentences of {name} {settings}: {dict(ends)}")
    for name in ("background/wisdm", "commands/utd"):
        trials = run(model, [take for person in people(name) for take in person], background=True)
        said = Counter("unknown" if e.label == "unknown" else "words" for trial in trials for e in trial.events)
        print(f"{name}: {dict(said)} in {sum(trial.hours for trial in trials):.1f} h")


def recalls(model, takes, used=None, **settings):
    """For each word, the share of its signs that are read right."""
    recognizer = KIND.build(model, DEFAULT, SignSettings(**settings))
    if used:
        recognizer.follow(used)
    trials = run_trials(recognizer, [Trial(take) for take in takes])
    signs = [(s.label, [e.label for e in heard_in(t, s)] == [s.label]) for t in trials for s in t.recording.labels]
    return np.array([np.mean([right for word, right in signs if word == label]) for label in model.labels])


def zipf(ranks):
    return 1 / ranks / (1 / ranks).sum()


def counted(words):
    """The counts of these words as a node would find them after a restart."""
    with tempfile.TemporaryDirectory() as folder:
        used = WordCounts(path := Path(folder, "counts.json"))
        used.hear(words, objects=False, now=0)
        used.settle(now=np.inf)
        used.save()
        return WordCounts(path)


def priors():
    """The data's words are equally frequent, so a signer's use of them is simulated by weighing each in the score."""
    folds = [(like_starter(fold), others("signs/asl-fluent", fold)) for fold in FOLDS]
    flat, usual = (np.mean([recalls(*fold, word_prior=on) for fold in folds], axis=0) for on in (False, True))
    ranks = rankdata([-WORD_PRIOR.get(word, 1) for word in folds[0][0].labels])
    for name, use in (
        ("equally often", np.full(len(ranks), 1 / len(ranks))),
        ("in the prior's own order", zipf(ranks)),
    ):
        print(f"words used {name}: no prior {flat @ use:.3f}, the starter's {usual @ use:.3f}")
    rng = np.random.default_rng(0)
    alone = [(taught("signs/asl", (p,)), others("signs/asl", (p,))[::4]) for p in (0, 3, 6)]
    for name, models in (("taught as the starter is", folds), ("one teacher", alone)):
        figures = []
        for model, takes in models:
            before = recalls(model, takes)
            for _ in range(3):
                use = zipf(rng.permutation(len(model.labels)) + 1)
                after = recalls(model, takes, counted(rng.choice(model.labels, 500, p=use).tolist()))
                figures.append((before @ use, after @ use))
        print(f"{name}, Zipf's law in random orders, before and after 500 words:", np.mean(figures, axis=0).round(3))


def redrawn(takes, frequencies, rng, count=300):
    """The takes' signs in new sentences of five, joined by minimum-jerk moves between their tracked places."""
    examples = {}
    for take in takes:
        values = np.hstack([take.sensors[placement].stack(["acc", "gyro"]) for placement in KIND.placements])
        for span in take.labels:
            rows = slice(round(span.start * RATE_HZ) - 4, round(span.end * RATE_HZ) + 4)
            examples.setdefault(span.label, []).append((values[rows], take.wrist_position[rows, 1:]))
    parts, spans, before = [], [], None
    for number, word in enumerate(rng.choice(list(frequencies), count, p=list(frequencies.values()))):
        values, places = examples[word][rng.integers(len(examples[word]))]
        if before:
            parts += [held(before[0], 3), moved(before[0], values[0], places[0] - before[1])]
        parts.append(held(values[0], 3 if number % 5 else 130))
        start = sum(map(len, parts)) / RATE_HZ
        spans.append(Span(start, start + len(values) / RATE_HZ, str(word)))
        parts.append(values)
        before = values[-1], places[-1]
    values = np.vstack([*parts, held(before[0], 130)])
    values, t = rng.normal(values, np.tile(np.repeat([0.03, 0.005], 3), 2)), np.arange(len(values)) / RATE_HZ
    sensors = [Samples.unstack(t, half, ["acc", "gyro"]) for half in np.hsplit(values, 2)]
    return Recording("redrawn", dict(zip(KIND.placements, sensors, strict=True)), spans)


def held(row, frames):
    return np.tile([value for up in (row[:3], row[6:9]) for value in (*GRAVITY * unit(up), 0, 0, 0)], (frames, 1))


def moved(before, after, shift):
    parts = []
    for first in (0, 6):
        up = unit(before[first : first + 3])
        travel = shift[2] * up + np.hypot(*shift[:2]) * unit(np.cross(up, [0.3, 0.9, 0.1]))
        parts += minimum_jerk_move(up, after[first : first + 3], travel, 0.0, 30, RATE_HZ)
    return np.hstack(parts)


def unit(vector):
    return vector / np.linalg.norm(vector)


def stages():
    rng, name = np.random.default_rng(0), "signs/auslan"
    takes, labels = others(name, DAYS), taught(name, DAYS[:1]).labels
    draws = [dict(zip(rng.permutation(labels), zipf(np.arange(len(labels)) + 1), strict=True)) for _ in range(3)]
    skewed = [redrawn(takes, frequencies, rng) for frequencies in draws]
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / f"{number}.txt" for number in range(len(draws))]
        for file, frequencies in zip(files, draws, strict=True):
            file.write_text("".join(f"{word} {share}\n" for word, share in frequencies.items()))
        for method in KIND.methods:
            for days in (DAYS[:1], DAYS):
                model = taught(name, days, method)
                figures = {
                    "words alone": accuracy(model, takes, wrist_transitions=False),
                    "with wrist transitions": accuracy(model, takes),
                    "watch alone": accuracy(model, takes, ring=False),
                    "skewed, words alone": accuracy(model, skewed, wrist_transitions=False),
                    "with transitions": accuracy(model, skewed),
                    "with the prior": np.mean(
                        [accuracy(model, [t], language=f) for t, f in zip(skewed, files, strict=True)]
                    ),
                }
                if len(days) == 1:
                    figures["places from the watch"] = accuracy(taught(name, days, method, tracker=False), takes)
                print(
                    f"{method}, {len(days)} day(s):", ", ".join(f"{key} {value:.3f}" for key, value in figures.items())
                )


def ablations():
    """The default method without a part that might seem not to earn its place."""
    below_10_hz = features._BANDS * (np.arange(len(features._BANDS)) < 3)[:, None]
    for name, without in {
        "the twin-word stage": patch.object(discriminant, "_TWIN_SIMILARITY", np.inf),
        "the spectral bands above 10 Hz": patch.object(features, "_BANDS", below_10_hz),
    }.items():
        taught.cache_clear()
        with without:
            trials = [t for fold in FOLDS for t in run(taught("signs/asl", fold), others("signs/asl", fold))]
        print(f"without {name}: {words(trials).figures['word_accuracy']:.3f}")
    taught.cache_clear()


if __name__ == "__main__":
    if not os.environ.get("BECKON_DATA"):
        sys.exit("Skipped: BECKON_DATA does not name the folder with data/.")
    sys.stdout.reconfigure(line_buffering=True)
    parts = pauses, tremor, armband, signers, robustness, untaught, vocabulary, refusals, priors, stages, ablations
    for part in parts:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
