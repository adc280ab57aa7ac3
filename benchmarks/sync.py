"""Group synchrony: the recorded classes, the paper's experiment, and cost.

usage: BECKON_DATA=... python -m benchmarks.sync [recorded] [followers] [experiment] [speed]
"""

import sys
import time
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks
from scipy.spatial.transform import Rotation

from beckon.evaluation.protocol import run_trials
from beckon.evaluation.scoring import Trial, group
from beckon.imu import Samples
from beckon.imu.samples import slices
from beckon.recognition import Recording, recognize
from beckon.recordings import ReadOptions, read_group, read_person
from beckon.sim.exercise_class import STEPS, simulate_class
from beckon.sync.kind import KIND
from benchmarks.activity import data_folder

STATUSES = ("in_sync", "lagging", "leading", "fast", "slow", "other")
POINTS = 200  # of phase, in a repetition
PERIODS_S = np.array([5.0] * 40 + [4.0] * 5 + [6.0] * 5)


def turned(samples, rotation):
    return replace(samples, **{name: rotation.apply(values) for name, values in samples.groups.items()})


def tilted(degrees):
    def change(samples, random):
        axis = random.normal(size=3)
        return turned(samples, Rotation.from_rotvec(axis / np.linalg.norm(axis) * np.radians(degrees)))

    return change


CONDITIONS = {
    "as recorded": lambda samples, random: samples,
    "watches turned 60 degrees": tilted(60),
    "watches worn the other way round": lambda samples, random: turned(samples, Rotation.from_euler("z", np.pi)),
    "watches at any angle": lambda samples, random: turned(samples, Rotation.random(random_state=random)),
    "17 Hz": lambda samples, random: samples[random.integers(3) :: 3],
    "no gyroscope": lambda samples, random: replace(samples, gyro=None),
}


@cache
def classes(name="classes"):
    return [read_group(path, KIND.placements) for path in sorted((data_folder() / "sync" / name).iterdir())]


def class_score(recognizer, change=CONDITIONS["as recorded"], folder="classes"):
    """The members' watches are changed, and the leader's is not."""
    random, trials = np.random.default_rng(0), []
    for people in classes(folder):
        wrists = {name: own.sensors["wrist"] for name, own in people.items()}
        wrists = {name: samples if name == "leader" else change(samples, random) for name, samples in wrists.items()}
        trials.append(Trial(Recording("class", wrists), members={name: own.labels for name, own in people.items()}))
    return group(run_trials(recognizer, trials))


def followers_score(recognizer, name):
    """The share of the time that people who follow a robot are `in_sync` with one of them, or with the robot."""
    return class_score(recognizer, folder=f"nao-{name}").live.figures["accuracy"]


def cycles(samples, shortest_s, longest_s):
    """The (start, end) of each repetition in unbroken movement: from peak to peak along its main axis."""
    values = samples.gyro if samples.gyro is not None else samples.acc if samples.acc is not None else samples.lin
    rate = len(samples) / (samples.t[-1] - samples.t[0])
    smooth = gaussian_filter1d(values - values.mean(axis=0), shortest_s * rate / 6, axis=0)
    along = smooth @ np.linalg.svd(smooth, full_matrices=False)[2][0]
    peaks = samples.t[find_peaks(along, distance=shortest_s * rate, prominence=1.5 * along.std())[0]]
    usual = np.median(np.diff(peaks))
    return [(a, b) for a, b in pairwise(peaks) if 0.8 * usual < b - a < min(1.25 * usual, longest_s)]


def repetitions(cuts):
    """One person's (samples, start, end) as closed loops, (repetitions, POINTS, channels), brought into one phase."""
    names, loops = [name for name in ("acc", "lin", "gyro") if name in cuts[0][0].groups], []
    for samples, start, end in cuts:
        t = np.linspace(start, end, POINTS + 1)
        loop = np.column_stack([np.interp(t, samples.t, channel) for channel in samples.stack(names).T])
        loop = (loop - np.linspace(-0.5, 0.5, POINTS + 1)[:, None] * (loop[-1] - loop[0]))[:-1]
        if "gyro" in names:
            loop[:, -3:] *= end - start  # rad a repetition, whatever its length
        loops.append(loop)
    spectra = np.fft.rfft(np.array(loops), axis=1)
    shifts = np.fft.irfft((spectra.mean(axis=0) * spectra.conj()).sum(axis=2), axis=1).argmax(axis=1)
    return names, np.array([np.roll(loop, shift, axis=0) for loop, shift in zip(loops, shifts, strict=True)])


@cache
def movements():
    """The paper's five movements, each as three or four real people's repetitions."""

    def takes(path, placement="wrist", **options):
        found = read_person(data_folder() / path, [placement], ReadOptions(**options), lambda warning: None)
        return [(take.sensors.get(placement) or next(iter(take.sensors.values())), take.labels) for take in found]

    def unbroken(found, *limits):
        return repetitions([(samples, *cut) for samples, _ in found for cut in cycles(samples, *limits)])

    def labelled(found, label):
        return repetitions([(samples, a, b) for samples, spans in found for a, b, name in spans if name == label])

    def there_and_back(found):
        left, right = (
            [s.between(a, b).shifted(-a) for s, spans in found for a, b, name in spans if name == label]
            for label in ("turn_left", "turn_right")
        )
        joined = [Samples.concatenate([a, b.shifted(a.t[-1] + 0.05)]) for a, b in zip(left, right, strict=False)]
        return repetitions([(samples, samples.t[0], samples.t[-1]) for samples in joined])

    def first(path, count=4):
        return [f"{path}/{person.name}" for person in sorted((data_folder() / path).iterdir())[:count]]

    return {
        "wave sideways": [labelled(takes(person, "hand"), "left") for person in first("commands/uhh")],
        "push": [labelled(takes(person), "fetch") for person in first("commands/utd")],
        "wave up": [unbroken(takes(f"sync/classes/class0{number}/leader"), 2.5, 8) for number in (2, 3, 7, 8)],
        "ankle walk": [unbroken(takes(f"falls/umafall/p0{n}/walking_1", "ankle"), 0.8, 2) for n in (1, 2, 3, 4)],
        "twist": [there_and_back(takes(person, "hand")) for person in first("commands/uhh")],
    }


