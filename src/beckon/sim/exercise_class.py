"""A simulated seated exercise class: each member's wrist, from a script of who does what when."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from beckon.errors import BeckonError
from beckon.imu import Array, Samples
from beckon.sim.body import RATE_HZ, imu_reading

Script = Sequence[tuple[str, float]]

# The forearm's heading and elevation (degrees) through a repetition, from its phase (rad).
EXERCISES: Mapping[str, Callable[[Array], tuple[Array, Array]]] = {
    "raise": lambda phase: (4 * np.sin(phase), -15 - 50 * np.cos(phase) + 5 * np.cos(2 * phase)),
    "sweep": lambda phase: (45 * np.sin(phase), 3 * np.cos(2 * phase)),
    "circle": lambda phase: (25 * np.sin(phase), -20 - 25 * np.cos(phase)),
}
_TEMPO = {"fast": 1.25, "slow": 0.8}
_LAG_S = {"lagging": 1.0, "leading": -1.0}
STEPS = ("in_sync", *_LAG_S, *_TEMPO, "different", "still", "absent")

_ARM_M = 0.5
_CHANGE_S = 0.35  # the spread of the blend from one step into the next


def simulate_class(
    scripts: Mapping[str, Script], exercise: str = "raise", period_s: float = 4.0, drift: float = 0.0, seed: int = 0
) -> dict[str, Samples]:
    """Play each person's (step, seconds) against one beat, whose tempo has grown by the share `drift` after a minute.

    A leader is simply `in_sync` throughout. `absent` sends no samples. The seed chooses each person's reach and the
    angle of their watch, on which x points toward the hand and z out of the face.
    """
    if exercise not in EXERCISES:
        raise BeckonError(f"There is no exercise '{exercise}'. Choose from: {', '.join(EXERCISES)}.")
    for person, script in scripts.items():
        if not script or not all(step in STEPS and seconds >= 1 for step, seconds in script):
            raise BeckonError(f"{person}: give steps of 1 s or more, from: {', '.join(STEPS)}.")
    random = np.random.default_rng(seed)
    return {person: _wrist(script, exercise, period_s, drift, random) for person, script in scripts.items()}


def _wrist(script: Script, exercise: str, period_s: float, drift: float, random: np.random.Generator) -> Samples:
    ends = np.cumsum([seconds for _, seconds in script])
    t = np.arange(round(ends[-1] * RATE_HZ)) / RATE_HZ
    steps = np.searchsorted(ends, t, "right")
    angles = np.zeros((2, len(t)))
    for number, (step, _) in enumerate(script):
        own = t - _LAG_S.get(step, 0.0)
        phase = 2 * np.pi * (own + drift * own**2 / 120) / period_s * _TEMPO.get(step, 1.0)
        done = exercise if step != "different" else "raise" if exercise == "sweep" else "sweep"
        if step not in ("still", "absent"):
            share = gaussian_filter1d((steps == number).astype(float), _CHANGE_S * RATE_HZ, mode="nearest")
            angles += share * np.array(EXERCISES[done](phase))
    heading, elevation = angles * random.uniform(0.7, 1.1)
    arm = Rotation.from_euler("ZY", np.column_stack([heading, -elevation]), degrees=True)
    watch = arm * Rotation.from_euler("x", random.normal(0, 15), degrees=True)
    samples = imu_reading(t, arm.apply([_ARM_M, 0, 0]), watch, random)
    return samples[np.array([step != "absent" for step, _ in script])[steps]]
