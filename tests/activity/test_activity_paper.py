import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM

from beckon.activity.kind import KIND
from beckon.activity.methods import paper
from beckon.activity.methods.paper import CYCLIC, STATIONARY, TRANSITIONAL
from beckon.algorithms.hmm import log_likelihood
from beckon.recognition import TrainingSet, recognize
from beckon.sim.body import simulate_body
from tests.contract import RecognizerContract

ORDER = ("standing", "sitting", "lying", "sitting", "standing", "walking", "upstairs", "downstairs", "running")


class TestContract(RecognizerContract):
    @pytest.fixture
    def kind(self):
        return KIND

    @pytest.fixture
    def model(self):
        return KIND.load(method="paper")

    @pytest.fixture
    def sensors(self):
        return simulate_body([("walking", 12), ("sitting", 12), ("walking", 12)]).sensors


def test_the_fusion_rules():
    feet = (STATIONARY, TRANSITIONAL, CYCLIC, None)
    assert [paper.fuse(STATIONARY, foot) for foot in feet] == [paper.ZERO_DISPLACEMENT] * 4
    moving, walking = paper.TRANSITIONAL_ACTIVITY, paper.STRONG_DISPLACEMENT
    assert [paper.fuse(TRANSITIONAL, foot) for foot in feet] == [moving, moving, None, moving]
    assert [paper.fuse(CYCLIC, foot) for foot in feet] == [None, None, walking, walking]


def test_the_forward_algorithm_is_hmmlearns():
    arrays = KIND.load(method="paper").arrays
    parameters = [arrays[name][0] for name in ("start", "transitions", "emissions")]
    reference = CategoricalHMM(len(parameters[0]))
    reference.startprob_, reference.transmat_, reference.emissionprob_ = parameters
    symbols = np.random.default_rng(0).integers(0, parameters[2].shape[1], 25)
    start, transitions, emissions = parameters
    assert log_likelihood(start, transitions, np.log(emissions.T[symbols])) == pytest.approx(
        reference.score(symbols[:, None])
    )


def test_trained_on_two_people_it_follows_a_third():
    *teachers, tested = (simulate_body([(activity, 12) for activity in ORDER], seed) for seed in range(3))
    model = KIND.train(TrainingSet([[teacher] for teacher in teachers]), "paper", KIND.settings())
    events = list(recognize(KIND.build(model, "paper", KIND.settings()), [tested.sensors]))
    for span in tested.labels:
        assert [event.label for event in events if event.start <= (span.start + span.end) / 2][-1] == span.label
