"""What a classifier learns from: the spotter's own cuts of the training runs, their variants, and everyday movement."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beckon.commands.channels import RATE_HZ, Channels
from beckon.commands.movements import Movements
from beckon.commands.spotting.spotter import Cutter
from beckon.commands.training.augmentation import vary
from beckon.commands.training.corpus import GestureSpan, Run
from beckon.commands.training.everyday import draw_everyday, worn_anyhow
from beckon.commands.training.repetitions import Piece, movement_level
from beckon.imu import Array
from beckon.imu.resampling import Frames

Rows = NDArray[Any]  # indices, or a mask

GESTURE, LOOK_ALIKE, EVERYDAY = range(3)  # where an example came from

_FOLDS = 4  # of the cross-validation that calibrates the scores
# Overlap with a gesture from which a cut is that gesture, and below which it is none. Between them it is left out.
POSITIVE_OVERLAP, _NEGATIVE_OVERLAP = 0.8, 0.6
_ROWS_PER_GESTURE = 500  # with variants
_MOST_CUTS_PER_GESTURE = 1000  # cutting at valleys gives many that are nearly alike
_OTHER_ROWS, _MOST_VARIANTS = 4000, 12  # rows of other movement, and variants of each one
_DRAWN_ROWS, _BACKGROUND_ROWS = 6000, 12000  # rows at most, which bounds the time of training
_DRAWN_WEIGHT = 0.25  # of a made-up movement, against 1 for a recorded one


@dataclass(frozen=True, eq=False)
class Examples:
    movements: Movements
    target: Rows  # an index into the labels; `gestures` itself for no gesture
    source: Rows  # GESTURE, LOOK_ALIKE or EVERYDAY
    fold: Rows  # a person if there are several, else a repetition; an example and its variants share one
    weight: Array  # how many real movements each stands for
    gestures: int

    @staticmethod
    def join(blocks: Sequence[Examples]) -> Examples:
        columns = zip(*((block.target, block.source, block.fold, block.weight) for block in blocks), strict=True)
        target, source, fold, weight = map(np.concatenate, columns)
        movements = Movements.join([block.movements for block in blocks])
        return Examples(movements, target, source, fold, weight, blocks[0].gestures)

    def __len__(self) -> int:
        return len(self.target)

    def __getitem__(self, rows: Rows) -> Examples:
        columns = (self.target[rows], self.source[rows], self.fold[rows], self.weight[rows])
        return Examples(self.movements[rows], *columns, self.gestures)

    @property
    def taught(self) -> Rows:
        """Which come from the teaching recordings."""
        taught: Rows = self.source != EVERYDAY
        return taught

    def balanced(self, per_gesture: int, others: int, rng: np.random.Generator) -> Examples:
        """Class balancing: as many of each gesture as the rarest has, up to `per_gesture`, and `others` of the rest."""
        classes = [np.flatnonzero(self.target == target) for target in range(self.gestures)]
        quota = min(per_gesture, *map(len, classes))
        groups = [(rows, quota) for rows in classes]
        groups += [(np.flatnonzero(self.source == source), others // 2) for source in (LOOK_ALIKE, EVERYDAY)]
        weight, kept = self.weight.copy(), []
        for rows, count in groups:
            kept.append(rng.permutation(rows)[:count])
            weight[rows] *= len(rows) / max(len(kept[-1]), 1)
        return replace(self, weight=weight)[np.concatenate(kept)]

    def splits(self) -> Iterator[tuple[Rows, Rows]]:
        """Training and held-out rows. A gesture that only one fold has is never held out."""
        for fold in np.unique(self.fold):
            held = (self.fold == fold) & np.isin(self.target, self.target[self.fold != fold])
            if held.any():
                yield np.flatnonzero(~held), np.flatnonzero(held)

    def out_of_fold(self, fit_and_score: Callable[[Rows, Rows], Array]) -> Array:
        """Each example's scores from a classifier fitted without its fold; NaN where there can be none."""
        scores = np.full((len(self), self.gestures + 1), np.nan)
        for training, held in self.splits():
            scores[held] = fit_and_score(training, held)
        return scores


class _LabelledCut(NamedTuple):
    signal: Array
    target: int
    fold: int
    weight: float = 1.0


def gather(runs: Sequence[Run], labels: Sequence[str], cutter: Cutter, rng: np.random.Generator) -> Examples:
    none = len(labels)
    return Examples.join(
        [
            *_taught([run for run in runs if not run.background], labels, cutter, rng),
            *_recorded_background([run for run in runs if run.background], none, cutter, rng),
            _drawn_background(none, cutter.channels, rng),
        ]
    )


def _taught(runs: Sequence[Run], labels: Sequence[str], cutter: Cutter, rng: np.random.Generator) -> Iterator[Examples]:
    """Each gesture's examples, and then the other movement in the same recordings."""
    none, cuts = len(labels), list(_labelled_cuts(runs, labels, cutter))
    for target in range(none + 1):
        if own := [cut for cut in cuts if cut.target == target]:
            own = _at_most(own, _BACKGROUND_ROWS if target == none else _MOST_CUTS_PER_GESTURE, rng)
            source = LOOK_ALIKE if target == none else GESTURE
            rows = _other_rows(len(own)) if target == none else max(_ROWS_PER_GESTURE, 2 * len(own))
            yield _with_variants(_as_examples(own, source, none, cutter.channels), rows, rng)


def _at_most(cuts: list[_LabelledCut], most: int, rng: np.random.Generator) -> list[_LabelledCut]:
    if len(cuts) <= most:
        return cuts
    return [cuts[i]._replace(weight=cuts[i].weight * len(cuts) / most) for i in rng.permutation(len(cuts))[:most]]


