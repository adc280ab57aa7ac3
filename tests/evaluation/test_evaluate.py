import json
import re

import pytest

from beckon.evaluation.protocol import split_by_person
from beckon.recognition import Span, TrainingSet
from beckon.recordings.writers import FolderWriter
from beckon.sim.exercise_class import simulate_class
from tests.commands.scenes import scene

AWKWARD = "<b>$\\oops$</b>"  # markup, and what matplotlib would take for a formula


@pytest.fixture
def people(tmp_path):
    for seed in range(2):
        recording = scene(["come", "sit", None] * 2, seed)
        with FolderWriter(tmp_path / f"p{seed}") as writer:
            writer.write(recording.sensors)
            writer.write_labels(
                [span._replace(label=span.label.replace("sit", AWKWARD)) for span in recording.labels], None
            )
    return [tmp_path / "p0", tmp_path / "p1"]


def test_everyone_is_tested_once_and_never_trained_on_meanwhile():
    data = TrainingSet([[f"person {n}"] for n in range(7)], {}, [[f"background {n}"] for n in range(4)])
    tested = []
    for training, test in split_by_person(data, folds=3):
        own = [*test.people, *test.background]
        assert sorted([*own, *training.people, *training.background]) == sorted([*data.people, *data.background])
        tested += own
    assert sorted(tested) == sorted([*data.people, *data.background])


def test_a_method_and_a_model_side_by_side_in_one_self_contained_report(beckon, people, tmp_path):
    report = tmp_path / "report.html"
    status, out, _ = beckon(
        "evaluate", "commands", *people, "--starter", "--method", "default", "--report", report, "--json"
    )
    starter, trained = map(json.loads, out.splitlines())
    assert (status, starter["recall"], trained["recall"]) == (0, 0.5, 1.0)  # the starter calls it "sit"
    page = report.read_text()
    assert "&lt;b&gt;" in page and "<b>" not in page and "<script" not in page
    assert "PCA and k-means" in page and page.count('class="matrix"') == 2
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}


def test_a_class_needs_no_training(beckon, tmp_path):
    steps = {"leader": "in_sync", "one": "in_sync", "two": "slow"}
    for person, samples in simulate_class({person: [(step, 30)] for person, step in steps.items()}).items():
        with FolderWriter(tmp_path / "classes" / "monday" / person) as writer:
            writer.write({"wrist": samples})
            writer.write_labels([Span(0, 30, steps[person])], None)
    status, out, _ = beckon("evaluate", "sync", tmp_path / "classes", "--leader", "leader", "--report", tmp_path / "r")
    assert status == 0 and out.split()[:2] == ["accuracy", "macro_recall"]
    assert float(out.split()[-2]) > 0.8
    conditions = ["over all the time", "without the 10 s after each change"]
    for line, condition in zip(out.splitlines()[1:], conditions, strict=True):
        assert line.startswith(f"harmonic, {condition}") and f"harmonic, {condition}" in (tmp_path / "r").read_text()
    result = json.loads(beckon("evaluate", "sync", tmp_path / "classes", "--leader", "leader", "--json")[1])
    assert [result["live"]["condition"], result["condition"]] == conditions
    assert result["live"]["accuracy"] < 0.95 < result["accuracy"]  # the first status takes 2 s


def test_splits_that_would_flatter_or_mean_nothing_are_refused(beckon, people, tmp_path):
    assert "two people or more" in beckon("evaluate", "commands", people[0])[2]
    assert "overlaps" in beckon("evaluate", "commands", people[0], tmp_path)[2]
    assert "no such file" in beckon("evaluate", "commands", tmp_path / "absent")[2]
    (people[0] / "labels.csv").unlink()
    assert "nothing is labelled" in beckon("evaluate", "commands", people[0], "--starter")[2]
