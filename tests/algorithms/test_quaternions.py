import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from beckon.algorithms import quaternions as quat

vectors = st.tuples(*[st.floats(-1.8, 1.8)] * 3).map(np.array)


@given(vectors, vectors, vectors)
def test_arithmetic_agrees_with_scipy(a, b, vector):
    p, q = quat.from_rotation_vector(a), quat.from_rotation_vector(b)
    first, second = Rotation.from_rotvec(a), Rotation.from_rotvec(b)
    assert quat.multiply(p, q) == pytest.approx(np.roll((first * second).as_quat(), 1))
    assert quat.rotate(p, vector) == pytest.approx(first.apply(vector), abs=1e-9)
    assert quat.to_rotation_vector(-p) == pytest.approx(a, abs=1e-9)
    assert quat.to_matrix(3 * p) == pytest.approx(first.as_matrix(), abs=1e-9)


def test_a_zero_quaternion_is_no_rotation():
    assert quat.to_matrix(np.zeros(4)) == pytest.approx(np.eye(3))


def test_gyroscope_integration_agrees_with_scipy():
    steps = np.random.default_rng(0).normal(0, 0.3, (2, 20, 3))
    expected = Rotation.identity(2)
    for frame in range(1, 20):
        expected = expected * Rotation.from_rotvec(steps[:, frame - 1 : frame + 1].mean(axis=1))
    assert quat.integrate_gyro(steps)[:, -1] == pytest.approx(expected.as_matrix())
