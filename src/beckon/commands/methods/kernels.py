"""The default: random convolution kernels over orientation-aware channels, and a ridge classifier.

A linear classifier extrapolates, and would name movements unlike anything it has seen. So a gesture's score also
falls with the distance from that gesture's own examples.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from beckon.algorithms.arrays import Array32
from beckon.algorithms.convolution import as_kernels, convolve, pool_positive, random_weights, tap_frames
from beckon.commands.methods import Classifier, Fitted
from beckon.commands.methods.views import VIEW_FRAMES, views
from beckon.commands.movements import Movements
from beckon.commands.parts import Part
from beckon.imu import Array

if TYPE_CHECKING:
    from beckon.commands.training.examples import Examples, Rows

Arrays = Mapping[str, NDArray[Any]]

_DILATIONS = (1, 2, 3)  # frames between a kernel's taps
_TAPS = 7  # weights of a kernel along time
_KERNELS = 192  # for each dilation
_CHANNELS_PER_KERNEL = 3  # on average, beside one that each is sure to have
_ZERO_MEAN_SHARE = 0.7  # of the kernels; the others can see posture
_POOLS = 2  # the earlier and the later half, overlapping
_BATCH = 128  # movements transformed at once, which bounds the memory

_RIDGE = 0.1  # the penalty for each row, as a share of the features' mean variance
_GESTURE_WEIGHT = 2.0  # sample weight of a gesture, against 1 for other movement
_HARD_SCORE = 0.25  # ridge output from which another movement is a hard negative
_HARD_WEIGHT = 4.0  # sample weight of a hard negative
_LOG_ODDS = 8.0  # per unit of ridge output
_OUTLIER_THRESHOLD = 2.5  # squared distance from a gesture's centre, in units of its spread, that costs nothing
_SIZE_THRESHOLD = 2.5  # standard deviations: likewise for log length and log size
_MIN_SIZE_SD = 0.25  # natural log units: the floor of those standard deviations
_OUTLIER_PENALTY = 4.0  # log-odds per unit beyond either threshold

# A sketch is a class as a low-rank Gaussian, which stands in for its examples when a model is added to.
_SKETCH_RANK, _SKETCH_ROWS = 16, 500  # principal components kept, and rows drawn from them
_LOOK_ALIKES_PER_GESTURE = 6  # redrawn rows, in about the proportion of a full training

_TAP_FRAMES = tap_frames(VIEW_FRAMES, _DILATIONS, _TAPS)
_POOLING = np.exp(-2 * (np.linspace(0, _POOLS, VIEW_FRAMES) - np.arange(_POOLS)[:, None] - 0.5) ** 2)
_POOLING = (_POOLING / _POOLING.sum(axis=1, keepdims=True)).astype(np.float32)


def load(method: str, part: Part) -> Classifier:
    names = ("kernels", "biases", "weights", "intercept", "centres", "spreads", "tolerances")
    arrays = {name: part.arrays[name].astype(np.float32) for name in names}
    return lambda movements: _scores(arrays, _features(arrays, movements))


def fit(
    method: str,
    examples: Examples,
    rng: np.random.Generator,
    base: Part | None = None,
    kept: Mapping[int, int] | None = None,
) -> Fitted:
    """`kept` maps targets that have no examples to their places in `base`, an earlier fit that they are taken from."""
    none = examples.gestures
    stored = base.arrays if base else _draw_kernels(examples.movements[examples.target < none], rng)
    kernels = {name: stored[name] for name in ("kernels", "biases")}
    features = _features({name: array.astype(np.float32) for name, array in kernels.items()}, examples.movements)
    target, taught = examples.target, examples.taught
    places_in_base = {**(kept or {}), none: -1} if base else {}  # "no gesture" is last in both
    for new, old in places_in_base.items():
        count = _SKETCH_ROWS * (_LOOK_ALIKES_PER_GESTURE if new == none else 1)
        features = np.concatenate([features, _redraw(stored["sketches"][old], count, rng)])
        target, taught = np.append(target, [new] * count), np.append(taught, [True] * count)
    redrawn = np.arange(len(examples), len(target))

    def fit_rows(rows: Rows) -> Arrays:
        rows = np.concatenate([rows, redrawn])
        return _fit_head(features[rows], target[rows], none)

    held_out = examples.out_of_fold(lambda training, held: _scores(fit_rows(training), features[held]))
    sketches = [_sketch(features[taught & (target == each)], features) for each in range(none + 1)]
    arrays = {**kernels, **fit_rows(np.arange(len(examples))), "sketches": np.array(sketches, np.float16)}
    return Fitted(Part(arrays=arrays), examples, held_out)


def _convolve(kernels: Array32, movements: Movements) -> Array32:
    """(dilations, n, VIEW_FRAMES, kernels)."""
    return convolve(views(movements).astype(np.float32), _TAP_FRAMES, kernels)


def _features(arrays: Arrays, movements: Movements) -> Array32:
    """How far each kernel's response exceeds its bias, in each half of the movement; then its log length and size."""
    batches = []
    for first in range(0, len(movements), _BATCH):
        excess = _convolve(arrays["kernels"], movements[first : first + _BATCH])
        excess -= arrays["biases"][:, None, None]
        pooled = np.sqrt(pool_positive(excess, _POOLING))
        batches.append(pooled.swapaxes(0, 1).reshape(pooled.shape[1], -1))
    size = np.sqrt(movements.acc.var(axis=1).sum(axis=1)) + 1e-3
    return np.column_stack([np.concatenate(batches), np.log([movements.seconds, size], dtype=np.float32).T])


