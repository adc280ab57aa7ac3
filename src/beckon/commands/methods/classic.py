"""Hunt, Kumar and Kumbhoje's classifiers: min-max scaling, PCA, and a grid-searched KNN, forest, SVM or XGBoost.

`dtw` adds the alignment that they left undone: a movement is warped onto the nearest gesture's barycentre before its
slices are taken, and an SVM reads those with the distances to all the barycentres.
"""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import skops.io
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import SVC

from beckon.commands.methods import Classifier, Fitted
from beckon.commands.methods.phone import prepare, slice_statistics
from beckon.commands.movements import Movements
from beckon.commands.parts import Part
from beckon.errors import BeckonError
from beckon.imu import Array

if TYPE_CHECKING:
    from beckon.commands.training.examples import Examples, Rows

_PER_GESTURE, _OTHERS = 200, 2000  # training rows at most
_COMPONENTS = [2, 24, 64]  # of the PCA: the paper's choice, and enough to tell gestures from other movement as well
_WARPING_RADIUS = 6  # frames of 36
_BARYCENTRE_EXAMPLES = 30  # at most, which bounds the time of training
_LEAST_PROBABILITY = 0.01  # a vote of zero is not infinitely sure
_TRUSTED = ["sklearn.tree._tree.Tree"]  # beside the types that skops trusts by itself

warnings.filterwarnings("ignore", "h5py not installed")  # tslearn's file format, which is not used


def load(method: str, part: Part) -> Classifier:
    try:
        pipeline = skops.io.loads(part.blobs["pipeline.skops"], trusted=_TRUSTED)
        if method == "xgboost":
            booster = _search_space(method)[0]
            booster.load_model(bytearray(part.blobs["booster.json"]))
            pipeline = Pipeline([*pipeline.steps, ("classify", booster)])
    except Exception as error:  # the libraries name no narrower kind
        raise BeckonError(f"The model's {method} classifier cannot be read ({error}). Train it again.") from error
    barycentres = part.arrays["barycentres"] if method == "dtw" else None

    def classify(movements: Movements) -> Array:
        return _scores(pipeline, _features(prepare(movements), barycentres))

    return classify


def fit(method: str, examples: Examples, rng: np.random.Generator) -> Fitted:
    examples = examples.balanced(_PER_GESTURE, _OTHERS, rng)
    prepared, target = prepare(examples.movements), examples.target

    def describe(training: Rows) -> tuple[Array, Array | None]:
        barycentres = _barycentres(prepared[training], target[training]) if method == "dtw" else None
        return _features(prepared, barycentres), barycentres

    features, barycentres = describe(np.arange(len(target)))
    estimator, grid = _search_space(method)
    # Inside the pipeline, the scaler and the PCA are fitted to each split's training side alone.
    pipeline = Pipeline([("scale", MinMaxScaler()), ("pca", PCA(random_state=0)), ("classify", estimator)])
    grid = {"pca__n_components": _COMPONENTS, **{f"classify__{name}": values for name, values in grid.items()}}
    search = GridSearchCV(pipeline, grid, scoring=_balanced_accuracy, cv=list(examples.splits())).fit(features, target)
    best = search.best_estimator_

    def fit_and_score(training: Rows, held: Rows) -> Array:
        own = describe(training)[0]
        return _scores(clone(best).fit(own[training], target[training]), own[held])

    blobs = {"pipeline.skops": skops.io.dumps(best[:-1] if method == "xgboost" else best)}
    if method == "xgboost":
        blobs["booster.json"] = bytes(best[-1].get_booster().save_raw("json"))
    part = Part({"chosen": search.best_params_}, {} if barycentres is None else {"barycentres": barycentres}, blobs)
    return Fitted(part, examples, examples.out_of_fold(fit_and_score))


def align(series: Array, barycentre: Array) -> tuple[Array, float]:
    """The series on the barycentre's time axis, and the DTW distance between them."""
    from tslearn.metrics import dtw_path

    path, distance = dtw_path(series, barycentre, global_constraint="sakoe_chiba", sakoe_chiba_radius=_WARPING_RADIUS)
    own, theirs = np.array(path).T
    aligned = np.zeros_like(barycentre)
    np.add.at(aligned, theirs, series[own])
    return aligned / np.bincount(theirs)[:, None], float(distance)


def _search_space(method: str) -> tuple[Any, dict[str, list[Any]]]:
    if method == "knn":
        return KNeighborsClassifier(algorithm="brute", weights="distance"), {
            "n_neighbors": [3, 9],
            "metric": ["euclidean", "manhattan"],
        }
    if method == "forest":
        forest = RandomForestClassifier(60, class_weight="balanced", max_samples=0.5, random_state=0)
        return forest, {"min_samples_leaf": [2, 5]}
    if method == "xgboost":
        from xgboost import XGBClassifier

        booster = XGBClassifier(n_estimators=40, subsample=0.8, max_bin=32, n_jobs=1, random_state=0)
        return booster, {"max_depth": [3, 6]}
    # One against the rest gives each gesture a margin that can be calibrated, where pairs give only votes.
    return OneVsRestClassifier(SVC(gamma="scale")), {"estimator__C": [0.1, 1.0, 10.0]}


def _balanced_accuracy(pipeline: Any, features: Array, target: Rows) -> float:
    """Over the classes that this split holds."""
    right = pipeline.predict(features) == target
    return float(np.mean([right[target == each].mean() for each in np.unique(target)]))


def _scores(pipeline: Any, features: Array) -> Array:
    if hasattr(pipeline, "predict_proba"):
        return np.asarray(np.log(pipeline.predict_proba(features) + _LEAST_PROBABILITY), np.float64)
    margins: Array = pipeline.decision_function(features)
    return 2 * (np.column_stack([-margins, margins]) if margins.ndim == 1 else margins)


def _features(prepared: Array, barycentres: Array | None) -> Array:
    if barycentres is None:
        return slice_statistics(prepared)
    from tslearn.metrics import cdist_dtw

    distances = cdist_dtw(prepared, barycentres, global_constraint="sakoe_chiba", sakoe_chiba_radius=_WARPING_RADIUS)
    aligned = [
        align(series, nearest)[0]
        for series, nearest in zip(prepared, barycentres[distances.argmin(axis=1)], strict=True)
    ]
    return np.hstack([slice_statistics(np.array(aligned)), np.log1p(distances)])


def _barycentres(prepared: Array, target: Rows) -> Array:
    from tslearn.barycenters import dtw_barycenter_averaging

    gestures = [prepared[target == each][:_BARYCENTRE_EXAMPLES] for each in range(target.max())]
    return np.array([dtw_barycenter_averaging(members, max_iter=3) for members in gestures])
