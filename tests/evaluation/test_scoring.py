import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.evaluation.scoring import NOTHING, SCORERS, Trial, align_words, falls, group, spotting, states, words
from beckon.imu import Samples
from beckon.recognition import Event, Recording, Span

HALF_AN_HOUR = {"wrist": Samples(np.concatenate([np.arange(901.0), 5000 + np.arange(901.0)]))}


@dataclass(frozen=True)
class Status(Event):
    person: str


def trial(spans, events, background=False):
    recording = Recording("r", HALF_AN_HOUR, [Span(*span) for span in spans])
    return Trial(recording, [Event("any", label, *times, 1.0) for *times, label in events], background)


def test_spotting_claims_each_span_once():
    spans = [(0, 2, "a"), (10, 12, "b"), (20, 22, "a")]
    events = [(0, 2, 2.3, "a"), (1, 2, 2.5, "a"), (10, 12, 12.2, "a"), (22.2, 23, 23, "a")]
    score = spotting([trial(spans, events)])
    expected = {"f1": 2 / 7, "precision": 1 / 4, "recall": 1 / 3, "false_per_hour": 6, "delay_s": 0.3}
    assert score.figures == pytest.approx(expected)
    assert score.confusion == {("a", "a"): 1, (NOTHING, "a"): 2, ("b", "a"): 1, ("a", NOTHING): 1}


def test_background_gives_the_false_rate_and_leaves_precision_alone():
    figures = spotting([trial([(0, 2, "a")], [(0, 2, 2, "a")]), trial([], [(0, 1, 1, "a")], background=True)]).figures
    assert (figures["precision"], figures["false_per_hour"]) == (1, 2)


def test_a_state_reaches_back_six_seconds_at_most_and_a_stair_moment_changes_nothing():
    events = [(0, 2, 2, "sitting"), (10, 19, 19, "walking"), (20, 21, 21, "level_to_stairs")]
    figures = states([trial([(0, 10, "sitting"), (10, 40, "walking")], events)]).figures
    assert figures == pytest.approx({"accuracy": 37 / 40, "macro_recall": 0.95, "delay_s": 5.5})


def test_a_group_is_scored_by_person_on_live_statuses_after_settling():
    events = [Status("sync", "slow", 0, 15, 15, 1.0, "one"), Status("sync", "in_sync", 0, 5, 5, 1.0, "two")]
    members = {"one": [Span(0, 20, "slow")], "two": [Span(0, 20, "in_sync")]}
    assert group([Trial(Recording("r", HALF_AN_HOUR), events, members=members)]).figures["accuracy"] == 0.75


def test_words_count_substitutions_insertions_and_deletions():
    said = [(number, number + 1, word) for number, word in enumerate("abcdefgh")]
    score = words([trial(said, [(0, 1, 1, word) for word in "axcefgyh"])])
    assert score.figures["word_accuracy"] == 5 / 8
    assert [pair for pair in score.confusion if pair[0] != pair[1]] == [("b", "x"), ("d", NOTHING), (NOTHING, "y")]


@given(st.text("abc", max_size=8), st.text("abc", max_size=8))
def test_an_alignment_spells_both_sides_and_costs_the_same_both_ways(said, heard):
    pairs = align_words(said, heard)
    assert ("".join(a for a, _ in pairs), "".join(b for _, b in pairs)) == (said, heard)
    assert sum(a != b for a, b in pairs) == sum(a != b for a, b in align_words(heard, said))


def test_falls_are_scored_by_trial():
    fall = [(10, 11, "fall")]
    trials = [
        trial(fall, [(10, 11, 13, "fall"), (12, 12, 14, "fall"), (11, 30, 30, "still_down")]),
        trial(fall, [(20, 21, 22, "fall")]),
        trial([], [(1, 2, 3, "fall")]),
        *[trial([], [])] * 3,
    ]
    expected = {"sensitivity": 0.5, "specificity": 0.75, "false_per_hour": 0.5, "extra_per_fall": 1, "delay_s": 2}
    assert falls(trials).figures == expected


@pytest.mark.parametrize("scorer", SCORERS.values())
def test_nothing_to_measure_gives_no_figure_rather_than_a_good_one(scorer):
    assert math.isnan(next(iter(scorer([trial([], [])]).figures.values())))


def test_a_live_state_counts_only_from_when_it_was_decided():
    events = [(0, 2, 2, "sitting"), (10, 13, 13, "walking")]
    live, backdated = states([trial([(0, 10, "sitting"), (10, 40, "walking")], events)]).by_condition()
    assert (live.condition, live.figures["accuracy"]) == ("live", 35 / 40)
    assert (backdated.condition, backdated.figures["accuracy"]) == ("with events reaching back 6 s", 1)


def test_a_group_is_also_scored_over_all_the_time():
    events, members = [Status("sync", "slow", 0, 8, 8, 1.0, "one")], {"one": [Span(0, 20, "slow")]}
    live, settled = group([Trial(Recording("r", HALF_AN_HOUR), events, members=members)]).by_condition()
    assert (live.condition, live.figures["accuracy"]) == ("over all the time", 0.6)
    assert (settled.condition, settled.figures["accuracy"]) == ("without the 10 s after each change", 1)
