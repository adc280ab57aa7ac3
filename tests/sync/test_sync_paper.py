import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

from beckon.imu import GRAVITY, Samples
from beckon.recognition import recognize
from beckon.sim.exercise_class import simulate_class
from beckon.sync.kind import KIND
from beckon.sync.paper import paired_extrema


def test_small_pairs_of_extrema_are_filtered_out():
    series = np.array([3, 9, 8, 8.5, 1, 2, 1.5, 10, 0, 4])
    assert sorted(map(tuple, paired_extrema(series))) == [(0, 1), (4, 7), (8, 7)]


@given(st.integers(0, 10_000))
def test_the_paired_peaks_are_those_of_that_prominence(seed):
    series = np.random.default_rng(seed).normal(size=60)
    prominent = find_peaks(series, prominence=np.ptp(series) / 2)[0]
    assert sorted(paired_extrema(series)[1:, 1]) == prominent.tolist()


@pytest.mark.parametrize("method", ["paper", "paper-time"])
def test_the_papers_methods_on_a_window_of_whole_repetitions(method):
    steps = ("in_sync", "lagging", "fast", "slow", "different")
    sensors = simulate_class({name: [(name, 60)] for name in steps} | {"leader": [("in_sync", 60)]}, period_s=4.3)
    recognizer = KIND.recognizer(method=method, settings={"leader": "leader", "window_s": 21.5})
    events = [event for event in recognize(recognizer, [sensors]) if 23 < event.at < 59]
    for step in steps:
        assert np.mean([event.label == step for event in events if event.person == step]) > 0.6, step


def test_the_fft_separates_the_papers_three_frequencies_at_the_default_window():
    t = np.arange(60 * 50) / 50

    def waving(hz, lag_s=0.0):
        return Samples(t, acc=np.outer(np.sin(2 * np.pi * hz * (t - lag_s)), [3, 0, 0]) + np.array([0, 0, GRAVITY]))

    members = {"slow": waving(0.15), "in_sync": waving(0.2, 0.3), "lagging": waving(0.2, 1.0), "fast": waving(0.25)}
    recognizer = KIND.recognizer(method="paper", settings={"leader": "leader", "hold_s": 0})
    events = [event for event in recognize(recognizer, [members | {"leader": waving(0.2)}]) if 9 < event.at < 59]
    for status in members:
        assert {event.label for event in events if event.person == status} == {status}
