"""The classifiers. Each module has `fit` and `load`, and is imported only when its method is chosen."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

from beckon.commands.parts import Part
from beckon.errors import BeckonError
from beckon.imu import Array

if TYPE_CHECKING:
    from beckon.commands.movements import Movements
    from beckon.commands.training.examples import Examples

# Scores (n, gestures + 1) on about the scale of log-odds. The last column is "no gesture".
Classifier = Callable[["Movements"], Array]


class MethodSpec(NamedTuple):
    module: str
    gate: str  # how it spots: see spotting/gates.py
    extra: str | None = None  # an optional library, and the extra that installs it


class Fitted(NamedTuple):
    part: Part
    examples: Examples  # the ones that it used
    held_out: Array  # their scores from classifiers that had not seen them


METHODS = {
    "kernels": MethodSpec("kernels", "activity"),
    "paper": MethodSpec("hmm", "network"),
    "gaussian-hmm": MethodSpec("hmm", "activity"),
    "knn": MethodSpec("classic", "peaks"),
    "forest": MethodSpec("classic", "peaks"),
    "svm": MethodSpec("classic", "peaks"),
    "xgboost": MethodSpec("classic", "peaks", "xgboost"),
    "dtw": MethodSpec("classic", "peaks"),
    "lstm": MethodSpec("recurrent", "peaks", "torch"),
    "gru": MethodSpec("recurrent", "peaks", "torch"),
}
DEFAULT = "kernels"


def implementation(method: str) -> ModuleType:
    module, _, extra = METHODS[method]
    if extra and not find_spec(extra):
        raise BeckonError(f"The method '{method}' needs {extra}. In Beckon's folder, run: pip install '.[{extra}]'.")
    return import_module(f"{__name__}.{module}")


def load_classifier(method: str, part: Part) -> Classifier:
    classifier: Classifier = implementation(method).load(method, part)
    return classifier
