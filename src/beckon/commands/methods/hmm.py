"""Zhu and Sheng's lower level: one left-to-right HMM a gesture, and a threshold model that rejects other movement.

`paper` observes K-means symbols. `gaussian-hmm` observes the orientation-aware channels through diagonal Gaussians.
hmmlearn fits them; scoring needs only the forward algorithm.
"""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from beckon.algorithms.hmm import log_likelihood
from beckon.commands.channels import RATE_HZ
from beckon.commands.methods import Classifier, Fitted
from beckon.commands.methods.views import views
from beckon.commands.movements import FRAMES, Movements
from beckon.commands.parts import Part
from beckon.errors import BeckonError
from beckon.imu import Array

if TYPE_CHECKING:
    from beckon.commands.training.examples import Examples, Rows

Arrays = Mapping[str, NDArray[Any]]

_STATES, _SYMBOLS = 10, 48  # of each HMM, and of the codebook
_ITERATIONS = 8  # of Baum-Welch
_WINDOWS_PER_STROKE = 8  # sets a window's length
_STEP = 2  # frames from one window to the next
_PSEUDO_COUNT = 0.3  # no symbol or step is impossible merely because training never showed it
_VARIANCE_PRIOR = 0.02  # added to each feature's variance, so that no state collapses
_PER_GESTURE, _OTHERS = 100, 1200  # training rows at most
_LOG_ODDS = {"paper": 4.0, "gaussian-hmm": 1.0}  # per unit of mean log-likelihood
_PARAMETERS = {"paper": ("window", "scale", "codebook", "emissions"), "gaussian-hmm": ("means", "variances")}


def load(method: str, part: Part) -> Classifier:
    arrays = {name: part.arrays[name] for name in (*_PARAMETERS[method], "starts", "transitions")}
    if not np.allclose(arrays["transitions"].sum(axis=2), 1):
        raise BeckonError("The model's transition probabilities do not sum to one. Train it again.")
    return lambda movements: _scores(method, arrays, _observe(method, arrays, movements))


def fit(method: str, examples: Examples, rng: np.random.Generator) -> Fitted:
    examples = examples.balanced(_PER_GESTURE, _OTHERS, rng)

    def fit_and_score(training: Rows, held: Rows) -> Array:
        return load(method, Part(arrays=_fit(method, examples[training])))(examples.movements[held])

    return Fitted(Part(arrays=_fit(method, examples)), examples, examples.out_of_fold(fit_and_score))


def stroke_duration(movements: Movements) -> float:
    """Step 1: the usual period of the strongest component in a gesture's FFT, in seconds."""
    centred = movements.values - movements.values.mean(axis=1, keepdims=True)
    power = (np.abs(np.fft.rfft(centred, 4 * FRAMES, axis=1)) ** 2).sum(axis=2)
    strokes = 1 + power[:, 4:].argmax(axis=1) / 4  # a gesture holds at least one
    return float(np.median(movements.seconds / strokes))


def threshold_model(transitions: Sequence[Array]) -> tuple[Array, Array]:
    """Start and transition probabilities over all the gestures' states, in any order.

    It matches any part of any gesture, but a gesture made in the right order matches its own model better.
    """
    staying = np.minimum(np.concatenate([np.diag(matrix) for matrix in transitions]), 0.9)
    count = len(staying)
    matrix = np.tile(((1 - staying) / (count - 1))[:, None], count)
    np.fill_diagonal(matrix, staying)
    return np.full(count, 1 / count), matrix


def _scores(method: str, arrays: Arrays, observed: NDArray[Any]) -> Array:
    """The last model is of other movement. Whichever of it and the threshold model fits better is "no gesture"."""
    if method == "paper":
        logs = [np.log(emissions).T[observed] for emissions in arrays["emissions"]]
    else:
        logs = [_gaussian(observed, *pair) for pair in zip(arrays["means"], arrays["variances"], strict=True)]
    hmms = zip(arrays["starts"], arrays["transitions"], logs, strict=True)
    scores = np.column_stack([log_likelihood(*hmm) for hmm in hmms])
    threshold = log_likelihood(*threshold_model(list(arrays["transitions"][:-1])), np.concatenate(logs[:-1], axis=2))
    scores[:, -1] = np.maximum(scores[:, -1], threshold)
    per_step: Array = _LOG_ODDS[method] * scores / observed.shape[1]
    return per_step


