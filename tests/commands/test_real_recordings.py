"""On the public recordings, with people or takes that the model under test has not seen."""

from dataclasses import replace

from beckon.commands.kind import KIND
from beckon.evaluation.protocol import run_trials, trials_of
from beckon.evaluation.scoring import spotting
from beckon.recognition import TrainingSet
from beckon.recordings import read_person
from tests.commands.scenes import changed, heard


def read(shared, name):
    return read_person(shared / "data" / name, KIND.placements)


def score(model, test):
    return spotting(run_trials(KIND.build(model, model.method, KIND.settings()), trials_of(test))).figures


def test_a_new_person_is_understood_and_everyday_life_is_not(shared):
    people = [read(shared, f"commands/utd/p{number}") for number in (1, 4, 5, 8, 2)]
    model = KIND.train(TrainingSet(people[:-1]), "kernels", KIND.settings())
    figures = score(model, TrainingSet(people[-1:], {}, [read(shared, "background/wisdm/p1602")]))
    assert figures["f1"] >= 0.9 and figures["delay_s"] <= 0.6 and figures["false_per_hour"] == 0


def test_the_starter_falls_back_on_an_accelerometer_alone(shared):
    take = changed(read(shared, "commands/utd/p2/take1")[0], lambda samples: replace(samples, gyro=None))
    assert heard(take) == [span.label for span in take.labels]  # a take that it was trained on: this tests the wiring


def test_unbroken_phone_takes_teach_and_are_counted(shared):
    takes = {label: read(shared, f"commands/phyphox/p4/{label}") for label in ("circle", "come", "go", "wave")}
    data = TrainingSet(takes={label: own[:2] for label, own in takes.items()})
    result = KIND.enroll(data, None, "kernels", KIND.settings())
    assert not result.advice
    for label, own in takes.items():
        assert 8 <= heard(own[2], result.model).count(label) <= 17  # of about fifteen strokes
