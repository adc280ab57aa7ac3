import math

import numpy as np
import pytest

from beckon.devices.clock import DeviceClock, SampleCounter
from beckon.imu import Samples

HOST = 1_750_000_000.0


def batch(device_times, true_times):
    """Each sample carries the host time at which it was really taken."""
    return Samples(np.asarray(device_times, float), acc=np.asarray(true_times, float)[:, None] * np.ones(3))


def stream(seconds, device=lambda t: t, delay=lambda t: 0.02, start=0.0):
    for second in np.arange(start, start + seconds, 0.5):
        t = second + np.arange(25) / 50
        yield batch(device(t), HOST + t), HOST + t[-1] + delay(second)


def mapped(clock, *streams):
    out = Samples.concatenate([clock.map(samples, arrival) for s in streams for samples, arrival in s])
    return out.t, out.t - out.acc[:, 0]


@pytest.mark.parametrize("drift", [-1.5e-3, 0, 1.5e-3])
def test_offset_drift_and_wrap_around_under_jitter(drift):
    rng = np.random.default_rng(0)
    device = lambda t: (500 + t * (1 + drift)) % 600  # noqa: E731
    t, error = mapped(DeviceClock(wraps_at_s=600), stream(900, device, lambda _: rng.exponential(0.1)))
    assert len(t) == 45_000
    assert np.diff(t) == pytest.approx(0.02, rel=0.03)
    assert np.abs(error[2000:]).max() < 0.06


def test_a_backlog_keeps_its_age():
    backlog = stream(8, start=10, delay=lambda second: 18 - second)
    t, error = mapped(DeviceClock(), stream(10), backlog, stream(5, start=18))
    assert len(t) == 23 * 50 and np.abs(error).max() < 0.05


def test_a_set_clock_is_believed_so_that_data_always_late_is_always_old():
    _, error = mapped(DeviceClock(trust_within_s=math.inf), stream(120, lambda t: HOST + t, lambda _: 8.0))
    assert np.abs(error).max() < 1e-6


def test_a_set_clock_that_runs_ahead_is_brought_back():
    _, error = mapped(DeviceClock(trust_within_s=math.inf), stream(10, lambda t: HOST + t + 30))
    assert np.abs(error).max() < 0.05


@pytest.mark.parametrize("jump", [-3600, -5, 5, 3600])
def test_a_jump_of_the_device_clock_is_bridged(jump):
    t, error = mapped(DeviceClock(), stream(10), stream(10, lambda t: t + jump, start=10))
    assert len(t) > 990 and np.abs(error).max() < 0.05


def test_a_clock_that_paused_is_caught_up_with():
    _, error = mapped(DeviceClock(), stream(10), stream(20, lambda t: t - 100, start=110))
    assert abs(error[-1]) < 0.05


def test_what_is_sent_again_is_dropped_but_a_loop_is_not():
    again = stream(5, start=5, delay=lambda second: 10 - second)
    t, _ = mapped(DeviceClock(), stream(10), again, stream(5, start=10))
    assert len(t) == 750
    looped = ((samples, arrival + 10) for samples, arrival in stream(10))
    t, _ = mapped(DeviceClock(), stream(10), looped)
    assert len(t) == 1000 and (np.diff(t) > 0).all()


def test_a_bag_played_fast_keeps_its_spacing():
    fast = ((samples, HOST + (arrival - HOST) / 5) for samples, arrival in stream(60))
    t, _ = mapped(DeviceClock(trust_within_s=60, may_run_fast=True), fast)
    assert len(t) == 3000 and np.diff(t) == pytest.approx(0.02, rel=0.01)


@pytest.mark.parametrize("rate_hz", [21.3, 100])
def test_clumps_without_times_get_a_steady_clock(rate_hz):
    rng, counter, parts = np.random.default_rng(0), SampleCounter(), []
    true = np.arange(round(60 * rate_hz)) / rate_hz
    for clump in np.array_split(true, 400):
        parts.append(counter.stamp(batch(clump * np.nan, clump), clump[-1] + rng.uniform(0, 0.05)))
    out = Samples.concatenate(parts)
    assert len(out) == len(true)
    assert np.diff(out.t[len(true) // 10 :]) == pytest.approx(1 / rate_hz, rel=0.03)
    assert np.abs(out.t - true).max() < 0.15


@pytest.mark.parametrize("jump", [-3600, -50, -5, 5, 50])
@pytest.mark.parametrize("age", [0.02, 8.0])
def test_a_trusted_clock_that_steps_back_blinds_nothing_and_makes_no_data_younger(jump, age):
    before = stream(10, lambda t: HOST + t, lambda _: age)
    after = stream(30, lambda t: HOST + t + jump, lambda _: age, start=10)
    t, error = mapped(DeviceClock(trust_within_s=60, may_run_fast=True), before, after)
    assert len(t) >= 1995 and (np.diff(t) > 0).all()
    assert jump > 0 or np.abs(error).max() < 0.05