def _scores(arrays: Arrays, features: Array32) -> Array:
    scores: Array = _LOG_ODDS * (features @ arrays["weights"] + arrays["intercept"]).astype(np.float64)
    centres = arrays["centres"]
    # Squared Euclidean distances, (n, gestures), expanded so that they take one matrix product.
    distances = (features**2).sum(axis=1, keepdims=True) - 2 * features @ centres.T + (centres**2).sum(axis=1)
    scores[:, :-1] -= _OUTLIER_PENALTY * np.maximum(distances / arrays["spreads"] - _OUTLIER_THRESHOLD, 0)
    z_scores = np.abs(features[:, None, -2:] - centres[:, -2:]) / arrays["tolerances"]  # of log length and log size
    scores[:, :-1] -= _OUTLIER_PENALTY * np.maximum(z_scores - _SIZE_THRESHOLD, 0).sum(axis=2)
    return scores


def _draw_kernels(gestures: Movements, rng: np.random.Generator) -> Arrays:
    """Sparse kernels, scaled to unit response on the gestures, each with one of its own responses for a bias."""
    gestures = gestures[rng.permutation(len(gestures))[:256]]
    channels = views(gestures[:1]).shape[2]
    lots = rng.random((len(_DILATIONS), channels, _KERNELS))
    reads = (lots < _CHANNELS_PER_KERNEL / channels) | (lots == lots.max(axis=1, keepdims=True))
    weights = random_weights(reads, _TAPS, rng)
    kernels = as_kernels(weights, zero_mean=rng.random(_KERNELS) < _ZERO_MEAN_SHARE).astype(np.float32)
    responses = _convolve(kernels, gestures).reshape(len(_DILATIONS), -1, _KERNELS)
    spread = responses.std(axis=1) + 0.05
    biases = responses[:, rng.integers(responses.shape[1], size=_KERNELS), np.arange(_KERNELS)]
    return {"kernels": (kernels / spread[:, None]).astype(np.float16), "biases": biases / spread}


def _fit_head(features: Array32, target: Rows, none: int) -> Arrays:
    """Ridge regression on one-hot targets, and once more with the hard negatives weighing more."""
    from sklearn.linear_model import Ridge

    one_hot, is_gesture = np.eye(none + 1, dtype=np.float32)[target], target < none
    ridge = Ridge(alpha=_RIDGE * len(features) * float(features.var(axis=0).mean()))
    weights = np.where(is_gesture, _GESTURE_WEIGHT, 1.0)
    gesture_scores = ridge.fit(features, one_hot, weights).predict(features)[:, :-1]
    weights[~is_gesture & (gesture_scores.max(axis=1) > _HARD_SCORE)] = _HARD_WEIGHT
    ridge.fit(features, one_hot, weights)
    classes = [features[target == each] for each in range(none)]
    return {
        "weights": np.ascontiguousarray(ridge.coef_.T),
        "intercept": ridge.intercept_,
        "centres": np.array([members.mean(axis=0) for members in classes]),
        "spreads": np.array([members.var(axis=0).sum() + 1e-6 for members in classes]),
        "tolerances": np.array([np.maximum(members[:, -2:].std(axis=0), _MIN_SIZE_SD) for members in classes]),
    }


def _sketch(features: Array32, otherwise: Array32) -> Array32:
    """A class as a Gaussian, from which to teach more gestures later: its mean, residual spread and main factors."""
    from sklearn.utils.extmath import randomized_svd

    if len(features) <= _SKETCH_RANK:
        features = otherwise[-_SKETCH_ROWS:]
    centred = features - features.mean(axis=0)
    _, singular_values, directions = randomized_svd(centred, _SKETCH_RANK, n_iter=3, random_state=0)
    factors = singular_values[:, None] * directions / np.sqrt(len(centred))
    residual = np.sqrt(np.maximum(centred.var(axis=0) - (factors**2).sum(axis=0), 0))
    return np.vstack([features.mean(axis=0), residual, factors])


def _redraw(sketch: NDArray[Any], count: int, rng: np.random.Generator) -> Array32:
    mean, residual, factors = sketch[0], sketch[1], sketch[2:]
    noise = residual * rng.normal(size=(count, len(mean)))
    drawn: Array32 = (mean + noise + rng.normal(size=(count, len(factors))) @ factors).astype(np.float32)
    return drawn
