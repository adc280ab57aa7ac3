"""Limited-memory WarpingLCSS: how well each template ends at the newest symbol of an endless string.

Only the newest column of each table is kept. Each cell carries the time at which its path began, so there is no
backtracking either.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from beckon.imu import Array
from beckon.strings import codebooks
from beckon.strings.codebooks import Symbols
from beckon.strings.settings import Encoding

# A symbol's distance from another is the angle between their codebook vectors, in rad.
TOLERANCE = 1.0  # the reward for a pair falls from 1 at no distance to 0 here, and then is a penalty
WARP_PENALTY = 0.12  # reward lost for using a symbol twice
PENALTY = 0.35  # on top of that, for each rad

_BEGINNING = 0.25  # share of a template within which a path has hardly begun


class Template(NamedTuple):
    displacements: Symbols
    rotations: Symbols
    steadiness: Array  # 0 to 1: how far the examples agreed on each rotation, and so how much it counts


class Matcher:
    def __init__(self, templates: Sequence[Template], encoding: Encoding, rotation_weight: float) -> None:
        displacements, rotations, steadiness = map(np.concatenate, zip(*templates, strict=True))
        self.lengths = np.array([len(template.displacements) for template in templates])
        self._last = self.lengths.cumsum() - 1
        self._beginnings = np.concatenate([np.arange(length) < _BEGINNING * length for length in self.lengths])
        # For each symbol that may come, its distance from every cell of every template.
        self._by_direction = codebooks.direction_angles(encoding.directions)[:, displacements].copy()
        self._by_rotation = codebooks.rotation_angles(encoding.rotations)[:, rotations] * steadiness * rotation_weight
        self._scores, self._starts = np.empty(len(displacements)), np.zeros(len(displacements))
        self.reset()

    def reset(self) -> None:
        self._scores[:] = -np.inf

    def distances(self, displacement: int, rotation: int) -> Array:
        return np.asarray(self._by_direction[displacement] + self._by_rotation[rotation], dtype=np.float64)

    def advance(self, displacement: int, rotation: int, start: float) -> tuple[Array, Array]:
        """Take a symbol whose step began at `start`. Gives each template's score, 1 at best, and its path's start."""
        _advance(self.distances(displacement, rotation), start, self.lengths, self._scores, self._starts)
        return self._scores[self._last] / self.lengths, self._starts[self._last]

    def best_under_way(self, begun_by: float) -> float:
        """The most reward that any path begun by then has gathered, finished or not."""
        return float(self._scores.max(where=self._starts <= begun_by, initial=-np.inf))

    def forget_beginnings(self) -> None:
        """Drop the paths that have hardly begun."""
        self._scores[self._beginnings] = -np.inf

    def forget(self, before: float) -> None:
        """Drop the paths that began before this time."""
        self._scores[self._starts < before] = -np.inf


@njit(cache=True)
def _advance(distances: Array, now: float, lengths: Symbols, scores: Array, starts: Array) -> None:
    cell = 0
    for length in lengths:
        diagonal, diagonal_start = 0.0, now  # a path may begin at any symbol
        above, above_start = 0.0, now
        for _ in range(length):
            left, left_start = scores[cell], starts[cell]
            warp = WARP_PENALTY + PENALTY * distances[cell]
            best, start = diagonal + 1 - distances[cell] / TOLERANCE, diagonal_start
            if left - warp > best:
                best, start = left - warp, left_start
            if above - warp > best:
                best, start = above - warp, above_start
            scores[cell], starts[cell] = best, start
            diagonal, diagonal_start, above, above_start = left, left_start, best, start
            cell += 1
