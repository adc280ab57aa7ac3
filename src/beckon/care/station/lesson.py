"""A lesson on the carers' page: takes are recorded live and learned, and a trial follows."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Awaitable, Callable

import numpy as np

from beckon.care.station.history import Json
from beckon.care.station.learner import Learner
from beckon.care.teaching.other_movement import can_learn_other_movement, record_other_movement, with_other_movement
from beckon.care.teaching.sensors import ABANDONED_S, LiveSensors
from beckon.care.teaching.trial import trial
from beckon.errors import BeckonError
from beckon.imu import GRAVITY, Samples
from beckon.models import Model, save_model
from beckon.recognition import Recording, TrainingSet

_TRACE_POINTS = 150  # a point for each chunk, so 15 s
_MOST_NAMED = 5  # labels in the outcome; a sitting's hundred are only counted


class Lesson(ABC):
    """Samples come from the node's thread, and orders from the server's. One step runs at a time, behind the page."""

    def __init__(self, resident: str, learner: Learner) -> None:
        self.resident, self.learner = resident, learner
        lead = learner.placements[0]
        self.sensors = LiveSensors({lead: f"Nothing was recorded. Check that the {lead} sensor works, and try again."})
        self._trace: deque[float] = deque(maxlen=_TRACE_POINTS)
        self._step: asyncio.Task[None] | None = None
        self._doing = ""  # take, sitting, learning, trial or other
        self._is_cut_short = self._has_ended = self._is_void = False
        self._touched = time.monotonic()
        self._base: Model | None = None
        self._model: Model | None = None
        self._other: Recording | None = None
        self._recognised: list[str] | None = None
        self._outcome, self._problem, self._advice = "", "", list[str]()

    @abstractmethod
    async def record(self, label: str) -> None:
        """Begin a take of one label, which replaces any earlier one."""

    @abstractmethod
    def _takes(self) -> dict[str, list[Recording]]: ...

    def _known(self) -> Model | None:
        return self.learner.known()

    def _keep_other_movement(self, other: Recording) -> None:
        self._other = other

    @property
    def is_over(self) -> bool:
        return self._has_ended or time.monotonic() - self._touched > ABANDONED_S

    def end(self, void: bool = False) -> None:
        """Learning that has begun is finished, unless the lesson is `void`: its resident may be erased next."""
        self._has_ended, self._is_void = True, void or self._is_void

    def hear(self, placement: str, samples: Samples) -> None:
        self.sensors.hear(placement, samples)
        if placement == self.learner.placements[0]:
            group, resting = ("lin", 0.0) if samples.acc is None else ("acc", GRAVITY)
            intensity = np.abs(np.linalg.norm(samples.stack([group]), axis=1) - resting)
            self._trace.append(round(float(np.nan_to_num(intensity, posinf=0).max()), 1))

    async def finish_step(self) -> None:
        """End a take, a sitting, a trial or the other movement now."""
        self._is_cut_short, self._touched = True, time.monotonic()
        if self._doing in ("take", "sitting"):
            await self._await_step()

    async def learn(self, keep_known: bool) -> None:
        async def step() -> None:
            await self._learn(await asyncio.to_thread(self._known) if keep_known else None, self._other)

        await self._start("learning", step)
        await self._await_step()
        await self.try_out()

    async def try_out(self) -> None:
        self._require_model()
        await self._start("trial", self._try_out)

    async def learn_other_movement(self) -> None:
        """A second minute replaces the first, so that one that went wrong can be put right."""

        async def step() -> None:
            other = await asyncio.to_thread(record_other_movement, self.sensors, self._should_stop)
            if not self.is_over:
                await self._learn(self._base, other)
                await self._try_out()

        self._require_model()
        if not can_learn_other_movement(self._base):
            raise BeckonError("Signs that were added to those already known cannot learn other movement.")
        await self._start("other", step)

    def _require_model(self) -> None:
        if not self._model:
            raise BeckonError("Press Learn first.")

    def _should_stop(self) -> bool:
        return self._is_cut_short or self.is_over

    async def _start(self, doing: str, step: Callable[[], Awaitable[None]]) -> None:
        async def run() -> None:
            try:
                await step()
            except BeckonError as error:
                self._problem = str(error)
            finally:
                self._doing = ""

        if self._step and self._doing == "trial":  # nothing is lost by ending it
            self._is_cut_short = True
            await asyncio.wait([self._step])
        if self._doing:
            raise BeckonError(f"Wait until the {'learning' if self._doing == 'learning' else 'recording'} is over.")
        self._doing, self._is_cut_short, self._touched = doing, False, time.monotonic()
        self._problem, self._recognised = "", None
        if doing in ("take", "sitting"):
            self._outcome = ""
        self._step = asyncio.create_task(run())

    async def _await_step(self) -> None:
        """Its problem goes to whoever waits for it, instead of to every page."""
        if self._step:
            await asyncio.wait([self._step])
        problem, self._problem = self._problem, ""
        if problem:
            raise BeckonError(problem)

    async def _learn(self, base: Model | None, other: Recording | None) -> None:
        self._doing = "learning"
        if not (takes := await asyncio.to_thread(self._takes)):
            raise BeckonError("Record something first.")
        result = await self.learner.enroll(with_other_movement(TrainingSet(takes=takes), other), base)
        if self._is_void:
            return
        await asyncio.to_thread(save_model, result.model, self.learner.model)
        self._base, self._model, self._advice = base, result.model, list(result.advice)
        if other and other is not self._other:
            await asyncio.to_thread(self._keep_other_movement, other)
        counts = [f"{label} from {count} repetitions" for label, count in result.repetitions.items()]
        learned = ", ".join(counts) if len(counts) <= _MOST_NAMED else f"all {len(counts)}"
        self._outcome = f"Learned {learned}{', and other movement' * bool(other and can_learn_other_movement(base))}."

    async def _try_out(self) -> None:
        def step() -> None:
            recognizer = self.learner.kind.recognizer(self._model, settings=self.learner.settings)
            for text in trial(recognizer, self.sensors, self._should_stop):
                recognised.append(text)

        recognised: list[str] = []
        if not self.is_over:
            self._doing, self._is_cut_short, self._recognised = "trial", False, recognised
            await asyncio.to_thread(step)

    def shown(self) -> Json:
        return {
            "resident": self.resident,
            "kind": self.learner.kind.name,
            "doing": self._doing,
            "trace": list(self._trace.copy()),
            "outcome": self._outcome,
            "problem": self._problem,
            "advice": self._advice,
            "recognised": self._recognised,
            "can_try": self._model is not None,
            "can_learn_other": can_learn_other_movement(self._base),
        }
