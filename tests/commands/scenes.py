"""Simulated recordings for these tests."""

import numpy as np
from scipy.spatial.transform import Rotation

from beckon.algorithms.quaternions import integrate_gyro
from beckon.commands.kind import KIND
from beckon.imu import Samples
from beckon.recognition import Recording, Span, TrainingSet, recognize
from beckon.sim.gestures import RATE_HZ, perform, rest, wander


def scene(labels, seed=0, pause_s=1.5):
    """These gestures in turn; None is an unlabelled, aimless movement."""
    rng = np.random.default_rng(seed)
    parts, spans = [rest(1.5, rng)], []
    for label in labels:
        start = sum(map(len, parts)) / RATE_HZ
        parts.append(perform(label, rng) if label else wander(rng))
        spans += [Span(start, start + len(parts[-1]) / RATE_HZ, label)] if label else []
        parts.append(rest(pause_s, rng))
    joined = Samples.concatenate(parts)
    samples = Samples(np.arange(len(joined)) / RATE_HZ, acc=joined.acc, gyro=joined.gyro)
    return Recording("simulated", {"wrist": samples}, spans)


def changed(recording, change):
    return Recording(recording.name, {"wrist": change(recording.sensors["wrist"])}, recording.labels)


def signed(acc, gyro):
    return lambda samples: Samples(samples.t, acc=samples.acc * acc, gyro=samples.gyro * gyro)


def leaning(degrees, sideways=False):
    """As if the whole body lay back, or on its side. The arm of a scene begins by hanging along the sensor's x."""

    def change(samples):
        turns = integrate_gyro(samples.gyro[None] / RATE_HZ)[0]
        up = samples.acc[:25].mean(axis=0)
        axis = np.cross(up, [0, 0, 1] if sideways else [0, -1, 0])
        lean = Rotation.from_rotvec(np.radians(degrees) * axis / np.linalg.norm(axis))
        return Samples(samples.t, acc=samples.acc + (lean.apply(up) - up) @ turns, gyro=samples.gyro)

    return change


def takes(names, change=lambda samples: samples, count=3):
    """Unlabelled takes; `names` maps each taught name to the simulator's gesture."""
    recordings = {name: scene([gesture] * count, seed) for seed, (name, gesture) in enumerate(names.items())}
    return TrainingSet(takes={name: [Recording(name, changed(r, change).sensors)] for name, r in recordings.items()})


def heard(recording, model=None, **settings):
    model = model or KIND.load()
    recognizer = KIND.build(model, model.method, KIND.parse_settings(settings))
    return [event.label for event in recognize(recognizer, [recording.sensors])]
