"""Where the wrist starts and ends each word, learned from the watch. The paper takes this from a Kinect.

Places are in m from the elbow, with x the way the forearm mostly points and z up. The arm model puts each place
roughly; the moves measured within and between words then pull them into agreement, by least squares.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from beckon.algorithms import quaternions as quat
from beckon.imu import Array
from beckon.signs.segments import AXES, LONGEST_TRANSITION, RATE_HZ, Segment
from beckon.signs.training.examples import Passage
from beckon.signs.wrist import FOREARM_M, move, track

_ARM_MODEL_WEIGHT = 0.05  # of one example's place by the arm model, against one measured move
_ALONG, _UP = np.array([1.0, 0.0, 0.0]), np.array([0.0, 0.0, 1.0])


class Places(NamedTuple):
    metres: Array  # (words, 2, 3): start and end
    measured: bool  # False if the watch could not follow most transitions, so that only the arm model speaks


def learn_places(passages: Sequence[Passage], labels: Sequence[str]) -> Places:
    first = {label: 2 * number for number, label in enumerate(labels)}
    # The normal equations, normal @ places = totals, with a row for each word's start and one for its end.
    normal, totals = np.zeros((2 * len(labels),) * 2), np.zeros((2 * len(labels), 3))
    followed = []
    for sentence in (sentence for passage in passages for sentence in _sentences(passage)):
        stops = [first[label] + side for label, _ in sentence for side in (0, 1)]
        forearms, moves = _follow([segment for _, segment in sentence])
        np.add.at(normal, (stops, stops), _ARM_MODEL_WEIGHT)
        np.add.at(totals, stops, _ARM_MODEL_WEIGHT * FOREARM_M * forearms)
        for (a, b), shift in zip(pairwise(stops), moves, strict=True):
            if shift is not None:
                np.add.at(normal, ([a, b, a, b], [a, b, b, a]), [1, 1, -1, -1])
                np.add.at(totals, [a, b], [-shift, shift])
        followed += [shift is not None for shift in moves[1::2]]
    places = np.linalg.solve(normal, totals).astype(np.float64)
    tracked = _tracked(passages, first)
    known = ~np.isnan(tracked[:, 0])
    if known.any():
        places[known] = _laid_onto(tracked[known], places[known])
    return Places(places.reshape(-1, 2, 3), bool(known.all() or sum(followed) > len(followed) / 2))


def _sentences(passage: Passage) -> Iterator[list[tuple[str, Segment]]]:
    sentence = passage.words[:1]
    for (_, before), (label, segment) in pairwise(passage.words):
        if not 0 < _gap(before, segment) < min(LONGEST_TRANSITION, len(segment.lead_in)):
            yield sentence
            sentence = []
        sentence.append((label, segment))
    yield sentence


def _gap(before: Segment, after: Segment) -> int:
    return round((after.start - before.end) * RATE_HZ)


def _follow(words: list[Segment]) -> tuple[Array, list[Array | None]]:
    """The forearm's direction at each word's start and end, and the moves from each of those to the next."""
    phases = [words[0].signals[:, :AXES]]
    for before, word in pairwise(words):
        phases += [word.lead_in[-_gap(before, word) - 1 :], word.signals[:, :AXES]]
    attitude, attitudes = np.eye(3), []
    for phase in phases:  # the gyroscope carries the heading on; gravity corrects the tilt at every pause
        turns, up, _ = track(phase)
        attitudes.append(quat.rotate(quat.between(attitude @ up, _UP), attitude.T).T)
        attitude = attitudes[-1] @ turns[-1]
    forearms = np.array([*attitudes, attitude]) @ _ALONG
    facing = quat.from_rotation_vector(-np.arctan2(forearms[:, 1].sum(), forearms[:, 0].sum()) * _UP)
    moves = [move(phase) for phase in phases]
    shifts = [quat.rotate(facing, at @ found[0]) if found else None for at, found in zip(attitudes, moves, strict=True)]
    return quat.rotate(facing, forearms), shifts


def _tracked(passages: Sequence[Passage], first: dict[str, int]) -> Array:
    """The mean places by `wrist_position`, NaN for words that have none."""
    totals, counts = np.zeros((2 * len(first), 3)), np.zeros((2 * len(first), 1))
    for passage in passages:
        if (positions := passage.recording.wrist_position) is None:
            continue
        t, *axes = positions[np.isfinite(positions).all(axis=1)].T
        for label, word in passage.words:
            if len(t) and t[0] <= word.start and word.end <= t[-1]:
                rows = slice(first[label], first[label] + 2)
                totals[rows] += np.array([np.interp([word.start, word.end], t, axis) for axis in axes]).T
                counts[rows] += 1
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)


def _laid_onto(points: Array, targets: Array) -> Array:
    """Shift a tracker's points and turn them about the vertical, so that words taught without it fit among them."""
    points, centre = points - points.mean(axis=0), targets.mean(axis=0)
    ours, theirs = (xyz[:, 0] + 1j * xyz[:, 1] for xyz in (points, targets - centre))
    turn = quat.from_rotation_vector(np.angle(np.vdot(ours, theirs)) * _UP)
    return np.asarray(quat.rotate(turn, points) + centre, dtype=np.float64)
