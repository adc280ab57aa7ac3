import numpy as np
import pytest

from beckon.algorithms import quaternions as quat
from beckon.imu import GRAVITY
from beckon.imu.orientation import OrientationFilter, minimum_jerk_move


@pytest.mark.parametrize("target", [(0, 0, 2), (0, 0, -1), (1, 2, 3)])
def test_between_turns_one_direction_into_the_other(target):
    up, target = np.array([0.0, 0.0, 1.0]), np.array(target, float)
    assert quat.rotate(quat.between(up, target), up) == pytest.approx(target / np.linalg.norm(target))


def test_the_filter_follows_a_glide_in_any_chunks():
    before, after = np.array([0.0, 0.6, 0.8]), np.array([1.0, 0.0, 0.0])
    acc, gyro = minimum_jerk_move(before, after, np.array([0.1, 0, 0]), 0.5, 100, 50.0)
    acc, gyro = np.vstack([[GRAVITY * before] * 100, acc]), np.vstack([np.zeros((100, 3)), gyro])
    tracker = OrientationFilter(50.0)
    whole = tracker.feed(acc, gyro)
    tracker.reset()
    np.testing.assert_array_equal(
        np.vstack([tracker.feed(acc[i : i + 7], gyro[i : i + 7]) for i in range(0, 200, 7)]), whole
    )
    assert quat.rotate(whole[-1], after) == pytest.approx([0, 0, 1], abs=0.03)
