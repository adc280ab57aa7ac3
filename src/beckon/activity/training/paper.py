"""Fitting the paper's method: a network for each sensor, a K-means codebook, and an HMM for each gait."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from hmmlearn.hmm import CategoricalHMM
from numpy.typing import NDArray
from sklearn.cluster import KMeans

from beckon.activity.labels import POSTURES, TRANSITIONS
from beckon.activity.methods import paper
from beckon.activity.training.examples import Stretch, gather, provenance, sensors_read, usual_uprights
from beckon.activity.windows import BEFORE, HOP, LENGTH
from beckon.algorithms.network import fit_network
from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.models import Model
from beckon.recognition import TrainingSet

_SYMBOLS, _STATES = 96, 10  # of the codebook, and of each HMM
_SECONDS_A_GAIT = 1200  # windows that Baum-Welch sees


def train_paper(data: TrainingSet) -> Model:
    labels, stretches = gather(data)
    coarse = np.array([_coarse(label) for label in labels])
    arrays, parts = usual_uprights(labels, stretches), []
    gaits = [label for label in labels if _coarse(label) == paper.CYCLIC]
    uprights = [arrays[name] for name in ("upright.waist", "upright.torso") if name in arrays]
    if not (gaits and uprights and paper.STATIONARY in coarse):
        raise BeckonError("The paper's method needs labels of a posture and of walking. Add them, or use the default.")
    arrays["upright"] = uprights[0]
    for part in sorted({stretch.part for stretch in stretches}):
        seconds, classes = _labelled_seconds([stretch for stretch in stretches if stretch.part == part])
        if len(set(coarse[classes])) > 1:
            arrays |= fit_network(paper.moments(seconds), coarse[classes], 20, decay=0.01, steps=3000).arrays(part)
            parts.append(part)
        if part == "trunk":
            arrays |= _fit_hmms([seconds[classes == labels.index(gait)] for gait in gaits])
    sensors = sensors_read(stretches, parts)
    return Model("activity", "paper", labels, sensors, provenance(data, stretches), {"gaits": gaits}, arrays)


def _coarse(label: str) -> int:
    return paper.STATIONARY if label in POSTURES else paper.TRANSITIONAL if label in TRANSITIONS else paper.CYCLIC


def _labelled_seconds(stretches: Sequence[Stretch]) -> tuple[Array, NDArray[np.int64]]:
    seconds, classes = [], []
    for stretch in stretches:
        starts = np.arange(0, len(stretch.motion) - LENGTH + 1, HOP)
        starts = starts[stretch.classes[starts + BEFORE] >= 0]
        seconds.append(paper.seconds_at(stretch.motion, starts))
        classes.append(stretch.classes[starts + BEFORE])
    return np.concatenate(seconds), np.concatenate(classes)


def _fit_hmms(gaits: Sequence[Array]) -> dict[str, NDArray[Any]]:
    if not all(len(seconds) >= 10 for seconds in gaits):
        raise BeckonError("The paper's method needs 2 s or more of each gait, away from the ends of the recording.")
    gaits = [seconds[:: max(1, len(seconds) // _SECONDS_A_GAIT)] for seconds in gaits]
    scale = paper.observations(np.concatenate(gaits), np.ones(6)).std(axis=(0, 1)) + 1e-6
    seen = [paper.observations(seconds, scale).reshape(-1, 6) for seconds in gaits]
    kmeans = KMeans(_SYMBOLS, n_init=1, max_iter=30, random_state=0).fit(np.concatenate(seen))
    hmms = []
    for seconds, rows in zip(gaits, seen, strict=True):
        # Pseudo-counts keep every row a distribution, and every symbol possible.
        priors = {"startprob_prior": 1.1, "transmat_prior": 1.1, "emissionprob_prior": 1.1}
        hmm = CategoricalHMM(
            _STATES, n_features=_SYMBOLS, n_iter=20, random_state=0, implementation="scaling", **priors
        )
        hmms.append(hmm.fit(kmeans.predict(rows)[:, None], [seconds.shape[1]] * len(seconds)))
    return {
        "scale": scale,
        "codebook": kmeans.cluster_centers_,
        "start": np.array([hmm.startprob_ for hmm in hmms]),
        "transitions": np.array([hmm.transmat_ for hmm in hmms]),
        "emissions": np.array([hmm.emissionprob_ for hmm in hmms]),
    }
