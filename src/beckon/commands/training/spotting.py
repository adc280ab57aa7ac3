"""Fits the spotter to the taught gestures: its gate, and the limits of its cuts."""

from collections.abc import Sequence

import numpy as np

from beckon.algorithms.network import fit_layers
from beckon.commands.channels import Channels
from beckon.commands.parts import Part
from beckon.commands.spotting.cutting import LAG, Limits
from beckon.commands.spotting.gates import Gate, load_gate, window_features
from beckon.commands.spotting.screen import SCREEN, outlines
from beckon.commands.spotting.spotter import Cutter
from beckon.commands.training.corpus import Run
from beckon.commands.training.examples import POSITIVE_OVERLAP, Examples, Rows, cut_run, overlaps
from beckon.imu import Array

# A gate's level is quiet below the larger of these.
_QUIET_SHARE = 0.13  # share of a faint gesture's mean level
_QUIET_RATIO = 0.15  # share of the recent peak
_LOWEST_FLOOR = 0.08  # rad/s, or m/s² for the peaks gate: a sensor's noise
_PEAK_OVER_FLOOR = 3.0  # a ratio: a cut must reach this many times the quiet level
_QUICKEST, _SLOWEST = 0.5, 1.8  # lengths spotted, against the shortest and longest taught
_SHORTEST_FRAMES = 8
_FOUND_AT_PAUSES = 0.95  # share of the gestures; sets with made-up pauses reach 0.98, and an unbroken one 0.86
_GATE_HIDDEN, _GATE_ROWS = 12, 6000  # hidden units, and rows to train them on
_SCREEN_HIDDEN = 48  # units
_SCREEN_KEEPS = 0.97  # share of the gestures' cuts and their variants; live, a gesture has several cuts


def fit_spotting(
    runs: Sequence[Run], name: str, channels: Channels, base: Part | None, rng: np.random.Generator
) -> tuple[Part, Cutter]:
    """For the gate of this name: what the model stores, and the cutter that it makes."""
    network = _fit_network(runs, rng) if name == "network" else Part()
    gate, earlier = load_gate(name, network, channels), Limits(*base.meta["limits"]) if base else None
    limits = _fit_limits(runs, gate, name, earlier)
    if name == "activity" and ((earlier and earlier.at_valleys) or _lacks_pauses(runs, Cutter(channels, gate, limits))):
        limits = limits._replace(at_valleys=True)
    return network | Part({"gate": name, "limits": list(limits)}), Cutter(channels, gate, limits)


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


def _lacks_pauses(runs: Sequence[Run], cutter: Cutter) -> bool:
    """Whether the labelled gestures run into other movement, so that cutting at pauses would miss many."""
    best = [
        overlaps(run, cut_run(run, cutter)).max(axis=1, initial=0) for run in runs if run.gestures and not run.take_of
    ]
    return bool(best) and float(np.mean(np.concatenate(best) >= POSITIVE_OVERLAP)) < _FOUND_AT_PAUSES


def fit_screen(examples: Examples, mountings: Sequence[Sequence[int]]) -> Part:
    """A small network that tells the classifier's examples of any gesture from the rest."""
    rows = np.concatenate([outlines(list(examples.movements.signed(signs).signals())) for signs in mountings])
    is_gesture = np.tile(examples.target < examples.gestures, len(mountings))
    hidden, output = _fit_standardised(rows, is_gesture, _SCREEN_HIDDEN, activation="relu", alpha=0.01)
    scores = np.maximum(rows[is_gesture] @ hidden[:-1] + hidden[-1], 0) @ output[:-1, 0]
    threshold = np.quantile(scores, 1 - _SCREEN_KEEPS)
    return Part(arrays={"hidden": hidden, "output": np.append(output[:-1, 0], -threshold)}).under(SCREEN)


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
    is_gesture = np.arange(len(rows)) < _GATE_ROWS
    hidden, output = _fit_standardised(rows, is_gesture, _GATE_HIDDEN, activation="tanh", alpha=0.1)
    arrays = {
        "gate_hidden": hidden[:-1],
        "gate_hidden_bias": hidden[-1],
        "gate_output": output[:-1],
        "gate_output_bias": output[-1],
    }
    return Part(arrays=arrays)


def _fit_standardised(rows: Array, is_gesture: Rows, units: int, activation: str, alpha: float) -> tuple[Array, Array]:
    """Two layers, each with its bias in the last row. The standardisation is folded into the first."""
    mean, spread = rows.mean(axis=0), rows.std(axis=0) + 1e-6
    hidden, output = fit_layers(
        (rows - mean) / spread,
        is_gesture,
        units,
        activation=activation,
        alpha=alpha,
        learning_rate_init=0.01,
        max_iter=30,
    )
    weights = hidden[:-1] / spread[:, None]
    return np.vstack([weights, hidden[-1] - mean @ weights]), output
