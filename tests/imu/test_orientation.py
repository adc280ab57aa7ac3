import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from transforms3d import quaternions

from beckon.imu import GRAVITY
from beckon.imu import orientation as quat

vectors = st.tuples(*[st.floats(-1.8, 1.8)] * 3).map(np.array)


@given(vectors, vectors, vectors)
def test_arithmetic_agrees_with_transforms3d(a, b, vector):
    p, q = quat.from_rotation_vector(a), quat.from_rotation_vector(b)
    assert quat.multiply(p, q) == pytest.approx(quaternions.qmult(p, q))
    assert quat.rotate(p, vector) == pytest.approx(quaternions.rotate_vector(vector, p), abs=1e-9)
    assert quat.to_rotation_vector(-p) == pytest.approx(a, abs=1e-9)


@pytest.mark.parametrize("target", [(0, 0, 2), (0, 0, -1), (1, 2, 3)])
def test_between_turns_one_direction_into_the_other(target):
    up, target = np.array([0.0, 0.0, 1.0]), np.array(target, float)
    assert quat.rotate(quat.between(up, target), up) == pytest.approx(target / np.linalg.norm(target))


def test_the_filter_follows_a_glide_in_any_chunks():
    before, after = np.array([0.0, 0.6, 0.8]), np.array([1.0, 0.0, 0.0])
    acc, gyro = quat.glide(before, after, np.array([0.1, 0, 0]), 0.5, 100, 50.0)
    acc, gyro = np.vstack([[GRAVITY * before] * 100, acc]), np.vstack([np.zeros((100, 3)), gyro])
    tracker = quat.OrientationFilter(50.0)
    whole = tracker.feed(acc, gyro)
    tracker.reset()
    np.testing.assert_array_equal(
        np.vstack([tracker.feed(acc[i : i + 7], gyro[i : i + 7]) for i in range(0, 200, 7)]), whole
    )
    assert quat.rotate(whole[-1], after) == pytest.approx([0, 0, 1], abs=0.03)
