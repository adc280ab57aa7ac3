"""Short simulated movements that take a recogniser through all of its stages, so that its code is compiled."""

from collections.abc import Callable, Iterable

import numpy as np

from beckon.imu import GRAVITY, Chunk, Samples


def swing(sensors: Iterable[str]) -> Chunk:
    t = np.arange(600) / 50
    wave = (np.sin(8 * t) * ((t > 3) & (t < 6)))[:, None]
    return dict.fromkeys(sensors, Samples(t, acc=wave * [20, 9, 3] + [0, 0, GRAVITY], gyro=wave * [1, 2, 3]))


def sentence(sensors: Iterable[str]) -> Chunk:
    from beckon.sim.signing import sign

    return dict.fromkeys(sensors, sign(["me", "hungry"], np.random.default_rng(0)))


def arm_exercise(_: Iterable[str]) -> Chunk:
    from beckon.sim.arm import exercise

    return exercise("abduction", 2, np.random.default_rng(0))


MOVEMENTS: dict[str, Callable[[Iterable[str]], Chunk]] = {
    each.__name__: each for each in (swing, sentence, arm_exercise)
}
