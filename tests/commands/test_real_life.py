"""Residents who sit or lie, and gestures that run into other movement."""

from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from beckon.algorithms import quaternions
from beckon.commands.channels import Channels
from beckon.commands.kind import KIND
from beckon.commands.movements import Movements
from beckon.commands.parts import unpack
from beckon.commands.spotting import GestureSpotter
from beckon.commands.spotting.cutting import Limits
from beckon.commands.spotting.screen import SCREEN
from beckon.commands.templates import TEMPLATES, Templates, fit_templates
from beckon.evaluation.protocol import run_trials
from beckon.evaluation.scoring import Trial, spotting
from beckon.recognition import TrainingSet
from beckon.recordings import read_person
from beckon.sim.gestures import COMMANDS, perform
from tests.commands.scenes import changed, heard, leaning, scene, takes


@pytest.mark.parametrize(
    "posture", [leaning(45), leaning(85), leaning(85, sideways=True)], ids=["chair", "bed", "side"]
)
def test_the_starters_commands_work_however_the_body_lies(posture):
    assert [heard(changed(scene([label]), posture)) for label in COMMANDS] == [[label] for label in COMMANDS]


def test_a_yes_and_a_no_that_were_taught_upright_work_from_the_floor_and_outlast_more_teaching():
    model = KIND.enroll(takes({"yes": "stand", "no": "go_away"}), None, "kernels", KIND.settings()).model
    added_to = KIND.enroll(takes({"tea": "come"}), model, "kernels", KIND.settings()).model
    for each in (model, added_to):
        said = [heard(changed(scene([label], seed=9), leaning(85)), each) for label in ("stand", "go_away", "fetch")]
        assert said == [["yes"], ["no"], []]


def test_a_model_with_no_classifier_for_other_postures_works_and_can_be_added_to():
    starter = KIND.load()
    parts = {name: {k: v for k, v in own.items() if k != "reclined"} for name, own in starter.meta["parts"].items()}
    older = replace(starter, meta={**starter.meta, "parts": parts})
    added_to = KIND.enroll(takes({"tea": "come"}), older, "kernels", KIND.settings()).model
    assert heard(scene(["sit"]), older) == heard(scene(["sit"]), added_to) == ["sit"]


def test_only_gestures_that_were_taught_without_pauses_are_looked_for_without_them():
    def cuts_at_valleys(model):
        return Limits(*next(iter(unpack(model).values())).meta["limits"]).at_valleys

    def unbroken(seed):
        order = np.random.default_rng(seed).permutation(["come", "sit"] * 4).tolist()
        return scene([each for label in order for each in (None, label)] + [None], seed, pause_s=0)

    model = KIND.train(TrainingSet([[unbroken(0), unbroken(1)]]), "kernels", KIND.settings())
    assert cuts_at_valleys(model) and not cuts_at_valleys(KIND.load())
    parts = {name: own | {"limits": own["limits"][:-1]} for name, own in model.meta["parts"].items()}
    at_valleys, at_pauses = (
        spotting(run_trials(KIND.build(each, "kernels", KIND.settings()), [Trial(unbroken(2))])).figures
        for each in (model, replace(model, meta={**model.meta, "parts": parts}))
    )
    assert at_valleys["recall"] > at_pauses["recall"] and at_valleys["precision"] == 1


def test_a_movement_counts_against_a_gesture_as_far_as_it_lies_from_its_repetitions():
    def made(label, seeds):
        signals = [perform(label, np.random.default_rng(seed)).stack(["acc", "gyro"])[::2] for seed in seeds]
        return Movements.of(signals, Channels(gravity=True, gyro=True))

    first = fit_templates({0: made("come", range(3)), 1: made("sit", [0])}, None, {}).inner(TEMPLATES)
    templates = Templates(fit_templates({}, first, {2: 0, 1: 1}).inner(TEMPLATES))  # as when a model is added to
    movements = Movements.join([made("come", [9]), made("fetch", [9]), made("fetch", [9])])
    same, look_alike, taught_once = templates.penalties(movements, [2, 2, 1])
    assert (same, taught_once) == (0, 0) and look_alike > 10


def test_the_gyroscope_is_integrated_once_for_a_candidate(monkeypatch):
    integrate = Mock(wraps=quaternions.integrate_gyro)
    recognizer = KIND.recognizer()
    candidate = recognizer.spotter.feed(changed(scene(["come"]), leaning(85)).sensors)[0]
    monkeypatch.setattr("beckon.commands.movements.integrate_gyro", integrate)
    recognizer.decider.decide(candidate)
    assert integrate.call_count == 1


def test_real_shoulder_exercises_are_not_taken_for_a_curl_made_lying_on_the_side(shared):
    recordings = read_person(shared / "data/sync/classes/class05", ["wrist"])
    assert [label for recording in recordings for label in heard(recording)] == []


def test_real_daily_gestures_in_an_unbroken_recording(shared):
    *taught, tested = read_person(shared / "data/commands/bulling/p1", ["wrist"])[1:]
    model = KIND.train(TrainingSet([taught]), "kernels", KIND.settings())
    assert spotting(run_trials(KIND.build(model, "kernels", KIND.settings()), [Trial(tested)])).figures["f1"] > 0.9

    # The screen spares the classifier most of everyday movement. A model from before it has none, and still works.
    parts = {name: {k: v for k, v in own.items() if k != SCREEN} for name, own in model.meta["parts"].items()}
    (everyday,) = read_person(shared / "data/background/wisdm/p1602/folding", ["wrist"])
    screened, unscreened = (
        len(GestureSpotter(each, KIND.settings()).feed(everyday.sensors))
        for each in (model, replace(model, meta={**model.meta, "parts": parts}))
    )
    assert 0 < screened < unscreened / 2
