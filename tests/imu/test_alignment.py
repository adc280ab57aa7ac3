import numpy as np
import pytest

from beckon.imu import Samples
from beckon.imu.alignment import Aligner
from beckon.imu.samples import slices


def ramp(t):
    return Samples(t, acc=t[:, None] * np.ones(3))


def align(chunks):
    """Rows of t, seen, the waist's value and the ankle's."""
    aligner = Aligner(50, "waist", ["ankle"], ["acc"])
    runs = [run for chunk in chunks for run in aligner.feed(chunk)] + aligner.flush()
    return np.concatenate([np.column_stack([r.t, r.seen, r.values[:, 0], r.others["ankle"][:, 0]]) for r in runs])


WAIST = ramp(np.arange(1000) / 50)
ANKLE = ramp(np.arange(401) / 20)


def test_sensors_at_different_rates_meet_on_the_same_ticks():
    rows = align([{"waist": WAIST, "ankle": ANKLE}])
    assert rows[:, 3] == pytest.approx(rows[:, 2])


@pytest.mark.parametrize("seconds", [0.03, 0.1, 1.7])
def test_any_cut_gives_the_same_frames_through_a_dropout(seconds):
    sensors = {"waist": WAIST, "ankle": ANKLE[(ANKLE.t < 5) | (ANKLE.t > 12)]}
    rows = align(slices(sensors, seconds))
    assert np.array_equal(rows, align([sensors]), equal_nan=True)
    assert np.isnan(rows[(rows[:, 0] > 5) & (rows[:, 0] < 12), 3]).all()
    assert (rows[:, 1] - rows[:, 0]).max() == pytest.approx(0.5)


def test_a_late_sensor_is_waited_for():
    chunks = [
        {"waist": WAIST.between(t, t + 0.1), "ankle": ANKLE.between(t - 0.3, t - 0.2)} for t in np.arange(210) / 10
    ]
    assert np.isfinite(align(chunks)[25:, 3]).all()


def test_an_absent_sensor_delays_nothing():
    rows = align(slices({"waist": WAIST}, 0.1))
    assert np.array_equal(rows[:, 0], rows[:, 1])


def test_a_loop_repeats_itself_whichever_sensor_comes_first():
    for order in (("waist", "ankle"), ("ankle", "waist")):
        once = [{name: c[name]} for c in slices({"waist": WAIST, "ankle": ANKLE}, 0.1) for name in order if name in c]
        rows = align(once + once)
        assert np.array_equal(rows[:1000], rows[1000:], equal_nan=True)
