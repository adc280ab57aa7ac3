"""A simulated walk, and what a faulty sensor makes of it from 30 s to 60 s."""

from dataclasses import replace

import numpy as np

from beckon.imu import GRAVITY, Samples
from beckon.imu.quality import Fault
from beckon.sim.body import simulate_body

WALK = replace(simulate_body([("walking", 90)]).sensors["waist"], gyro=None)
DURING = (WALK.t >= 30) & (WALK.t < 60)


def _reading(values, axes=slice(None)):
    def spoil(samples):
        acc = samples.acc.copy()
        acc[DURING, axes] = values
        return replace(samples, acc=acc)

    return spoil


SPOILERS = {
    "zeros": (_reading(0), Fault.ZERO),
    "frozen": (_reading([7.1, -2.2, 6.4]), Fault.STUCK),
    "garbage": (_reading(np.random.default_rng(0).uniform(-5000, 5000, (1500, 3))), Fault.IMPOSSIBLE),
    "an axis at its limit": (_reading(8 * GRAVITY, 1), Fault.IMPOSSIBLE),
    "a dead axis": (lambda s: _reading(s.acc[1499, 1], 1)(s), Fault.STUCK),
    "5 Hz": (lambda s: s[~DURING | (np.arange(len(s)) % 10 == 0)], Fault.TOO_SLOW),
}


def on_a_table(seconds, noise=0.04):
    t = np.arange(seconds * 50) / 50
    return Samples(t, acc=np.random.default_rng(1).normal([0, 0, GRAVITY], noise, (len(t), 3)))
