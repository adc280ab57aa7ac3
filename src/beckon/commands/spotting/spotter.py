"""The first stage: from an endless stream to the few stretches that are worth classifying."""

from dataclasses import dataclass

import numpy as np

from beckon.commands.channels import PLACEMENTS, RATE_HZ, Channels, richest
from beckon.commands.parts import Part, unpack
from beckon.commands.settings import CommandSettings
from beckon.commands.spotting.cutting import LAG, PAUSE, Cut, Limits, find_cuts
from beckon.commands.spotting.gates import MEMORY, Gate, load_gate
from beckon.commands.spotting.screen import SCREEN, passes
from beckon.errors import BeckonError
from beckon.imu import GROUPS, Array, Chunk, Samples
from beckon.imu.resampling import Frames, Resampler
from beckon.models import Model


@dataclass(frozen=True, eq=False)
class Candidate:
    """A stretch that may be a gesture. Candidates overlap; those that end together come longest first."""

    start: float  # s
    end: float
    at: float  # the newest sample seen when it was cut
    score: float  # the gate's mean level: rad/s, m/s² or a probability, by method
    samples: Samples  # at 25 Hz, as if worn the way that the model was taught
    lap: int = 0  # how often time has started again, as in a looped bag


class Cutter:
    """Cuts evenly timed frames, keeping only the past that the cuts need."""

    def __init__(self, channels: Channels, gate: Gate, limits: Limits, screen: Part | None = None) -> None:
        if not PAUSE <= limits.shortest <= limits.longest <= 60 * RATE_HZ:  # the compiled scan checks no bounds
            raise BeckonError("The model's gesture lengths are impossible. Train it again.")
        self.channels, self._gate, self._limits, self._screen = channels, gate, limits, screen
        self._kept = max(limits.history, MEMORY)
        self.reset()

    def reset(self) -> None:
        self._lap, self._pending = 0, False

    def feed(self, frames: Frames) -> list[Candidate]:
        """The first frames after a reset must be fresh."""
        found = []
        if frames.fresh:
            found = self.flush()
            self._lap += frames.rewound
            self._began = frames.t[0]
            self._signal, self._level = frames.values[[0] * self._kept], np.zeros(self._kept)
        signal = np.concatenate([self._signal, frames.values])
        level = np.concatenate([self._level, self._gate(signal[self._kept - MEMORY :])[MEMORY:]])
        self._newest, self._seen, self._pending = frames.t[-1], frames.seen[-1], True
        self._signal, self._level = signal[-self._kept :], level[-self._kept :]
        return found + self._cut(signal, level, frames.seen, newest=len(signal) - 1)

    def flush(self) -> list[Candidate]:
        """Take the end of the samples for a pause."""
        if not self._pending:
            return []
        self._pending = False
        signal = np.concatenate([self._signal, self._signal[[-1] * PAUSE]])
        level = np.concatenate([self._level, np.zeros(PAUSE)])
        return self._cut(signal, level, np.full(PAUSE, self._seen), newest=self._kept - 1)

    def _cut(self, signal: Array, level: Array, seen: Array, newest: int) -> list[Candidate]:
        found = []
        tick = round(self._newest * RATE_HZ) - newest
        for start, end, at, _ in self._screened(find_cuts(signal, level, self._kept, self._limits), signal):
            start = max(start, round(self._began * RATE_HZ) - tick)
            if end - start < 2:
                continue
            t = (tick + np.arange(start, end)) / RATE_HZ
            samples = Samples.unstack(t, signal[start:end].copy(), self.channels.groups)
            score = float(level[start + LAG : end + LAG].mean())
            found.append(Candidate(float(t[0]), float(t[-1]), float(seen[at - self._kept]), score, samples, self._lap))
        return found

    def _screened(self, cuts: list[Cut], signal: Array) -> list[Cut]:
        if not self._screen or not (doubtful := [signal[cut.start : cut.end] for cut in cuts if cut.between_valleys]):
            return cuts
        verdicts = iter(passes(self._screen, doubtful))
        return [cut for cut in cuts if not cut.between_valleys or next(verdicts)]


class GestureSpotter:
    """Reads the sensor that the model was taught on; until that is heard, any other on the hand or forearm."""

    def __init__(self, model: Model, settings: CommandSettings) -> None:
        self._cutters = {
            channels: Cutter(
                channels, load_gate(part.meta["gate"], part, channels), Limits(*part.meta["limits"]), part.inner(SCREEN)
            )
            for channels, part in unpack(model).items()
        }
        self._placements = list(dict.fromkeys([*model.sensors, *PLACEMENTS]))
        self._signs = np.array(settings.signs(model.meta["wrist"]))
        self.reset()

    def reset(self) -> None:
        self._rank = len(self._placements)
        self._source: tuple[Resampler, Cutter] | None = None

    def feed(self, chunk: Chunk) -> list[Candidate]:
        for rank, placement in enumerate(self._placements[: self._rank + 1]):
            if samples := chunk.get(placement):
                resampler, cutter = self._open(rank, samples)
                found = []
                for frames in resampler.feed(samples):
                    frames.values[:] *= self._signs[: resampler.channels]
                    found += cutter.feed(frames)
                return found
        return []

    def flush(self) -> list[Candidate]:
        return self._source[1].flush() if self._source else []

    def _open(self, rank: int, samples: Samples) -> tuple[Resampler, Cutter]:
        """Carry on, or start again if the sensor or its channels have changed."""
        channels = richest(self._cutters, samples.groups)
        if channels is None:
            has = ", ".join(column for group in samples.groups for column in GROUPS[group])
            raise BeckonError(
                f"this model needs {list(self._cutters)[-1].columns}, but the {self._placements[rank]} sensor gives "
                f"{has or 'none'}. Teach the gestures with this sensor, by `beckon enroll commands`."
            )
        if self._source is None or rank != self._rank or channels != self._source[1].channels:
            self._cutters[channels].reset()
            self._rank, self._source = rank, (Resampler(RATE_HZ, channels.groups), self._cutters[channels])
        return self._source
