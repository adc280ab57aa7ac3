"""Real people's repetitions, re-timed."""

import numpy as np

from beckon.sync.kind import KIND
from benchmarks.sync import class_score, movements, paper_experiment


def test_the_recorded_classes(shared):
    score = class_score(KIND.recognizer(settings={"leader": "leader"}))
    figures = score.figures
    assert score.live.figures["accuracy"] >= 0.8
    assert figures["accuracy"] >= 0.99
    assert figures["macro_recall"] >= 0.98


def test_the_papers_experiment_where_the_paper_does_worst(shared):
    confusion, in_step = paper_experiment(movements()["push"][:2], "harmonic", 10.0)
    assert np.trace(confusion) / confusion.sum() > 0.9
    assert in_step >= 0.99
