"""The newest repetition. A window's fit describes its middle, so by itself it shows a change half a window late.

Each member's last repetition is correlated with the reference's own samples, played at every lag and tempo. The
window's verdict stands unless another explains that repetition clearly better.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from beckon.imu import Array
from beckon.sync.comparison import RATE_HZ, SAME_GESTURE, Comparison, SyncMethod

# The search. Each cell is a tempo ratio and a lag, in repetitions, at the newest sample.
_TEMPOS = (0.5, 0.66, 0.8, 1.0, 1.25, 1.5, 2.0)
_RATIOS, _LAGS = (grid.ravel() for grid in np.meshgrid(_TEMPOS, np.arange(-16, 16) / 32))
_POINTS = 20  # of the repetition that are compared
_SHORTEST_TICKS = 2 * RATE_HZ  # less than this is too noisy, however quick the repetitions

# In units of correlation unless stated. From a grid search on the classes that benchmarks/sync.py scores.
_TAPER = 1.5  # the weight falls by e to this power over the repetition, toward the past
_ZERO_YAW_BONUS = 1.5  # one repetition cannot tell a turned watch from a lag, so the given rotation is held firmly
_TEMPO_PENALTY = 0.05  # a free tempo fits anything a little better
_WINDOW_BONUS = 0.25  # for the window's verdict, if its fit is steady
_UNSTEADY = 0.84  # share of the reference's explained variance, below which a window has no bonus
_MIN_CORRELATION = 0.5  # below this it is another gesture
_LAG_MARGIN = 0.4  # share of the lag threshold: a lag that is nearer to it than this contradicts nothing


def correlate(signals: Array, reference: Array, rotations: Array, up: Array, period_s: float) -> Array:
    """(members, cells), at the best yaw. `rotations` lead into the reference's frame, whose vertical is `up`.

    `signals` is (members, samples, 7), centred and weighted: two vectors, then a scalar. `reference` is one such.
    """
    last, period = signals.shape[1] - 1, period_s * RATE_HZ
    ago = np.unique(np.linspace(0, min(max(period, _SHORTEST_TICKS), last), _POINTS).round().astype(int))
    weights = np.exp(-_TAPER / 2 * ago / ago[-1])[:, None]
    own = signals[:, last - ago] * weights
    played = _play(reference, last - _LAGS[:, None] * period - _RATIOS[:, None] * ago, period) * weights
    vectors = own[..., :6].reshape(len(own), -1, 3) @ rotations.transpose(0, 2, 1)
    # By Rodrigues' formula the correlation is a constant, plus a term in the yaw's cosine and one in its sine.
    vertical = (vectors @ up)[..., None] * up
    terms = np.zeros((3, *own.shape))
    terms[..., :6] = np.reshape([vertical, vectors - vertical, vectors @ np.cross(up, np.eye(3))], (3, len(own), -1, 6))
    terms[0, ..., 6] = own[..., 6]
    templates = (played / _norms(played)).reshape(len(played), -1)
    constant, cosine, sine = (terms / _norms(own)).reshape(3, len(own), -1) @ templates.T
    return np.asarray(constant + np.hypot(cosine + _ZERO_YAW_BONUS, sine) - _ZERO_YAW_BONUS)


def steadiness(explained: Array, reference: int) -> Array:
    """How surely each window holds one unchanged movement, from the share of variance that its fit explains.

    That is measured against the reference's, since few harmonics explain less of a jerky exercise for everyone.
    It is 1 for the reference, and more for the others when it is the reference who falters.
    """
    return np.asarray(np.maximum((explained / max(explained[reference], 1e-9) - _UNSTEADY) / (1 - _UNSTEADY), 0))


def revise(window: Comparison, correlations: Array, steady: Array, method: SyncMethod) -> Comparison:
    """The window's comparison, but for the members whose newest repetition contradicts it."""
    # One more cell stands for another gesture.
    ratios, lags_s = np.append(_RATIOS, 1.0), np.append(_LAGS, 0.0) * window.period_s
    scores = np.column_stack([correlations - _TEMPO_PENALTY * (_RATIOS != 1), np.full(len(steady), _MIN_CORRELATION)])
    cells = _verdicts(np.arange(len(ratios)) < len(_RATIOS), ratios, lags_s, method)
    agrees = cells == _verdicts(window.similarity >= SAME_GESTURE, window.tempo_ratio, window.lag_s, method)[:, None]
    is_borderline = (ratios == 1) & (np.abs(np.abs(lags_s) / method.lag_s - 1) < _LAG_MARGIN)
    scores = np.where(agrees, scores + _WINDOW_BONUS * steady[:, None], np.where(is_borderline, -np.inf, scores))
    rows, best = np.arange(len(scores)), scores.argmax(axis=1)
    # A verdict that no cell gives, under a user's tolerances, cannot be contradicted.
    stands = agrees[rows, best] | ~agrees.any(axis=1)
    clearance = (correlations.max(axis=1) - _MIN_CORRELATION) / (1 - _MIN_CORRELATION)
    similarity = np.where(best < len(_RATIOS), SAME_GESTURE + (1 - SAME_GESTURE) * clearance, 0.0)
    newest = (np.clip(similarity, 0, 1), ratios[best], lags_s[best])
    similarity, ratio, lag_s = (np.where(stands, old, new) for old, new in zip(window[:3], newest, strict=True))
    return Comparison(similarity, ratio, lag_s, window.period_s)


def _verdicts(same_gesture: NDArray[np.bool_], ratio: Array, lag_s: Array, method: SyncMethod) -> Array:
    """A number for each status: 0 in step, ±1 by lag, ±2 by tempo, and 3 for another gesture."""
    tempo = np.sign(ratio - 1) * (np.abs(np.log(ratio)) > np.log1p(method.tempo_tolerance))
    return np.where(same_gesture, np.where(tempo, 2 * tempo, np.sign(lag_s) * (np.abs(lag_s) > method.lag_s)), 3)


def _play(signal: Array, ticks: Array, period: float) -> Array:
    """The signal at fractional ticks. Beyond either end it repeats."""
    last = len(signal) - 1
    ticks = np.clip(np.where(ticks > last, ticks - period, np.where(ticks < 0, ticks % period, ticks)), 0, last)
    before = np.minimum(ticks.astype(int), last - 1)
    return np.asarray(signal.take(before, 0) + (ticks - before)[..., None] * np.diff(signal, axis=0).take(before, 0))


def _norms(signals: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("mpc,mpc->m", signals, signals))[:, None, None] + 1e-12)
