"""Fits a whole model: the spotter's gate and limits, a classifier, its calibration, and the command context."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from beckon.commands.calibration import PlattScaling, calibrate
from beckon.commands.channels import AS_TAUGHT, TURNED_ROUND, Channels
from beckon.commands.context import confusion_matrix, count_transitions
from beckon.commands.lower_level import RECLINED
from beckon.commands.methods import DEFAULT, METHODS, Fitted, implementation, load_classifier
from beckon.commands.movements import Movements
from beckon.commands.parts import Part, pack, unpack
from beckon.commands.settings import CommandSettings
from beckon.commands.spotting.cutting import Limits
from beckon.commands.templates import TEMPLATES, fit_templates
from beckon.commands.training.corpus import (
    Run,
    arm_sensor,
    count_gestures,
    read_runs,
    teaching_recordings,
    usable_channels,
)
from beckon.commands.training.examples import Examples, back_to_back, gather
from beckon.commands.training.spotting import fit_screen, fit_spotting
from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.imu.vectors import unit
from beckon.models import Model
from beckon.recognition import TrainingSet

_TAKES_ONLY_PENALTY = 3.5  # log-odds off every gesture of a model taught from takes alone
_MISTAKEN_SHARE = 0.02  # of the examples; a way of wearing the watch that confuses more is not tried


@dataclass(frozen=True)
class Trained:
    model: Model
    runs: Sequence[Run]
    counts: Mapping[str, int]  # label: examples found


def train(data: TrainingSet, method: str, settings: CommandSettings, base: Model | None = None) -> Trained:
    """With `base`, its gestures are kept unless they are taught again."""
    implementation(method)
    earlier = _earlier_parts(base, method)
    choices = [channels for channels in usable_channels(data) if not earlier or channels in earlier]
    if not choices:
        raise BeckonError(f"The model to add to needs {list(earlier)[-1].columns}. Teach with a sensor that has them.")
    wrist = base.meta["wrist"] if base else settings.wrist or "right"
    runs = read_runs(data, choices[0], settings.signs(wrist))
    counts = count_gestures(data, runs)
    old = list(base.labels) if base else []
    labels = sorted({*counts, *old})
    kept = {labels.index(label): old.index(label) for label in old if label not in counts}
    parts = {}
    for channels in choices if settings.fallbacks else choices[:1]:
        own = runs if channels == choices[0] else read_runs(data, channels, settings.signs(wrist))
        parts[channels] = _fit_part(own, labels, channels, method, earlier.get(channels), kept)
    packed = pack(parts)
    model = Model(
        "commands",
        method,
        labels,
        {arm_sensor(teaching_recordings(data)[0])[0]: choices[0].groups},
        _describe(data, counts, base),
        {**packed.meta, "wrist": wrist},
        {**packed.arrays, "habits": _habits(data, labels, base)},
        packed.blobs,
    )
    return Trained(model, runs, counts)


def _earlier_parts(base: Model | None, method: str) -> dict[Channels, Part]:
    if base is None:
        return {}
    if method != DEFAULT or base.method != DEFAULT:
        raise BeckonError(f"Only a model by '{DEFAULT}' can be added to. Teach all the gestures anew, without a model.")
    return unpack(base)


def _fit_part(
    runs: Sequence[Run], labels: Sequence[str], channels: Channels, method: str, base: Part | None, kept: dict[int, int]
) -> Part:
    rng = np.random.default_rng(0)
    spotting, cutter = fit_spotting(runs, METHODS[method].gate, channels, base, rng)
    examples = gather(runs, labels, cutter, rng)
    fitted: Fitted = implementation(method).fit(method, examples, rng, *((base, kept) if base else ()))
    held, scores = _held_out(fitted)
    calibration = calibrate(scores, held.target, held.weight)
    # Bare takes show no look-alike, and a background only a few, so the fit is too trusting. With gravity and a
    # gyroscope, real gestures clear the bar by enough that it can be raised; an accelerometer alone leaves no room.
    takes_only = all(run.take_of or run.background for run in runs) and (not base or base.meta["wary"])
    penalised = method == DEFAULT and channels.gravity and channels.gyro and takes_only
    calibration = calibration._replace(offset=calibration.offset - _TAKES_ONLY_PENALTY * penalised)
    own = held.target < len(labels)
    confusion = confusion_matrix(held.target[own], scores[own, :-1].argmax(axis=1), held.weight[own], len(labels))
    mountings = _mountings(method, fitted, calibration)
    meta = {
        "calibration": list(calibration),
        "mountings": mountings,
        "wary": penalised,  # the key is part of the stored format
    }
    part = spotting | fitted.part | Part(meta, {"confusion": confusion})
    if Limits(*spotting.meta["limits"]).at_valleys and not kept:  # it would turn away gestures that have no examples
        part |= fit_screen(examples, mountings)
    repetitions = _repetitions(runs, labels, channels) if penalised else {}
    if penalised:
        part |= fit_templates(repetitions, base and base.inner(TEMPLATES), kept)
    # A model that has no such classifier has kept nothing from which to fit one.
    if method == DEFAULT and channels.gravity and channels.gyro and (not base or base.inner(RECLINED)):
        part |= _fit_reclined(examples, repetitions, rng, base and base.inner(RECLINED), kept, penalised).under(
            RECLINED
        )
    return part


def _repetitions(runs: Sequence[Run], labels: Sequence[str], channels: Channels) -> dict[int, Movements]:
    """By gesture, but for those made without a break, which may be cut at any phase."""
    unbroken = {one.label for run in runs for one, two in pairwise(run.gestures) if back_to_back(one, two)}
    signals = defaultdict(list)
    for run in runs:
        for start, end, label in run.gestures:
            signals[label].append(run.signal[start:end])
    return {labels.index(label): Movements.of(own, channels) for label, own in signals.items() if label not in unbroken}


def _held_out(fitted: Fitted) -> tuple[Examples, Array]:
    scored = np.flatnonzero(np.isfinite(fitted.held_out).all(axis=1))
    return fitted.examples[scored], fitted.held_out[scored]


def _fit_reclined(
    examples: Examples,
    repetitions: Mapping[int, Movements],
    rng: np.random.Generator,
    base: Part | None,
    kept: dict[int, int],
    takes_only: bool,
) -> Part:
    """On the same examples as if all began in one posture, so that only the movement itself tells them apart."""
    ups = examples.movements.starting_up()
    taught_ups = np.array(
        [
            base.arrays["taught_ups"][kept[each]]
            if base and each in kept
            else unit(ups[examples.target == each].sum(0))
            for each in range(examples.gestures)
        ]
    )
    up = base.arrays["up"] if base else unit(taught_ups.sum(axis=0))
    levelled = replace(examples, movements=examples.movements.begun_from(up))
    fitted: Fitted = implementation(DEFAULT).fit(DEFAULT, levelled, rng, base, kept)
    held, scores = _held_out(fitted)
    slope, offset = calibrate(scores, held.target, held.weight)
    meta = {"calibration": [slope, offset - _TAKES_ONLY_PENALTY * takes_only]}
    part = fitted.part | Part(meta, {"up": up, "taught_ups": taught_ups})
    templates = {gesture: own.begun_from(up) for gesture, own in repetitions.items()}
    return part | fit_templates(templates, base and base.inner(TEMPLATES), kept) if takes_only else part


def _mountings(method: str, fitted: Fitted, calibration: PlattScaling) -> list[Sequence[int]]:
    """The ways of wearing the watch to try: turned round too, unless that makes one taught movement into another."""
    if method != DEFAULT or not fitted.examples.movements.channels.gravity:
        return [AS_TAUGHT]
    taught = fitted.examples[np.flatnonzero(fitted.examples.taught)[::5]]
    turned = load_classifier(method, fitted.part)(taught.movements.signed(TURNED_ROUND))
    named = calibration.probabilities(turned).argmax(axis=1)
    mistaken = (named < taught.gestures) & (named != taught.target)
    return [AS_TAUGHT] if mistaken.mean() > _MISTAKEN_SHARE else [AS_TAUGHT, TURNED_ROUND]


def _habits(data: TrainingSet, labels: Sequence[str], base: Model | None) -> Array:
    """Habits are personal: they are counted only from one person's recordings, and ones that mix commands."""
    recordings = data.people[0] if len(data.people) == 1 else []
    orders = [[labels.index(s.label) for s in sorted(r.labels) if s.label in labels] for r in recordings]
    counts = count_transitions([order for order in orders if len(set(order)) > 1], len(labels))
    if base:
        places = [labels.index(label) for label in base.labels]
        counts[np.ix_(places, places)] += base.arrays["habits"]
    return counts


def _describe(data: TrainingSet, counts: Mapping[str, int], base: Model | None) -> str:
    people = len(data.people) + bool(data.takes)
    text = f"{sum(counts.values())} examples of {len(counts)} gestures by {people} person(s)"
    if data.background:
        text += f", with background movement of {len(data.background)}"
    return f"{text}; added to a model of {base.trained_on}" if base else text
