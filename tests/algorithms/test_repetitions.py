from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.signal import find_peaks

from beckon.algorithms.repetitions import best_without_overlap, largest_family, peaks, period


def test_the_family_is_the_one_of_most_weight():
    similarity = np.eye(5)
    similarity[:3, :3] = similarity[3:, 3:] = 1
    assert largest_family(similarity)[1].tolist() == [0, 1, 2]
    assert largest_family(similarity, np.array([1, 1, 1, 2, 2.0]))[1].tolist() == [3, 4]


@pytest.mark.parametrize("seed", range(5))
def test_no_other_choice_of_spans_gains_more(seed):
    random = np.random.default_rng(seed)
    spans = [(start, start + random.uniform(0.5, 3)) for start in np.sort(random.uniform(0, 10, 9))]
    gains = random.normal(1, 1, 9)
    choices = [list(choice) for size in range(10) for choice in combinations(range(9), size)]
    apart = [choice for choice in choices if all(spans[a][1] <= spans[b][0] for a, b in pairwise(choice))]
    assert best_without_overlap(spans, gains)[1] == max(apart, key=lambda choice: gains[choice].sum())


def test_the_period_is_the_fundamental_under_a_stronger_harmonic():
    phase = 2 * np.pi * np.arange(600)[:, None] / 40
    assert period(np.sin(phase) + 1.5 * np.sin(2 * phase), shortest=10, longest=200) == 40
    assert period(np.arange(600.0)[:, None], shortest=10, longest=200) == 0


def test_peaks_agree_with_scipy():
    values = np.random.default_rng(0).normal(size=200)
    assert peaks(values).tolist() == find_peaks(values)[0].tolist()
