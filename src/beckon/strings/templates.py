"""What a model holds for each label."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from beckon.models import Model
from beckon.strings.body import SEGMENTS
from beckon.strings.settings import Encoding
from beckon.strings.wlcss import Template


class Gesture(NamedTuple):
    template: Template
    threshold: float  # the least score of a match
    usual: float  # the median score of its examples


def to_model(gestures: Mapping[str, Gesture], method: str, encoding: Encoding, trained_on: str) -> Model:
    templates = [gesture.template for gesture in gestures.values()]
    arrays = dict(zip(Template._fields, map(np.concatenate, zip(*templates, strict=True)), strict=True))
    arrays["lengths"] = np.array([len(template.displacements) for template in templates])
    arrays["scores"] = np.array([(gesture.threshold, gesture.usual) for gesture in gestures.values()])
    sensors = dict.fromkeys(SEGMENTS, ("quat",))
    return Model("strings", method, list(gestures), sensors, trained_on, {"encoding": asdict(encoding)}, arrays)


def from_model(model: Model) -> dict[str, Gesture]:
    borders = model.arrays["lengths"].cumsum()[:-1]
    templates = map(Template, *(np.split(model.arrays[name], borders) for name in Template._fields))
    rows = zip(model.labels, templates, model.arrays["scores"].tolist(), strict=True)
    return {label: Gesture(template, *scores) for label, template, scores in rows}
