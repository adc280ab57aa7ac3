"""Repair of a file's times: wild stamps, rows out of order, rounded times, and takes joined in one file."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import Array, Samples
from beckon.imu.quality import Fault, SensorCheck, corrupt_rows
from beckon.imu.samples import HOLE_S, REWIND_S
from beckon.recordings.options import HIGHEST_RATE_HZ, LONGEST_SPAN_S, Warn
from beckon.recordings.series import ReadStatistics, Series, TakeBlock

_HELD_BACK_S = 2 * REWIND_S  # the end of a block waits for the next, which may reorder or repeat its times
_MAX_HELD_ROWS = 200_000  # bounds memory when time stands still
_CLUMPED_STEP_S = 1e-3  # rows that follow each other sooner than this may have arrived together

COARSEST_STAMP_S = 2.0  # rows that share a time for longer cannot be placed within it

_WARNINGS = {
    "bad": "dropped {} rows with an empty or unreadable value",
    "partial": "{} rows lack a value of the gyroscope, the magnetometer or the orientation",
    "corrupt": "dropped {} rows whose acceleration is beyond any wearable's range",
    "wild": "dropped {} rows whose time is far from their neighbours'",
    "copied": "dropped {} repeated rows",
    "unordered": "sorted {} rows that were out of order",
    "repeated": "spread {} repeated times evenly",
    "set": "the clock was set {} time(s), by more than a year, so it is read as separate takes",
    "restarts": "time starts again {} time(s), so it is read as separate takes",
}


def repaired_series(
    where: str, sensor: str, groups: tuple[str, ...], blocks: Callable[[ReadStatistics], Iterator[Samples]], warn: Warn
) -> Series:
    """A stream with sound times from blocks as they stand in the file. Every repair is counted aloud."""
    statistics = ReadStatistics()
    return Series(
        where, sensor, groups, lambda: _TimelineRepair(where, groups[0], statistics, warn).run(blocks), statistics
    )


def typical_step(t: Array) -> float:
    """Seconds from row to row, undisturbed by holes and by times that repeat; NaN if time never advances."""
    changes = np.flatnonzero(np.diff(t) != 0) + 1
    rows = np.diff(changes, prepend=0)
    steps = t[changes] - t[changes - 1]
    usual = (steps > 0) & (steps <= 10 * np.median(steps[steps > 0])) if (steps > 0).any() else steps > 0
    return float(steps[usual].sum() / rows[usual].sum()) if usual.any() else np.nan


def stamp_resolution(t: Array) -> float:
    """How far time steps where many rows share each stamp; 0 if they do not."""
    steps = np.diff(t)
    return float(steps[steps > 0].min()) if 0 < np.sum(steps > 0) < len(steps) / 4 else 0.0


def _step_of_clumps(t: Array) -> float | None:
    """The step from row to row, if rows were stamped in clumps as they arrived."""
    steps = np.diff(t)
    steps = steps[(steps >= 0) & (steps <= COARSEST_STAMP_S)]
    if len(steps) < 20 or not 0 < np.median(steps) < min(_CLUMPED_STEP_S, steps.mean() / 5):
        return None
    return float(steps.mean()) if np.sum(steps > steps.mean()) >= 3 else None


class _TimelineRepair:
    def __init__(self, where: str, main_group: str, statistics: ReadStatistics, warn: Warn) -> None:
        self._where, self._main_group, self._tally, self._warn = where, main_group, statistics, warn
        self._counts: Counter[str] = Counter()
        self._take, self._last, self._step, self._longest_hole = 0, np.nan, np.nan, 0.0
        self._same_time = 0.0  # s: rows that are no further apart share a time
        self._check = SensorCheck()
        self._faults: dict[Fault, list[float]] = {}  # when each first began, and how often it did

    def run(self, blocks: Callable[[ReadStatistics], Iterator[Samples]]) -> Iterator[TakeBlock]:
        vars(self._tally).update(vars(ReadStatistics()))
        held = Samples(np.empty(0))
        for block in blocks(self._tally):
            usable = np.isfinite(block.t) & np.isfinite(block.groups[self._main_group]).all(axis=1)
            self._counts["bad"] += int((~usable).sum())
            self._counts["partial"] += int((usable & ~np.isfinite(block.stack(list(block.groups))).all(axis=1)).sum())
            held = Samples.concatenate([held, block[usable]])
            if len(held) < 100:
                continue
            held = self._without_outlying_times(held, undecided=2)  # the last two lack the neighbours that tell
            undecided, (*finished, held) = held[-2:], self._takes(held[:-2])
            for take in finished:
                yield from self._settle(take, until=None)
            keep = self._rows_to_hold(held.t)
            yield from self._settle(held[:-keep], until=held.t[-keep:].min())
            held = Samples.concatenate([held[-keep:], undecided])
        for take in self._takes(self._without_outlying_times(held, undecided=0)):
            yield from self._settle(take, until=None)
        self._report()

    def _without_outlying_times(self, samples: Samples, undecided: int) -> Samples:
        if len(samples) < 5:
            return samples
        if np.isnan(self._step):
            self._learn_step(samples.t)
        neighbours = np.lib.stride_tricks.sliding_window_view(np.pad(samples.t, 2, "reflect"), 5)
        wild = np.abs(samples.t - np.median(neighbours, axis=1)) > max(1.5 * REWIND_S, 10 * self._step)
        wild[len(wild) - undecided :] = False
        self._counts["wild"] += int(wild.sum())
        return samples[~wild]

    def _learn_step(self, t: Array) -> None:
        steps = np.diff(t)
        if (steps < 0).sum() > 3 * (steps > 0).sum():
            raise BeckonError(f"{self._where}: time runs backward. Sort the rows by time, oldest first.")
        self._step = typical_step(t)
        if np.isnan(self._step):
            raise BeckonError(f"{self._where}: time does not advance. Give the sample rate with --sample-rate.")
        if (resolution := stamp_resolution(t)) > COARSEST_STAMP_S:
            raise BeckonError(
                f"{self._where}: the times are rounded to {resolution:.0f} s, too coarse to place the samples. "
                "Give the sample rate with --sample-rate."
            )
        if clumped := _step_of_clumps(t):
            self._step, self._same_time = clumped, clumped / 4
        if self._step < 1 / HIGHEST_RATE_HZ:
            raise BeckonError(
                f"{self._where}: {1 / self._step:,.0f} samples a second is above the limit of {HIGHEST_RATE_HZ:,}. "
                "Check --time-unit, or give --sample-rate."
            )

    def _takes(self, samples: Samples) -> list[Samples]:
        steps = np.diff(samples.t)
        is_set, is_restart = steps > LONGEST_SPAN_S, steps < -REWIND_S
        starts = [0, *(np.flatnonzero(is_set | is_restart) + 1), len(samples)]
        self._counts.update({"set": int(is_set.sum()), "restarts": int(is_restart.sum())})
        return [samples[starts[i] : starts[i + 1]] for i in range(len(starts) - 1)]

    def _rows_to_hold(self, t: Array) -> int:
        settled = np.flatnonzero(np.maximum.accumulate(t) < t[-3:].min() - _HELD_BACK_S)
        keep = len(t) - len(settled)
        while self._same_time and keep < len(t) and t[-keep] - t[-keep - 1] <= self._same_time:  # a clump stays whole
            keep += 1
        if keep > _MAX_HELD_ROWS:
            raise BeckonError(f"{self._where}: time stops at {t[-1]:g} s. Give the sample rate with --sample-rate.")
        return keep

    def _settle(self, samples: Samples, until: float | None) -> Iterator[TakeBlock]:
        """`until` is the time of the take's next row; None ends the take."""
        if len(samples):
            if disorder := int((np.diff(samples.t) < 0).sum()):
                self._counts["unordered"] += disorder
                samples = samples[np.argsort(samples.t, kind="stable")]
            if (np.diff(samples.t) <= self._same_time).any():
                samples = self._spread(self._without_copies(samples), np.inf if until is None else until)
            late = samples.t <= self._last
            self._counts["wild"] += int(late.sum())
            if not late.all():
                samples = samples[~late]
                self._count(samples.t)
                self._inspect(samples)
                yield self._take, samples
        if until is None:
            self._take, self._last = self._take + 1, np.nan

    def _inspect(self, samples: Samples) -> None:
        """The rows stay as they are: every recogniser drops the corrupt ones, and a copy must lose nothing."""
        acceleration = samples.lin if samples.acc is None else samples.acc
        self._counts["corrupt"] += 0 if acceleration is None else corrupt_rows(acceleration)
        for _, fault, since in self._check.feed(samples) if acceleration is not None else ():
            if fault:
                self._faults.setdefault(fault, [since, 0])[1] += 1

    def _without_copies(self, samples: Samples) -> Samples:
        rows = np.column_stack([samples.t, *samples.groups.values()])
        copied = np.append(False, (rows[1:] == rows[:-1]).all(axis=1))
        if not np.diff(samples.t[~copied]).all():  # the times are rounded, and a still sensor does repeat its values
            return samples
        self._counts["copied"] += int(copied.sum())
        self._tally.copies += int(copied.sum())
        return samples[~copied]

    def _spread(self, samples: Samples, until: float) -> Samples:
        """Rows with one time share the interval up to the next time."""
        first = np.flatnonzero(np.diff(samples.t, prepend=-np.inf) > self._same_time)
        times, rows = samples.t[first], np.diff(first, append=len(samples))
        self._counts["repeated"] += len(samples) - len(times)
        step = self._step if self._step > 0 else 1 / HIGHEST_RATE_HZ
        room = np.diff(times, append=until)
        pace = np.where(room <= 1.5 * rows * step, room / rows, step)
        place = np.arange(len(samples)) - np.repeat(first, rows)
        return replace(samples, t=np.repeat(times, rows) + place * np.repeat(pace, rows))

    def _count(self, t: Array) -> None:
        steps = np.diff(t) if np.isnan(self._last) else np.diff(t, prepend=self._last)
        holes, statistics = steps[steps > np.fmax(HOLE_S, 1.5 * self._step)], self._tally
        statistics.samples += len(t)
        statistics.duration_s += float(steps.sum())
        statistics.holes += len(holes)
        statistics.holes_s += float(holes.sum())
        self._last, self._longest_hole = t[-1], holes.max(initial=self._longest_hole)
        if statistics.duration_s > LONGEST_SPAN_S:
            raise BeckonError(
                f"{self._where}: time reaches {t[-1]:g} s, beyond the limit of {LONGEST_SPAN_S // 86_400} days. "
                "Check --time-unit, or split the file there."
            )

    def _report(self) -> None:
        statistics = self._tally
        if self._counts["bad"] > statistics.samples:
            total = self._counts["bad"] + statistics.samples
            raise BeckonError(
                f"{self._where}: {self._counts['bad']} of {total} rows lack a readable time or "
                "value. The cells must hold plain numbers, with any unit in the header."
            )
        if not statistics.samples:
            raise BeckonError(f"{self._where}: no row holds a sample. Check that the export is not empty.")
        for name, remark in _WARNINGS.items():
            if self._counts[name]:
                self._warn(f"{self._where}: {remark.format(self._counts[name])}.")
        for fault, (since, times) in self._faults.items():
            again = f", and {times - 1:g} more time(s)" if times > 1 else ""
            self._warn(f"{self._where}: the sensor {fault.in_plain_words} from {since:.0f} s{again}.")
        if statistics.lost:
            self._warn(
                f"{self._where}: the sensor lost {statistics.lost} of {statistics.lost + statistics.samples} packets."
            )
        if statistics.holes:
            self._warn(f"{self._where}: {statistics.holes} hole(s) in time, the longest {self._longest_hole:.1f} s.")
