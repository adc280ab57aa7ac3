"""Learning one resident's model in a process of its own, so that it holds up nothing else."""

import asyncio
import pickle
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from beckon.errors import BeckonError
from beckon.models import Model
from beckon.recognition import Enrollment, Kind, TrainingSet


@dataclass(frozen=True)
class Learner:
    """What the site file says of one recogniser of one resident."""

    kind: Kind[Any]
    placements: Sequence[str]  # the first is needed
    model: Path
    method: str | None
    settings: Mapping[str, Any]
    sitting: Path

    def known(self) -> Model | None:
        return self.kind.load(self.model if self.model.exists() else None, self.method)

    async def enroll(self, data: TrainingSet, base: Model | None) -> Enrollment:
        method = base.method if base else self.kind.choose_method(self.method)
        job = self.kind.enroll, data, base, method, self.kind.parse_settings(self.settings)
        pipe = asyncio.subprocess.PIPE
        process = await asyncio.create_subprocess_exec(sys.executable, "-m", __name__, stdin=pipe, stdout=pipe)
        try:
            answer, _ = await process.communicate(pickle.dumps(job))
        except asyncio.CancelledError:
            process.terminate()
            raise
        if process.returncode:
            raise BeckonError("The learning failed, and Beckon's log may say why. The model is as it was.")
        result: Enrollment | BeckonError = pickle.loads(answer)  # from our own child, never from a file
        if isinstance(result, BeckonError):
            raise result
        return result


def _do_job() -> Enrollment | BeckonError:
    enroll, *arguments = pickle.load(sys.stdin.buffer)
    try:
        with redirect_stdout(sys.stderr):
            result: Enrollment = enroll(*arguments)
    except BeckonError as error:
        return error
    return result


if __name__ == "__main__":
    pickle.dump(_do_job(), sys.stdout.buffer)
