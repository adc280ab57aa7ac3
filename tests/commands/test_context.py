from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.algorithms.hmm import viterbi
from beckon.commands.calibration import PlattScaling, calibrate
from beckon.commands.context import CommandContext, confusion_matrix, count_transitions
from beckon.commands.deciding import CommandDecider
from beckon.commands.kind import KIND

STARTER = KIND.load()
CONFUSION = 0.8 * np.eye(5) + 0.04
CYCLE = np.roll(np.eye(5), 1, axis=1)


def decider(habits, **settings):
    return CommandDecider(replace(STARTER, arrays={**STARTER.arrays, "habits": habits}), KIND.parse_settings(settings))


def path_probability(path, transitions, likelihoods):
    return np.prod(likelihoods[np.arange(len(path)), path]) * np.prod(transitions[path[:-1], path[1:]])


@given(st.integers(0, 10_000))
def test_viterbi_finds_the_best_of_all_paths(seed):
    rng = np.random.default_rng(seed)
    transitions, likelihoods = rng.dirichlet(np.ones(3), 3), rng.random((4, 3))
    best = max(product(range(3), repeat=4), key=lambda path: path_probability(list(path), transitions, likelihoods))
    assert viterbi(transitions, list(likelihoods)) == list(best)


def test_forward_filtering_by_hand():
    context = CommandContext(np.array([[0.0, 8.0], [0.0, 0.0]]))
    context.accept(np.array([1.0, 0.0]))
    assert context.filter(np.array([0.75, 0.25])) == pytest.approx([0.25, 0.75])  # against a prior of 1 to 9


def test_a_later_command_corrects_an_earlier_one():
    context = CommandContext(100 * CYCLE)
    context.accept(np.array([0.55, 0.45, 0, 0, 0]))
    assert context.corrected() == [0]
    context.accept(np.eye(5)[2])
    assert context.corrected() == [1, 2]


@given(st.integers(0, 4), st.integers(0, 4), st.floats(0.901, 1.0), st.floats(0.7, 1.0))
def test_habit_never_overrules_a_clear_gesture(before, made, share, gesture):
    deciding = decider(1e6 * CYCLE)
    deciding.weigh(np.eye(5)[before], CONFUSION)
    chances = gesture * (share * np.eye(5)[made] + (1 - share) * np.eye(5)[(before + 1) % 5])
    assert deciding.weigh(chances, CONFUSION) == (STARTER.labels[made], pytest.approx(chances[made]))


def test_habit_settles_a_doubtful_gesture_but_makes_none_out_of_nothing():
    deciding = decider(100 * CYCLE)
    deciding.weigh(np.eye(5)[0], CONFUSION)
    assert deciding.weigh(np.array([0, 0.3, 0, 0, 0]), CONFUSION) is None
    assert deciding.weigh(np.array([0, 0.4, 0.6, 0, 0]), CONFUSION)[0] == STARTER.labels[1]


@pytest.mark.parametrize("taught", [True, False], ids=["habits taught", "habits learned live"])
def test_context_gains_at_the_papers_error_rate(taught):
    rng, meant = np.random.default_rng(0), [0]
    for _ in range(800):
        meant.append(rng.choice(5, p=(0.85 * CYCLE + 0.03)[meant[-1]]))
    odds = np.exp(2.2 * rng.normal(2.2 * np.eye(5)[meant]))  # a calibrated classifier that is right 83% of the time
    habits = count_transitions([meant[:200]] * taught, 5)

    def accuracy(context):
        deciding = decider(habits, context=context, min_confidence=0.1)
        named = [deciding.weigh(row / row.sum(), CONFUSION)[0] for row in odds]
        return np.mean([name == STARTER.labels[command] for name, command in zip(named, meant, strict=True)][200:])

    assert accuracy(context=True) > accuracy(context=False) + 0.04


def test_a_confusion_matrix_has_no_zero_and_rows_of_one():
    matrix = confusion_matrix(np.array([0, 0]), np.array([1, 1]), np.ones(2), 3)
    assert matrix.min() > 0 and matrix[0].argmax() == 1
    assert matrix.sum(axis=1) == pytest.approx(1)


def test_calibration_recovers_the_true_slope_and_offset():
    rng = np.random.default_rng(0)
    scores = rng.normal(0, 2, (4000, 3))
    truth = (PlattScaling(0.5, -1.0).probabilities(scores).cumsum(axis=1) < rng.random((4000, 1))).sum(axis=1)
    assert calibrate(scores, truth, np.ones(4000)) == pytest.approx((0.5, -1.0), abs=0.1)
