"""Fits a whole model: the spotter's gate and limits, a classifier, its calibration, and the command context."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from beckon.algorithms.network import fit_layers
from beckon.commands.calibration import PlattScaling, calibrate
from beckon.commands.channels import AS_TAUGHT, TURNED_ROUND, Channels
from beckon.commands.context import confusion_matrix, count_transitions
from beckon.commands.methods import DEFAULT, METHODS, Fitted, implementation, load_classifier
from beckon.commands.parts import Part, pack, unpack
from beckon.commands.settings import CommandSettings
from beckon.commands.spotting.cutting import LAG, Limits
from beckon.commands.spotting.gates import Gate, load_gate, window_features
from beckon.commands.spotting.spotter import Cutter
from beckon.commands.training.corpus import (
    Run,
    arm_sensor,
    count_gestures,
    read_runs,
    teaching_recordings,
    usable_channels,
)
from beckon.commands.training.examples import gather
from beckon.errors import BeckonError
from beckon.imu import Array
from beckon.models import Model
from beckon.recognition import TrainingSet

# A gate's level is quiet below the larger of these.
_QUIET_SHARE = 0.13  # share of a faint gesture's mean level
_QUIET_RATIO = 0.15  # share of the recent peak
_LOWEST_FLOOR = 0.08  # rad/s, or m/s² for the peaks gate: a sensor's noise
_PEAK_OVER_FLOOR = 3.0  # a ratio: a cut must reach this many times the quiet level
_QUICKEST, _SLOWEST = 0.5, 1.8  # lengths spotted, against the shortest and longest taught
_SHORTEST_FRAMES = 8
_GATE_HIDDEN, _GATE_ROWS = 12, 6000  # hidden units, and rows to train them on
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
    name = METHODS[method].gate
    spotting = _fit_network(runs, rng) if name == "network" else Part()
    gate = load_gate(name, spotting, channels)
    limits = _fit_limits(runs, gate, name, Limits(*base.meta["limits"]) if base else None)
    examples = gather(runs, labels, Cutter(channels, gate, limits), rng)
    fitted: Fitted = implementation(method).fit(method, examples, rng, *((base, kept) if base else ()))
    scored = np.flatnonzero(np.isfinite(fitted.held_out).all(axis=1))
    held, scores = fitted.examples[scored], fitted.held_out[scored]
    calibration = calibrate(scores, held.target, held.weight)
    # Bare takes show no look-alike, so the fit is too trusting. With gravity and a gyroscope, real gestures clear
    # the bar by enough that it can be raised; an accelerometer alone leaves no such room.
    takes_only = all(run.take_of for run in runs) and (not base or base.meta["wary"])
    penalised = method == DEFAULT and channels.gravity and channels.gyro and takes_only
    calibration = calibration._replace(offset=calibration.offset - _TAKES_ONLY_PENALTY * penalised)
    own = held.target < len(labels)
    confusion = confusion_matrix(held.target[own], scores[own, :-1].argmax(axis=1), held.weight[own], len(labels))
    mountings = _mountings(method, fitted, calibration)
    meta = {
        "gate": name,
        "limits": list(limits),
        "calibration": list(calibration),
        "mountings": mountings,
        "wary": penalised,  # the key is part of the stored format
    }
    return spotting | fitted.part | Part(meta, {"confusion": confusion})


def _fit_limits(runs: Sequence[Run], gate: Gate, name: str, earlier: Limits | None) -> Limits:
    """From the taught gestures themselves, so that a faint or slow resident is spotted too."""
    means, lengths = [], []
    for run in runs:
        if run.gestures:
            level = gate(run.signal)
            means += [level[start:end].mean() for start, end, _ in run.gestures]
            lengths += [end - start for start, end, _ in run.gestures]
    shortest = max(_SHORTEST_FRAMES, int(_QUICKEST * min(lengths)))
    longest = max(2 * shortest, int(_SLOWEST * max(lengths)))
    if name == "network":
        return Limits(0.5, 0.0, 0.5, shortest, longest)
    floor = max(_LOWEST_FLOOR, _QUIET_SHARE * float(np.quantile(means, 0.1)))
    if earlier:
        floor, shortest, longest = (
            min(floor, earlier.floor),
            min(shortest, earlier.shortest),
            max(longest, earlier.longest),
        )
    return Limits(floor, _QUIET_RATIO, _PEAK_OVER_FLOOR * floor, shortest, longest)


def _fit_network(runs: Sequence[Run], rng: np.random.Generator) -> Part:
    """Zhu and Sheng's spotting network, by back-propagation on as many gesture windows as others."""
    in_gestures: list[Array] = []
    between_gestures: list[Array] = []
    in_background: list[Array] = []
    for run in runs:
        inside = np.zeros(len(run.signal), bool)
        for start, end, _ in run.gestures:
            inside[start + LAG : end + LAG] = True
        features = window_features(run.signal)
        in_gestures.append(features[inside])
        if run.background:
            in_background.append(features[::10])  # hours of it, in which neighbouring windows are alike
        else:
            between_gestures.append(features[~inside])
        between_gestures.append(window_features(run.signal[:1]))  # a still hand, in case a take never rests
    gestures, *others = (np.concatenate(pool) for pool in (in_gestures, between_gestures, in_background) if pool)
    drawn = [rng.choice(gestures, _GATE_ROWS), *(rng.choice(pool, _GATE_ROWS // len(others)) for pool in others)]
    rows = np.concatenate(drawn)
    mean, spread = rows.mean(axis=0), rows.std(axis=0) + 1e-6
    is_gesture = np.arange(len(rows)) < _GATE_ROWS
    hidden, output = fit_layers(
        (rows - mean) / spread,
        is_gesture,
        _GATE_HIDDEN,
        activation="tanh",
        alpha=0.1,
        learning_rate_init=0.01,
        max_iter=30,
    )
    weights = hidden[:-1] / spread[:, None]  # the standardisation is folded into the first layer
    arrays = {
        "gate_hidden": weights,
        "gate_hidden_bias": hidden[-1] - mean @ weights,
        "gate_output": output[:-1],
        "gate_output_bias": output[-1],
    }
    return Part(arrays=arrays)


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
