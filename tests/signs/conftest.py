from dataclasses import replace

import numpy as np
import pytest

from beckon.imu import Samples
from beckon.recognition import Recording, Span, recognize
from beckon.signs.kind import KIND
from beckon.sim.signing import sign_labelled


@pytest.fixture(scope="session")
def starter():
    return KIND.load()


@pytest.fixture
def signed():
    """A simulated recording of sentences, each given as words with spaces between."""
    rng = np.random.default_rng(0)

    def record(*sentences, ring=False):
        parts, spans, now = [], [], 0.0
        for sentence in sentences:
            samples, words = sign_labelled(sentence.split(), rng)
            parts.append(samples.shifted(now))
            spans += [Span(now + start, now + end, label) for start, end, label in words]
            now += len(samples) / 50
        wrist = Samples.concatenate(parts)
        finger = {"ring": replace(wrist, gyro=rng.normal(wrist.gyro, 0.01))} if ring else {}
        return Recording("simulated", {"wrist": wrist, **finger}, spans)

    return record


@pytest.fixture
def read(starter):
    def run(sensors, model=starter, **settings):
        return list(recognize(KIND.build(model, model.method, KIND.parse_settings(settings)), [sensors]))

    return run
