"""What a model holds for each label."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from beckon.imu import Array
from beckon.models import Model
from beckon.strings.body import SEGMENTS
from beckon.strings.excursions import NEEDS_NORTH
from beckon.strings.profiles import Profile
from beckon.strings.settings import Encoding
from beckon.strings.wlcss import Template


class Gesture(NamedTuple):
    template: Template
    threshold: float  # the least score of a match
    usual: float  # the median score of its examples
    profile: Profile | None = None  # finds it at another range


def to_model(gestures: Mapping[str, Gesture], method: str, encoding: Encoding, trained_on: str) -> Model:
    templates = [gesture.template for gesture in gestures.values()]
    arrays = dict(zip(Template._fields, map(np.concatenate, zip(*templates, strict=True)), strict=True))
    arrays["lengths"] = np.array([len(template.displacements) for template in templates])
    arrays["scores"] = np.array([(gesture.threshold, gesture.usual) for gesture in gestures.values()])
    none = Profile.of(np.zeros((1, len(NEEDS_NORTH))))  # stored with a limit of 0
    if any(gesture.profile for gesture in gestures.values()):
        arrays["profiles"] = np.array([np.hstack(gesture.profile or none) for gesture in gestures.values()])
    sensors = dict.fromkeys(SEGMENTS, ("quat",))
    return Model("strings", method, list(gestures), sensors, trained_on, {"encoding": asdict(encoding)}, arrays)


def from_model(model: Model) -> dict[str, Gesture]:
    borders = model.arrays["lengths"].cumsum()[:-1]
    templates = map(Template, *(np.split(model.arrays[name], borders) for name in Template._fields))
    stored = model.arrays.get("profiles", np.zeros((len(model.labels), 1)))  # older models and the paper's have none
    profiles = [Profile(mean, spread, limit) if limit else None for (mean, spread), limit in map(_unpacked, stored)]
    rows = zip(model.labels, templates, model.arrays["scores"].tolist(), profiles, strict=True)
    return {label: Gesture(template, least, usual, profile) for label, template, (least, usual), profile in rows}


def _unpacked(row: Array) -> tuple[Array, float]:
    return row[:-1].reshape(2, -1), float(row[-1])
