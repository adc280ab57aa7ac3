"""The drill's residents: what their waist sensors read, row by row."""

import time
from dataclasses import dataclass
from functools import cache
from itertools import cycle

import numpy as np

from beckon.falls.kind import KIND
from beckon.imu import Samples
from beckon.imu.vectors import unit
from beckon.recognition import recognize
from beckon.recordings import read_person
from beckon.sim.body import simulate_body

RATE_HZ = 50
PATIENCE_S = 60  # for an alert, once the graph is back
# SisFall's walking, jogging, stairs, half-height chair, collapse into a chair, stumble and jump.
UPRIGHT_TRIALS = ("D01", "D02", "D03", "D04", "D05", "D06", "D07", "D08", "D11", "D18", "D19")

_NOISE = 0.04  # m/s²
_recognizer = cache(KIND.recognizer)


@dataclass(frozen=True)
class Trial:
    name: str
    acc: np.ndarray  # (n, 3) at RATE_HZ

    def falls_found(self):
        """The rows of the falls that are found without any fault, wherever the samples fall between the ticks."""
        found = [self._falls_found(phase / RATE_HZ) for phase in (0, 0.25, 0.5, 0.75)]
        return found[0] if all(found) else []

    def is_quiet(self):
        return not self._falls_found(0)

    def _falls_found(self, start_s):
        rows = np.vstack(
            [np.tile(posture(self.acc[:25]), (400, 1)), self.acc, np.tile(posture(self.acc[-25:]), (400, 1))]
        )
        events = recognize(_recognizer(), [{"waist": Samples(start_s + np.arange(len(rows)) / RATE_HZ, acc=rows)}])
        return [round(event.fell_at * RATE_HZ) - 400 for event in events if event.label == "fall"]


@dataclass
class Fall:
    trial: str
    at: float  # system clock
    graph_back_at: float | None = None
    alert: dict | None = None


def posture(rows):
    return rows.mean(axis=0)


def recorded_people(data):
    """For each person, their falls and their upright trials."""
    people = []
    for folder in (*sorted((data / "falls/sisfall").iterdir()), *sorted((data / "falls/umafall").iterdir())):
        falls, upright = [], []
        for take in read_person(folder, ["waist"], warn=lambda _: None):
            waist, name = take.sensors["waist"], "/".join(take.name.split("/")[-3:])
            t = np.arange(waist.t[0], waist.t[-1], 1 / RATE_HZ)
            trial = Trial(name, np.column_stack([np.interp(t, waist.t, axis) for axis in waist.acc.T]))
            if any(span.label == "fall" for span in take.labels):
                falls.append(trial)
            elif name.rpartition("/")[2].startswith(UPRIGHT_TRIALS):
                upright.append(trial)
        people.append((falls, upright))
    return people


def simulated_people():
    def trial(seed, *script):
        return Trial("simulated", simulate_body(script, seed).sensors["waist"].acc)

    return [
        ([trial(seed, ("walking", 5), ("fall", 4))], [trial(seed, ("walking", 8), ("sitting", 8), ("standing", 5))])
        for seed in range(4)
    ]


class Resident:
    """Plays trials one after another, joined by slow turns. `ward` tells of the graph and keeps the count of falls."""

    def __init__(self, name, trials, ward, seed):
        self.name, self.falls, self.clock_error_s = name, [], 0.0
        self._random, self._ward = np.random.default_rng(seed), ward
        self._trials = [trials[index] for index in self._random.permutation(len(trials))]
        self._posture = posture(self._trials[0].acc[:25])

    def staying_upright(self):
        for trial in cycle(self._trials):
            if trial.is_quiet():
                yield from self._turn_to(trial)
                yield from self._play(trial.acc)

    def falling(self):
        """They stay down until a carer is told, and fall again only once they have been seen upright."""
        yield from self._hold(self._random.uniform(0, self._ward.stagger_s))
        for trial in cycle(self._trials):
            if not (impacts := trial.falls_found()):
                self._ward.undetected += 1
                continue
            yield from self._turn_to(trial)
            seen_s = 0.0
            while seen_s < 6 or not self._ward.wants_falls():
                seen_s = seen_s + 0.2 if self._ward.is_listening() else 0.0
                yield from self._hold(0.2)
            self._ward.begun += 1
            yield from trial.acc[: impacts[0]]
            self.falls.append(fall := Fall(trial.name, time.time()))
            yield from self._play(trial.acc[impacts[0] :])
            while not fall.alert and time.time() < (fall.graph_back_at or np.inf) + 2 * PATIENCE_S:
                yield from self._hold(0.2)
            self._ward.settled += 1

    def _play(self, rows):
        yield from rows
        self._posture = posture(rows[-25:])

    def _hold(self, seconds):
        yield from self._posture + self._random.normal(0, _NOISE, (round(seconds * RATE_HZ), 3))

    def _turn_to(self, trial):
        goal, share = posture(trial.acc[:25]), (1 - np.cos(np.linspace(0, np.pi, 4 * RATE_HZ)))[:, None] / 2
        path = unit((1 - share) * self._posture + share * goal) * np.linalg.norm(goal)
        yield from path + self._random.normal(0, _NOISE, path.shape)
        self._posture = goal