def play(names, loops, lag_s, period_s, random):
    """Two minutes of a member: the repetitions in random order, with their own reach, watch angle and noise."""
    t = np.arange(120 * 25) / 25
    position = ((t - lag_s) / period_s + 1) * POINTS
    track = loops[random.integers(len(loops), size=int(position[-1] / POINTS) + 2)].reshape(-1, loops.shape[2])
    values = np.column_stack([np.interp(position, np.arange(len(track)), channel) for channel in track.T])
    values += (values - values.mean(axis=0)) * random.uniform(-0.15, 0.15)
    if "gyro" in names:
        values[:, -3:] /= period_s
    return tilted(10)(Samples.unstack(t, values + random.normal(0, 0.03, values.shape), names), random)


def paper_experiment(people, method, window_s):
    """One class of 50 for each person. Returns the confusion matrix and the share of in-step references.

    As in the paper, windows do not overlap and nothing is smoothed. A member's true status is their script's,
    against the script of whoever was elected. The lag threshold is 0.5 s for every method.
    """
    random, confusion, references = np.random.default_rng(0), np.zeros((len(STATUSES),) * 2, int), []
    settings = {"window_s": window_s, "update_s": window_s, "hold_s": 0, "lag_s": 0.5}
    for names, loops in people:
        lags = np.where(PERIODS_S == 5, random.normal(0, 0.5, 50), random.uniform(0, 4, 50))
        wrists = {str(n): play(names, loops, lags[n], PERIODS_S[n], random) for n in range(50)}
        for event in recognize(KIND.recognizer(method=method, settings=settings), [wrists]):
            if event.reason == "no data":
                continue
            n, reference = int(event.person), int(event.reference or -1)
            in_step = reference >= 0 and PERIODS_S[reference] == 5 and abs(lags[reference]) <= 0.5
            lag = lags[n] - (lags[reference] if in_step else 0)
            truth = {4: "fast", 6: "slow"}.get(PERIODS_S[n], "lagging" if lag > 0.5 else "leading")
            truth = "in_sync" if PERIODS_S[n] == 5 and abs(lag) <= 0.5 else truth
            confusion[STATUSES.index(truth), STATUSES.index(event.label if event.label in STATUSES else "other")] += 1
            references.append(in_step)
    return confusion[:-1], np.mean(references)


def update_seconds(members, method):
    """CPU time for one second of 50 Hz samples from everyone, with the election and the update that it brings."""
    cast = list(simulate_class({str(n): [(STEPS[max(n - 9, 0)], 16)] for n in range(16)}).values())
    recognizer, costs = KIND.recognizer(method=method), []
    for chunk in slices({str(n): cast[n % len(cast)] for n in range(members)}, 1.0):
        began = time.process_time()
        recognizer.feed(chunk)
        costs.append(time.process_time() - began)
    return np.median(costs[-6:])


def recorded():
    for method in KIND.methods:
        for wearing, change in CONDITIONS.items():
            recognizer = KIND.recognizer(method=method, settings={"leader": "leader"})
            for score in class_score(recognizer, change).by_condition():
                figures = (f"{name} {value:.3f}" for name, value in score.figures.items())
                print(f"sync/classes, {method}, {wearing}, {score.condition}:", *figures)


def followers():
    for method in KIND.methods:
        for mirrored in (None, False):
            recognizer = KIND.recognizer(method=method, settings={"leader": "leader", "mirrored": mirrored})
            figures = (f"{name} {followers_score(recognizer, name):.3f}" for name in ("people", "facing"))
            print(f"sync/nao, {method}, mirrored={mirrored}:", *figures)


def experiment():
    for method in KIND.methods:
        for name, people in movements().items():
            for window_s in (5.0, 8.0, 10.0, 20.0):
                confusion, in_step = paper_experiment(people, method, window_s)
                print(
                    f"{method}, {name}, {window_s:.0f} s: accuracy {np.trace(confusion) / confusion.sum():.3f}, "
                    f"recall of slow {confusion[4, 4] / confusion[4].sum():.2f}, reference in step {in_step:.3f}"
                )
                if window_s == 10:
                    print(" " * 12, *(f"{status:>8}" for status in STATUSES))
                    for status, row in zip(STATUSES, confusion, strict=False):
                        print(f"{status:>12}", *(f"{count:8}" for count in row))


def speed():
    for method in KIND.methods:
        print(f"{method}:", *(f"{n} members {update_seconds(n, method):.3f} s;" for n in (50, 125, 250, 500, 1000)))


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    for part in (recorded, followers, experiment, speed):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
