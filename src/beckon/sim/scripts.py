"""What a simulated wearable in a site file plays. Each script takes the resident's number among its players."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from beckon.imu import Chunk, Samples
from beckon.sim import arm, gestures
from beckon.sim.body import simulate_body
from beckon.sim.exercise_class import simulate_class
from beckon.sim.signing import sign

_RATE_HZ = 50.0
_DAY_S = 140


def _wrist(acts: Mapping[float, Samples], seconds: float, rng: np.random.Generator) -> Samples:
    """Each act at its time, and rest between them."""
    pieces: list[Samples] = []
    for start, act in {**acts, seconds: Samples(np.empty(0))}.items():
        pieces += [gestures.rest(max(start - sum(map(len, pieces)) / _RATE_HZ, 0), rng), act]
    joined = Samples.concatenate(pieces)
    return replace(joined, t=np.arange(len(joined)) / _RATE_HZ)


def commands(player: int) -> Chunk:
    """The five starter gestures, with time for the robot to answer each."""
    rng, times = np.random.default_rng(player), {"come": 2, "fetch": 14, "sit": 20, "stand": 28, "go_away": 50}
    return {"wrist": _wrist({t + player % 7: gestures.perform(name, rng) for name, t in times.items()}, 70, rng)}


def day(player: int) -> Chunk:
    """Commands and a signed request from the armchair, a walk, a fall, and the answer no."""
    rng = np.random.default_rng(player)
    gesture = partial(gestures.perform, rng=rng)
    acts: dict[float, Samples] = {
        2: gesture("come"),
        14: gesture("fetch"),
        20: gesture("sit"),
        26: gesture("stand"),
        36: sign(["me", "hungry"], rng),
        56: gesture("go_away"),
        116: gesture("go_away"),
    }
    steps = [("standing", 8), ("sitting", 54), ("standing", 12), ("walking", 26), ("fall", 28), ("standing", 12)]
    return {"wrist": _wrist(acts, _DAY_S, rng), **simulate_body(steps, seed=player).sensors}


def seated_class(player: int) -> Chunk:
    """The first player leads. The third falls behind for a while, and the fourth ends too fast."""
    steps = {
        2: [("in_sync", 55), ("lagging", 35), ("in_sync", 50)],
        3: [("in_sync", 100), ("fast", 40)],
    }.get(player % 4, [("in_sync", _DAY_S)])
    return {"wrist": simulate_class({"member": steps}, seed=player)["member"]}


def exercise(player: int) -> Chunk:
    """A set of five on four arm sensors, between rests."""
    rng = np.random.default_rng(player)
    moves = [(arm.HANGING, 60.0), *arm.exercise_moves("abduction", 5, rng)]
    return arm.perform([*moves, (arm.HANGING, _DAY_S - sum(seconds for _, seconds in moves))], rng)


SCRIPTS: dict[str, Callable[[int], Chunk]] = {
    "commands": commands,
    "day": day,
    "exercise": exercise,
    "class": seated_class,
}
