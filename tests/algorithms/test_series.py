import numpy as np
import pytest
from scipy.ndimage import correlate1d

from beckon.algorithms.convolution import convolve, tap_frames
from beckon.algorithms.warping import read_at, sine_warp

SERIES = np.random.default_rng(0).normal(size=(2, 16, 1))


def test_dilated_convolution_agrees_with_scipy():
    responses = convolve(SERIES, tap_frames(16, (1, 2), 3), np.tile([[1.0], [2.0], [-4.0]], (2, 1, 1)))
    for response, weights in zip(responses, ([1, 2, -4], [1, 0, 2, 0, -4]), strict=True):
        assert response == pytest.approx(correlate1d(SERIES, weights, axis=1, mode="nearest"))


def test_each_series_is_read_at_its_own_positions_as_numpy_interpolates():
    positions = np.random.default_rng(1).uniform(-0.2, 1.2, (2, 30))
    for series, where, found in zip(SERIES, positions, read_at(SERIES, positions), strict=True):
        assert found[:, 0] == pytest.approx(np.interp(where, np.linspace(0, 1, 16), series[:, 0]))
        assert read_at(series, where) == pytest.approx(found)


def test_a_warp_moves_the_middle_and_keeps_the_ends():
    assert sine_warp(3, [0.1, 0.3]) == pytest.approx([0, 0.6, 1])
