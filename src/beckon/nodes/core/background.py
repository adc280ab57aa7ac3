"""An event loop beside a node, for its sockets."""

import asyncio
import threading
import time
from collections.abc import Callable, Coroutine, Iterable
from typing import Any

Job = Coroutine[Any, Any, None]


class Background:
    """Coroutines on a thread of their own, until stopped."""

    def __init__(self, coroutines: Callable[[], Iterable[Job]]) -> None:
        self._stop, self._responded_at = threading.Event(), time.monotonic()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run(coroutines)), daemon=True)
        self._thread.start()

    async def _run(self, coroutines: Callable[[], Iterable[Job]]) -> None:
        tasks = [asyncio.create_task(coroutine) for coroutine in coroutines()]
        while not self._stop.is_set():
            self._responded_at = time.monotonic()
            await asyncio.sleep(0.1)
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def unresponsive_s(self) -> float:
        return time.monotonic() - self._responded_at

    def stop(self) -> None:
        self._stop.set()
        self._thread.join(0.2)
