"""A lesson in gestures, which the carer names and records one by one."""

import asyncio

from beckon.care.station.history import Json
from beckon.care.station.learner import Learner
from beckon.care.station.lesson import Lesson
from beckon.care.teaching.other_movement import moving_seconds
from beckon.errors import BeckonError
from beckon.recognition import Recording

_LONGEST_TAKE_S = 60.0  # ample for five slow repetitions
_FAINTEST = 0.3  # share of everyday movement
_MAX_TAKES = 40  # bounds a lesson's memory


class GestureLesson(Lesson):
    def __init__(self, resident: str, learner: Learner) -> None:
        super().__init__(resident, learner)
        self._recorded: dict[str, Recording] = {}
        self._label = ""

    async def record(self, label: str) -> None:
        async def step() -> None:
            take = await asyncio.to_thread(self.sensors.record, _LONGEST_TAKE_S, self._should_stop)
            if not any(moving_seconds(samples, _FAINTEST) for samples in take.values()):
                raise BeckonError("The arm did not move, so that take is not kept. Record it again.")
            self._recorded[name] = Recording(name, take)

        name = label.strip()
        if not 0 < len(name) <= 40 or "=" in label or not label.isprintable():
            raise BeckonError("Give the gesture a name of up to 40 characters, without an equals sign.")
        if len(self._recorded) >= _MAX_TAKES and name not in self._recorded:
            raise BeckonError(f"A lesson holds {_MAX_TAKES} gestures. Learn these, and start another.")
        await self._start("take", step)
        self._label = name

    def _takes(self) -> dict[str, list[Recording]]:
        return {label: [take] for label, take in self._recorded.items()}

    def shown(self) -> Json:
        times = {label: take.sensors[self.learner.placements[0]].t for label, take in self._recorded.items()}
        takes = [{"label": label, "seconds": round(t[-1] - t[0])} for label, t in times.items()]
        return super().shown() | {"recording": self._label, "takes": takes}
