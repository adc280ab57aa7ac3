"""Real people's repetitions, re-timed or uncut."""

import numpy as np
import pytest

from beckon.sync.kind import KIND
from benchmarks.sync import class_score, followers_score, movements, paper_experiment


def test_the_recorded_classes(shared):
    score = class_score(KIND.recognizer(settings={"leader": "leader"}))
    figures = score.figures
    assert score.live.figures["accuracy"] >= 0.9
    assert figures["accuracy"] >= 0.99
    assert figures["macro_recall"] >= 0.98


@pytest.mark.parametrize(("name", "least"), [("people", 0.99), ("facing", 0.8)])
def test_real_people_who_follow_a_robot(shared, name, least):
    assert followers_score(KIND.recognizer(settings={"leader": "leader"}), name) >= least


def test_the_papers_experiment_where_the_paper_does_worst(shared):
    confusion, in_step = paper_experiment(movements()["push"][:2], "harmonic", 10.0)
    assert np.trace(confusion) / confusion.sum() > 0.9
    assert in_step >= 0.99
