"""What a simulated wearable in a site file plays. Each script takes the resident's number among its players."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from beckon.imu import Chunk, Samples
from beckon.sim import gestures

_RATE_HZ = 50.0


def _one_after_another(pieces: Sequence[Samples]) -> Samples:
    joined = Samples.concatenate(pieces)
    return replace(joined, t=np.arange(len(joined)) / _RATE_HZ)


def _commands(player: int) -> Chunk:
    rng = np.random.default_rng(player)
    pieces = [gestures.rest(2 + player % 7, rng)]
    for label in ("come", "fetch", "sit", "stand", "go_away"):
        pieces += [gestures.perform(label, rng), gestures.rest(9, rng)]
    return {"wrist": _one_after_another(pieces)}


SCRIPTS: dict[str, Callable[[int], Chunk]] = {"commands": _commands}
