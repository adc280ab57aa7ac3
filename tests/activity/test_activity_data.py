"""Real people, whom the model under test has never seen."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from beckon.activity.kind import KIND
from beckon.evaluation.protocol import run_trials
from beckon.evaluation.scoring import Trial, states
from beckon.recognition import TrainingSet
from beckon.recordings import read_person
from benchmarks.activity import shuffled, turned, walking_first


@pytest.fixture(scope="module")
def hapt(shared):
    people = [read_person(path, KIND.placements) for path in sorted((shared / "data/activity/hapt").iterdir())]
    model = KIND.train(TrainingSet(people[5:]), "grammar", KIND.settings())
    return KIND.build(model, "grammar", KIND.settings()), [take for person in people[:5] for take in person]


@pytest.mark.parametrize(
    ("change", "least"),
    [
        (lambda take, random: take, 0.94),
        (lambda take, random: turned(take, Rotation.random(random_state=random)), 0.90),
        (walking_first, 0.93),
        (shuffled, 0.93),
    ],
    ids=["as recorded", "any mounting", "walking first", "shuffled"],
)
def test_new_people(hapt, change, least):
    recognizer, takes = hapt
    random = np.random.default_rng(0)
    trials = run_trials(recognizer, [Trial(change(take, random)) for take in takes])
    assert states(trials).figures["accuracy"] >= least
