import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.errors import BeckonError
from beckon.imu import Samples
from beckon.imu.resampling import Resampler


def wave(t, hz=1.0):
    t = np.asarray(t, float)
    return Samples(t, acc=np.sin(2 * np.pi * hz * t)[:, None] * np.ones(3))


def joined(runs):
    return np.concatenate([np.column_stack([run.t, run.seen, run.values]) for run in runs])


def test_samples_on_the_ticks_pass_unchanged():
    samples = wave(np.round(np.arange(500) * 0.02, 2))
    (run,) = Resampler(50, ["acc"]).feed(samples)
    assert np.array_equal(run.values, samples.acc)
    assert run.fresh and not run.rewound


def test_a_slow_sensor_is_interpolated_and_frames_say_when_they_were_known():
    (run,) = Resampler(50, ["acc"]).feed(Samples(np.array([0.0, 0.05]), acc=np.array([[0.0] * 3, [5.0] * 3])))
    assert run.values[:, 0] == pytest.approx([0, 2, 4])
    assert run.seen == pytest.approx([0, 0.05, 0.05])


def test_vibration_in_a_fast_sensor_does_not_alias():
    (run,) = Resampler(50, ["acc"]).feed(wave(np.arange(2000) / 1000, hz=49))
    assert np.abs(run.values).max() < 0.1


@given(st.lists(st.floats(-2, 0.7) | st.just(np.nan) | st.floats(0, 0.05), max_size=80), st.integers(1, 9))
def test_any_split_gives_the_same_frames(steps, size):
    t = np.cumsum(np.nan_to_num([0.02, 0.02, *steps]))
    samples = wave(t)
    samples.acc[2:][np.isnan(steps)] = np.nan
    whole, parts = Resampler(50, ["acc"]), Resampler(50, ["acc"])
    split = [run for i in range(0, len(t), size) for run in parts.feed(samples[i : i + size])]
    assert np.array_equal(joined(split), joined(whole.feed(samples)))
    assert np.isfinite(joined(split)).all()


def test_holes_and_loops_begin_new_runs_and_repeats_are_dropped():
    second = np.arange(100) / 50
    resampler = Resampler(50, ["acc"])
    runs = resampler.feed(wave([*second, *second[-10:], *(second + 1e9), *second]))
    assert [(len(run), run.fresh, run.rewound) for run in runs] == [(100, True, False)] * 2 + [(100, True, True)]
    assert resampler.dropped == 10


def test_a_quaternion_that_changes_sign_keeps_its_rotation():
    quat = np.array([[1.0, 0, 0, 0], [-1.0, 0, 0, 0]])
    (run,) = Resampler(50, ["quat"]).feed(Samples(np.array([0.0, 0.04]), quat=quat))
    assert run.values == pytest.approx(np.tile([1.0, 0, 0, 0], (3, 1)))


def test_a_missing_group_is_nan_if_optional_and_named_if_needed():
    (run,) = Resampler(50, ["acc"], optional=["gyro"]).feed(wave([0, 0.02]))
    assert np.isfinite(run.values[:, :3]).all() and np.isnan(run.values[:, 3:]).all()
    with pytest.raises(BeckonError, match="needs gx, gy, gz"):
        Resampler(50, ["gyro"]).feed(wave([0, 0.02]))
