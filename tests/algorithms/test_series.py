import numpy as np
import pytest
from scipy.ndimage import correlate1d
from scipy.spatial.transform import Rotation

from beckon.algorithms.augmentation import remount
from beckon.algorithms.convolution import as_kernels, convolve, random_weights, tap_frames
from beckon.algorithms.warping import read_at, sine_warp, stretch_by_mean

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


def test_stretching_by_the_mean_averages_what_it_drops():
    assert stretch_by_mean(SERIES[0], 4) == pytest.approx(SERIES[0].reshape(4, 4, 1).mean(axis=1))


def test_random_kernels_read_only_their_channels_and_zero_mean_ones_ignore_a_constant():
    reads = np.array([[[True, False], [False, True]]])
    kernels = as_kernels(random_weights(reads, 3, np.random.default_rng(0)), zero_mean=np.array([True, False]))
    first_channel, second_channel = (
        convolve(np.tile(row, (1, 8, 1)), tap_frames(8, [1], 3), kernels) for row in np.eye(2)
    )
    assert first_channel == pytest.approx(0)
    assert second_channel[..., 0] == pytest.approx(0)
    assert np.abs(second_channel[..., 1]).min() > 0.01


def test_a_remounted_sensor_reads_each_vector_as_scipy_turns_it():
    signals, turns = np.random.default_rng(0).normal(size=(2, 5, 6)), np.array([[0.3, 0, 0], [0.1, -1, 2]])
    for signal, turn, found in zip(signals, turns, remount(signals, turns), strict=True):
        expected = Rotation.from_rotvec(turn).inv().apply(signal.reshape(-1, 3))
        assert found == pytest.approx(expected.reshape(5, 6))
