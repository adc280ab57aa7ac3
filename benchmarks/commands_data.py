"""The recordings that the commands benchmarks read, and the ways in which they alter them."""

import os
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation
from vqf import offlineVQF

from beckon.commands.channels import PLACEMENTS, RATE_HZ, without_gravity
from beckon.imu import Samples
from beckon.recognition import Recording, Span
from beckon.recordings import ReadOptions, read_person


def folders(name):
    if not os.environ.get("BECKON_DATA"):
        print("Skipped: BECKON_DATA does not name the folder that holds data/.")
        sys.exit(0)
    return sorted((Path(os.environ["BECKON_DATA"]) / "data" / name).iterdir())


@cache
def read(path):
    return read_person(path, PLACEMENTS, ReadOptions(), lambda warning: None)


def people(name):
    return [read(path) for path in folders(name)]


def everyday(seen):
    """The WISDM people that the shipped models were fitted to, or the eight that they were not."""
    return [read(path) for number, path in enumerate(folders("background/wisdm")) if (number % 3 != 1) == seen]


def flat(groups):
    return [recording for group in groups for recording in group]


def _changed(recording, samples, labels=None):
    return Recording(recording.name, {"wrist": samples}, recording.labels if labels is None else labels)


def slower(recording, factor, physical=True):
    """Physically, turning falls with the speed, acceleration with its square, and gravity stays."""
    samples = recording.sensors["wrist"]
    if physical:
        gyro, acc = np.ascontiguousarray(samples.gyro), np.ascontiguousarray(samples.acc)
        turn = Rotation.from_quat(np.roll(offlineVQF(gyro, acc, None, 0.02)["quat6D"], -1, axis=1))
        gravity = turn.inv().apply([0, 0, 9.81])
        samples = replace(samples, acc=gravity + (acc - gravity) / factor**2, gyro=gyro / factor)
    labels = [Span(start * factor, end * factor, label) for start, end, label in recording.labels]
    return _changed(recording, replace(samples, t=samples.t * factor), labels)


def turned(recording, degrees):
    """With the sensor turned by this rotation vector."""
    samples, matrix = recording.sensors["wrist"], Rotation.from_rotvec(degrees, degrees=True).as_matrix()
    return _changed(recording, Samples(samples.t, acc=samples.acc @ matrix, gyro=samples.gyro @ matrix))


def mirrored(recording):
    samples = recording.sensors["wrist"]
    return _changed(recording, Samples(samples.t, acc=samples.acc * [-1, 1, 1], gyro=samples.gyro * [1, -1, -1]))


def at_rate(recording, rate_hz):
    samples = recording.sensors["wrist"]
    t = np.arange(samples.t[0], samples.t[-1], 1 / rate_hz)
    values = np.column_stack([np.interp(t, samples.t, column) for column in samples.stack(("acc", "gyro")).T])
    return _changed(recording, Samples.unstack(t, values, ("acc", "gyro")))


def trembling(recording, acc_size, gyro_size):
    """A simulated tremor that wanders between 4 and 6 Hz, with these amplitudes on every axis."""
    samples = recording.sensors["wrist"]
    phase = 2 * np.pi * (5 * samples.t + 3 * np.sin(samples.t / 3))[:, None] + [0, 1, 2]
    acc, gyro = samples.acc + acc_size * np.sin(phase), samples.gyro + gyro_size * np.cos(phase)
    return _changed(recording, Samples(samples.t, acc=acc, gyro=gyro))


def restless(recording, standing):
    """With a real standing person's fidgeting added throughout, in place of perfectly calm pauses."""
    samples, other = recording.sensors["wrist"], standing.sensors["wrist"]
    noise = other.stack(("acc", "gyro"))
    noise[:, :3] -= np.column_stack([np.convolve(axis, np.ones(21) / 21, "same") for axis in noise[:, :3].T])
    t = other.t[0] + 1 + samples.t % (other.t[-1] - other.t[0] - 2)
    noise = np.column_stack([np.interp(t, other.t, column) for column in noise.T])
    return _changed(recording, Samples(samples.t, acc=samples.acc + noise[:, :3], gyro=samples.gyro + noise[:, 3:]))


def without_gyro(recording):
    return _changed(recording, replace(recording.sensors["wrist"], gyro=None))


def gravity_removed(recording):
    samples = without_gravity(at_rate(recording, RATE_HZ).sensors["wrist"])
    return _changed(recording, Samples(samples.t, lin=samples.lin))


def spliced(recordings, choices, pause_s):
    """One recording of the chosen (take number, span) pairs in a row, with a still hand for `pause_s` after each."""
    parts, labels, count = [], [], 0
    for number, span in choices:
        gesture = recordings[number].sensors["wrist"].between(span.start, span.end).stack(("acc", "gyro"))
        labels.append(Span(count / 50, (count + len(gesture)) / 50, span.label))
        parts += [gesture, np.tile(gesture[-1] * [1, 1, 1, 0, 0, 0], (round(pause_s * 50), 1))]
        count += len(gesture) + len(parts[-1])
    samples = Samples.unstack(np.arange(count) / 50, np.concatenate(parts), ("acc", "gyro"))
    return Recording("spliced", {"wrist": samples}, labels)


def bare_takes(takes):
    """For each gesture one unlabelled take, which holds no look-alike to learn from."""
    spans = [(number, span) for number, take in enumerate(takes) for span in take.labels]
    labels = sorted({span.label for _, span in spans})
    return {label: [spliced(takes, [pair for pair in spans if pair[1].label == label], 1.5)] for label in labels}
