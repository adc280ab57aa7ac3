"""Teaching gestures from the carers' page: takes are recorded live, and `beckon enroll` learns from them."""

import asyncio
import json
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Samples
from beckon.recordings.writers import FolderWriter

LONGEST_TAKE_S = 60.0  # ample for five slow repetitions
_MAX_TAKES = 40  # bounds a lesson's memory
_ABANDONED_S = 600.0  # a lesson keeps its resident from commanding the robot, so a forgotten one must end
_TRACE_POINTS = 150  # a point for each chunk, so 15 s


@dataclass(frozen=True)
class Learner:
    placement: str
    model: Path
    options: Sequence[str]  # of `beckon enroll`: the resident's method and settings


class Lesson:
    """One at a time. Samples come from the node's thread, and everything else from the server's."""

    def __init__(self, learners: Mapping[str, Learner]) -> None:
        self.learners = learners
        self._lock = threading.Lock()
        self.end()

    def end(self) -> None:
        self._resident: str | None = None
        self._takes: dict[str, Samples] = {}
        self._label: str | None = None  # being recorded
        self._parts: list[Samples] = []
        self._trace: deque[float] = deque(maxlen=_TRACE_POINTS)
        self._learning, self._outcome, self._advice = False, "", list[str]()
        self._touched = time.monotonic()

    @property
    def resident(self) -> str | None:
        return self._resident if time.monotonic() - self._touched < _ABANDONED_S else None

    def begin(self, resident: str) -> None:
        if resident not in self.learners:
            raise BeckonError("That resident cannot be taught from here.")
        if self.resident:
            raise BeckonError("A lesson is under way. End it first.")
        self.end()
        self._resident = resident

    def hear(self, samples: Samples) -> None:
        group, resting = ("lin", 0.0) if samples.acc is None else ("acc", GRAVITY)
        intensity = np.abs(np.linalg.norm(samples.stack([group]), axis=1) - resting)
        self._trace.append(round(float(np.nan_to_num(intensity, posinf=0).max()), 1))
        with self._lock:
            if self._label and (not self._parts or samples.t[-1] - self._parts[0].t[0] < LONGEST_TAKE_S):
                self._parts.append(samples)

    def record(self, label: str) -> None:
        self._require_lesson()
        if not 0 < len(label.strip()) <= 40 or "=" in label or not label.isprintable():
            raise BeckonError("Give the gesture a name of up to 40 characters, without an equals sign.")
        if len(self._takes) >= _MAX_TAKES:
            raise BeckonError(f"A lesson holds {_MAX_TAKES} gestures. Learn these first.")
        with self._lock:
            self._label, self._parts, self._outcome = label.strip(), [], ""

    def finish_take(self) -> None:
        self._require_lesson()
        with self._lock:
            label, take, self._label = self._label, Samples.concatenate(self._parts), None
        if not label or len(take) < 2:
            raise BeckonError("Nothing was recorded. Check that the wearable is working, and try again.")
        self._takes[label] = take

    async def learn(self, keep_known: bool) -> None:
        """In a process of its own, so that training holds up nothing else."""
        learner = self.learners[self._require_lesson()]
        if not self._takes:
            raise BeckonError("Record a gesture first.")
        base = [] if not keep_known else ["--model", str(learner.model)] if learner.model.exists() else ["--starter"]
        self._learning, self._outcome, self._advice = True, "", []
        try:
            with tempfile.TemporaryDirectory(prefix="beckon-lesson-") as scratch:
                folders = {label: Path(scratch, f"take{number}") for number, label in enumerate(self._takes, 1)}
                for label, folder in folders.items():
                    with FolderWriter(folder) as writer:
                        writer.write({learner.placement: self._takes[label]})
                takes = [f"{label}={folder}" for label, folder in folders.items()]
                status, out, errors = await _enroll(
                    "--json", "--out", str(learner.model), *base, *learner.options, "--", *takes
                )
        finally:
            self._learning = False
        for label, folder in folders.items():
            out, errors = out.replace(str(folder), json.dumps(label)[1:-1]), errors.replace(str(folder), label)
        if status:
            raise BeckonError(errors.strip().rpartition("\n")[2].removeprefix("beckon: "))
        result = json.loads(out)
        counts = ", ".join(f"{label} from {count} repetitions" for label, count in result["repetitions"].items())
        self._outcome, self._advice = f"Learned {counts}. End the lesson to use them.", result["advice"]

    def _require_lesson(self) -> str:
        if not self.resident or self._learning:
            raise BeckonError("Wait until the learning has finished." if self._learning else "Start a lesson first.")
        self._touched = time.monotonic()
        return self.resident

    def shown(self) -> dict[str, Any] | None:
        if not self.resident:
            return None
        return {
            "resident": self.resident,
            "recording": self._label,
            "takes": [
                {"label": label, "seconds": round(take.t[-1] - take.t[0])} for label, take in self._takes.items()
            ],
            "trace": list(self._trace.copy()),
            "learning": self._learning,
            "outcome": self._outcome,
            "advice": self._advice,
        }


async def _enroll(*arguments: str) -> tuple[int, str, str]:
    pipe = asyncio.subprocess.PIPE
    command = (sys.executable, "-m", "beckon", "enroll", "commands", *arguments)
    process = await asyncio.create_subprocess_exec(*command, stdin=asyncio.subprocess.DEVNULL, stdout=pipe, stderr=pipe)
    try:
        out, errors = await process.communicate()
    except asyncio.CancelledError:
        process.terminate()
        raise
    return process.returncode or 0, out.decode(), errors.decode(errors="replace")
