from dataclasses import replace

import numpy as np
import pytest

from beckon.imu import GRAVITY, Samples
from beckon.imu.quality import Fault, SensorCheck
from beckon.imu.resampling import Resampler
from beckon.imu.samples import slices
from beckon.recordings import read_person
from tests.faulty import SPOILERS, WALK, on_a_table


def verdicts(samples, seconds=1000):
    check = SensorCheck()
    return [
        (verdict.fault, verdict.since, piece["x"].t[verdict.row])
        for piece in slices({"x": samples}, seconds)
        for verdict in check.feed(piece["x"])
    ]


@pytest.mark.parametrize("name", SPOILERS)
def test_a_fault_is_named_with_its_start_within_seconds_and_so_is_its_end(name):
    spoil, expected = SPOILERS[name]
    (fault, since, at), *_, (mended, _, mended_at) = found = verdicts(spoil(WALK))
    assert (fault, since, mended) == (expected, 30, None) and at <= 34 and 60 < mended_at <= 62
    assert verdicts(spoil(WALK), 0.13) == found


@pytest.mark.parametrize(
    ("noise", "step"), [(0.005, 0), (0.04, 0), (0.1, 0), (0.04, GRAVITY / 64), (0.005, GRAVITY / 64)]
)
def test_a_sensor_on_a_table_is_not_worn_within_ten_minutes_whatever_its_noise_and_step(noise, step):
    samples = Samples.concatenate([WALK, on_a_table(600, noise).shifted(90)])
    ((fault, since, at),) = verdicts(replace(samples, acc=np.round(samples.acc / step) * step) if step else samples)
    assert (fault, since) == (Fault.NOT_WORN, 90) and at <= 90 + 480


@pytest.mark.parametrize("breaths_a_minute", [9, 14, 24])
def test_a_sleeper_who_only_breathes_is_worn(breaths_a_minute):
    still = on_a_table(1800)
    pace = breaths_a_minute / 60 * (1 + 0.1 * np.sin(still.t / 20))
    breath = 0.02 * np.sin(2 * np.pi * np.cumsum(pace) / 50)  # 2 mg
    assert verdicts(replace(still, acc=still.acc + breath[:, None] * [1, 0, 0])) == []


def test_picking_it_up_ends_not_worn():
    found = verdicts(Samples.concatenate([on_a_table(500), WALK.shifted(500)]))
    assert [(fault, at) for fault, _, at in found] == [(Fault.NOT_WORN, 480), (None, 501)]


def test_rows_beyond_any_range_reach_no_recogniser():
    acc = WALK.acc.copy()
    acc[100:110] = 400
    resampler = Resampler(50, ["acc"])
    assert max(np.abs(run.values).max() for run in resampler.feed(replace(WALK, acc=acc))) < 20
    assert resampler.dropped == 10


@pytest.mark.parametrize("name", ["activity/hapt", "activity/daphnet", "falls/fallalld-waist", "falls/weda"])
def test_real_worn_sensors_are_sound(name, shared):
    takes = read_person(sorted((shared / "data" / name).iterdir())[0], warn=lambda _: None)
    assert takes and not [found for take in takes for samples in take.sensors.values() for found in verdicts(samples)]
