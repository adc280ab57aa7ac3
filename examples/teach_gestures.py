"""Teach two simulated gestures, save the model and try it: python examples/teach_gestures.py MODEL"""

import sys

import numpy as np

import beckon
from beckon.sim import gestures

random = np.random.default_rng(0)


def simulated_take(*names: str) -> dict[str, beckon.Samples]:
    """In place of this, give the path of a recording."""
    parts = [part for name in names for part in (gestures.rest(2, random), gestures.perform(name, random))]
    joined = beckon.Samples.concatenate([*parts, gestures.rest(2, random)])
    return {"wrist": beckon.Samples(np.arange(len(joined)) / 50, acc=joined.acc, gyro=joined.gyro)}


lesson = beckon.teach("commands", {"here": simulated_take(*["come"] * 4), "circle": simulated_take(*["sit"] * 4)})
print("Repetitions found:", dict(lesson.repetitions), *lesson.advice)
beckon.save_model(lesson.model, sys.argv[1])

for event in beckon.recognize("commands", simulated_take("sit", "come"), model=sys.argv[1]):
    print(f"{event.start:5.1f} s  {event.label}")