def _recorded_background(runs: Sequence[Run], none: int, cutter: Cutter, rng: np.random.Generator) -> list[Examples]:
    cuts = [_LabelledCut(run.signal[a:b], none, run.person % _FOLDS) for run in runs for a, b in cut_run(run, cutter)]
    if not cuts:
        return []
    chosen = [cuts[i] for i in rng.permutation(len(cuts))[:_BACKGROUND_ROWS]]
    block = _with_variants(_as_examples(chosen, EVERYDAY, none, cutter.channels), _other_rows(len(chosen)), rng)
    return [replace(block, movements=worn_anyhow(block.movements, rng), weight=block.weight * len(cuts) / len(chosen))]


def _drawn_background(none: int, channels: Channels, rng: np.random.Generator) -> Examples:
    return Examples(
        draw_everyday(_DRAWN_ROWS, channels, rng),
        target=np.full(_DRAWN_ROWS, none),
        source=np.full(_DRAWN_ROWS, EVERYDAY),
        fold=np.arange(1, _DRAWN_ROWS + 1) % _FOLDS,
        weight=np.full(_DRAWN_ROWS, _DRAWN_WEIGHT),
        gestures=none,
    )


def cut_run(run: Run, cutter: Cutter) -> list[Piece]:
    """The stretches that live spotting would offer."""
    t = np.arange(len(run.signal)) / RATE_HZ
    cutter.reset()
    candidates = cutter.feed(Frames(t, t, run.signal, fresh=True, rewound=False)) + cutter.flush()
    return [(round(candidate.start * RATE_HZ), round(candidate.end * RATE_HZ) + 1) for candidate in candidates]


def _labelled_cuts(runs: Sequence[Run], labels: Sequence[str], cutter: Cutter) -> Iterator[_LabelledCut]:
    by_person = len({run.person for run in runs if run.gestures}) > 1
    seen: Counter[str] = Counter()
    for run in runs:
        cuts = cut_run(run, cutter)
        shared = overlaps(run, cuts)
        for gesture, following, shares in zip(run.gestures, [*run.gestures[1:], None], shared, strict=False):
            pieces = [gesture[:2], *(cuts[i] for i in np.flatnonzero(shares >= POSITIVE_OVERLAP))]
            if following and back_to_back(gesture, following):  # live, a stroke may be cut at any phase
                shifts = [(gesture.end - gesture.start) * sixth // 6 for sixth in range(1, 6)]
                pieces += [(gesture.start + s, min(gesture.end + s, following.end)) for s in shifts]
            fold = (run.person if by_person else seen[gesture.label]) % _FOLDS
            seen[gesture.label] += 1
            yield from (
                _LabelledCut(run.signal[a:b], labels.index(gesture.label), fold, 1 / len(pieces)) for a, b in pieces
            )
        for number, (a, b) in enumerate(cuts):
            if shared[:, number].max(initial=0) < _NEGATIVE_OVERLAP and not _may_be_gesture(run, a, b):
                yield _LabelledCut(run.signal[a:b], len(labels), (run.person if by_person else number // 4) % _FOLDS)


def overlaps(run: Run, cuts: Sequence[Piece]) -> Array:
    """(gestures, cuts): intersection over union, weighed by movement, so that a label's quiet margins do not count."""
    moved_so_far = np.concatenate([[0.0], (movement_level(run.signal) + 1e-6).cumsum()])
    start, end = moved_so_far[np.array([own[:2] for own in run.gestures], int).reshape(-1, 2)].T[..., None]
    first, last = moved_so_far[np.array(cuts, int).reshape(-1, 2)].T
    shared = np.maximum(np.minimum(end, last) - np.maximum(start, first), 0.0)
    return np.asarray(shared / (np.maximum(end, last) - np.minimum(start, first)))


def back_to_back(gesture: GestureSpan, following: GestureSpan) -> bool:
    return following.label == gesture.label and following.start - gesture.end <= 1


def _may_be_gesture(run: Run, start: int, end: int) -> bool:
    """Whether a cut that matches no gesture may be one all the same: out of phase, or overlooked in a take."""
    if any(back_to_back(one, two) and start < two.end and end > one.start for one, two in pairwise(run.gestures)):
        return True
    if run.take_of is None:
        return False
    if not run.gestures:
        return True
    usual = float(np.median([gesture.end - gesture.start for gesture in run.gestures]))
    among = run.gestures[0].start - usual < (start + end) / 2 < run.gestures[-1].end + usual
    return among and not any(gesture.start - 3 <= start and end <= gesture.end + 3 for gesture in run.gestures)


def _other_rows(cuts: int) -> int:
    return min(_OTHER_ROWS, _MOST_VARIANTS * cuts)


def _as_examples(cuts: Sequence[_LabelledCut], source: int, gestures: int, channels: Channels) -> Examples:
    signals, target, fold, weight = zip(*cuts, strict=True)
    columns = (np.array(target), np.full(len(target), source), np.array(fold), np.array(weight))
    return Examples(Movements.of(signals, channels), *columns, gestures)


def _with_variants(block: Examples, rows: int, rng: np.random.Generator) -> Examples:
    """The examples, and variants of them up to `rows` in all. The variants share half of the weight."""
    if rows <= len(block):
        return block
    origin = np.concatenate([np.arange(len(block)), np.resize(rng.permutation(len(block)), rows - len(block))])
    grown = block[origin]
    movements = Movements.join([block.movements, vary(grown.movements[len(block) :], rng)])
    share = np.where(np.arange(rows) < len(block), 0.5, 0.5 * len(block) / (rows - len(block)))
    return replace(grown, movements=movements, weight=grown.weight * share)