def _gaussian(observed: Array, means: Array, variances: Array) -> Array:
    constant = (means**2 / variances + np.log(2 * np.pi * variances)).sum(axis=1)
    logs: Array = -0.5 * (observed**2 @ (1 / variances).T - 2 * observed @ (means / variances).T + constant)
    return logs


def _observe(method: str, arrays: Arrays, movements: Movements) -> NDArray[Any]:
    if method != "paper":
        return views(movements)
    vectors, codebook = _means_and_variances(movements, int(arrays["window"])) / arrays["scale"], arrays["codebook"]
    symbols: NDArray[Any] = ((codebook**2).sum(axis=1) - 2 * vectors @ codebook.T).argmin(axis=2)
    return symbols


def _means_and_variances(movements: Movements, window: int) -> Array:
    """A variance enters as its root, to be on the scale of the mean."""
    windows = sliding_window_view(movements.values, window, axis=1)[:, ::_STEP]
    return np.concatenate([windows.mean(axis=3), windows.std(axis=3)], axis=2)


def _quantiser(examples: Examples) -> Arrays:
    """Step 2: K-means on the feature vectors of windows that are a fixed share of a stroke."""
    from sklearn.cluster import KMeans

    gestures = examples.movements[examples.target < examples.gestures]
    window_s = max(stroke_duration(gestures) / _WINDOWS_PER_STROKE, 2 / RATE_HZ)
    window = int(np.clip(FRAMES * window_s / np.median(gestures.seconds), 3, FRAMES // 4))
    vectors = _means_and_variances(examples.movements, window)
    spreads = vectors[examples.target < examples.gestures].std(axis=(0, 1))
    scale = np.tile(spreads[: len(spreads) // 2], 2) + 1e-3
    codebook = KMeans(_SYMBOLS, n_init=1, random_state=0).fit(vectors.reshape(-1, len(scale))[::5] / scale)
    return {"window": np.array(window), "scale": scale, "codebook": codebook.cluster_centers_}


def _fit(method: str, examples: Examples) -> Arrays:
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)  # with priors the likelihood may dip, which it reports
    quantiser = _quantiser(examples) if method == "paper" else {}
    observed, none = _observe(method, quantiser, examples.movements), examples.gestures
    models = [_fit_one(method, observed[examples.target == target], target < none) for target in range(none + 1)]
    return {**quantiser, **{name: np.array([model[name] for model in models]) for name in models[0]}}


def _fit_one(method: str, sequences: NDArray[Any], left_to_right: bool) -> Arrays:
    """Steps 3 and 4: start each state from an equal share of the data, then iterate EM."""
    from hmmlearn.hmm import CategoricalHMM, GaussianHMM

    count, steps = sequences.shape[:2]
    rows = sequences.reshape(count * steps, -1)
    if left_to_right:
        state = np.tile(np.arange(steps) * _STATES // steps, count)
        starts, allowed = np.eye(_STATES)[0], 2 * np.eye(_STATES) + np.eye(_STATES, k=1)
    else:
        state = rows[:, 0].argsort(kind="stable").argsort() * _STATES // len(rows)
        starts, allowed = np.full(_STATES, 1 / _STATES), 2 * np.eye(_STATES) + 1 / _STATES
    shares = [rows[state == each] for each in range(_STATES)]
    common = {"n_iter": _ITERATIONS, "init_params": "", "implementation": "log"}
    common["transmat_prior"] = 1 + _PSEUDO_COUNT * (allowed > 0)
    if method == "paper":
        model = CategoricalHMM(
            _STATES, n_features=_SYMBOLS, params="te", emissionprob_prior=1 + _PSEUDO_COUNT, **common
        )
        counts = np.array([np.bincount(share[:, 0], minlength=_SYMBOLS) for share in shares]) + _PSEUDO_COUNT
        model.emissionprob_ = counts / counts.sum(axis=1, keepdims=True)
    else:
        model = GaussianHMM(
            _STATES, "diag", params="tmc", covars_prior=_VARIANCE_PRIOR * count, means_weight=1e-3, **common
        )
        model.means_ = np.array([share.mean(axis=0) for share in shares])
        model.covars_ = np.array([share.var(axis=0) + _VARIANCE_PRIOR for share in shares])
    model.startprob_, model.transmat_ = starts, allowed / allowed.sum(axis=1, keepdims=True)
    model.fit(rows, [steps] * count)
    chain = {"starts": starts, "transitions": model.transmat_}
    if method == "paper":
        return {**chain, "emissions": model.emissionprob_}
    return {**chain, "means": model.means_, "variances": np.diagonal(model.covars_, axis1=1, axis2=2)}
