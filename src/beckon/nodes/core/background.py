"""An event loop beside a node, for its sockets."""

import asyncio
import threading
import time
from collections.abc import Callable, Coroutine, Hashable, Mapping
from typing import Any

Job = Callable[[], Coroutine[Any, Any, None]]


class Background:
    """Coroutines on a thread of their own, until stopped."""

    def __init__(self) -> None:
        self._jobs: Mapping[Hashable, Job] = {}
        self._stop, self._responded_at = threading.Event(), time.monotonic()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)
        self._thread.start()

    def keep_running(self, jobs: Mapping[Any, Job]) -> None:
        """These and no others. A job whose key is running already is left alone."""
        self._jobs = jobs

    async def _run(self) -> None:
        tasks: dict[Hashable, asyncio.Task[None]] = {}
        while not self._stop.is_set():
            self._responded_at, jobs = time.monotonic(), self._jobs
            await _end([tasks.pop(key) for key in tasks.keys() - jobs.keys()])  # first, since it may hold a port
            tasks |= {key: asyncio.create_task(job()) for key, job in jobs.items() if key not in tasks}
            await asyncio.sleep(0.1)
        await _end(list(tasks.values()))

    def unresponsive_s(self) -> float:
        return time.monotonic() - self._responded_at

    def stop(self) -> None:
        self._stop.set()
        self._thread.join(0.2)


async def _end(tasks: "list[asyncio.Task[None]]") -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
