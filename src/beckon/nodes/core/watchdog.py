"""Noticing that a node hangs, and having its process ended so that launch, systemd or a script starts it again."""

import ctypes
import faulthandler
import math
import os
import signal
import socket
import struct
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

HUNG_AFTER_S = 15.0  # far beyond any callback, and short enough for a fall's alert to come within a minute

_LONGEST_START_S = 600.0  # the first start compiles the recognisers
_PERIOD_S = 0.5


def under_systemd() -> bool:
    """Whether systemd waits to hear from this very process (sd_notify, sd_watchdog_enabled)."""
    return bool(os.environ.get("NOTIFY_SOCKET")) and os.environ.get("WATCHDOG_PID", "") in ("", str(os.getpid()))


def tell_systemd(state: str) -> None:
    if under_systemd():
        address = os.environ["NOTIFY_SOCKET"]
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.sendto(state.encode(), socket.MSG_DONTWAIT, f"\0{address[1:]}" if address[0] == "@" else address)


class _KillTimer:
    """The kernel sends SIGKILL when it runs out, which ends even a process that is stopped or holds Python's lock."""

    def __init__(self) -> None:
        self._library, self._timer = ctypes.CDLL("librt.so.1", use_errno=True), ctypes.c_void_p()
        event = struct.pack("Pii", 0, signal.SIGKILL, 0).ljust(64, b"\0")  # struct sigevent, with SIGEV_SIGNAL
        if self._library.timer_create(time.CLOCK_MONOTONIC, event, ctypes.byref(self._timer)):
            raise OSError(ctypes.get_errno(), "timer_create")

    def set(self, seconds: float) -> None:
        """Infinity stops it."""
        value = divmod(round(max(seconds, 0.001) * 1e9), 10**9) if math.isfinite(seconds) else (0, 0)
        self._library.timer_settime(self._timer, 0, struct.pack("llll", 0, 0, *value), None)


class Watchdog:
    """Feeds systemd's watchdog while every node of this process responds. With `kills`, it also ends a hung process."""

    def __init__(self, kills: bool) -> None:
        started = time.monotonic()
        self._time_left: Callable[[], float] = lambda: min(
            2 * HUNG_AFTER_S, started + _LONGEST_START_S - time.monotonic()
        )
        self._timer = None
        if kills and sys.platform == "linux":
            try:
                self._timer = _KillTimer()
                self._timer.set(self._time_left())
            except OSError as error:
                print(f"beckon: this node cannot be ended if it hangs ({error}).", file=sys.stderr)
        threading.Thread(target=self._run, name="watchdog", daemon=True).start()

    def watch(self, time_left: Callable[[], float]) -> None:
        """Call once the nodes run. `time_left` gives the seconds until one of them counts as hung."""
        self._time_left = time_left
        tell_systemd("READY=1")

    def _run(self) -> None:
        was_hung = False
        while True:
            left = self._time_left()
            is_hung = left < 2 * _PERIOD_S
            if self._timer:
                self._timer.set(left)
            if not is_hung:
                tell_systemd("WATCHDOG=1")
            elif not was_hung:
                with suppress(OSError, ValueError):  # nobody may be reading
                    print("beckon: a node has stopped responding. Its threads are here:", file=sys.stderr, flush=True)
                    faulthandler.dump_traceback()
            was_hung = is_hung
            time.sleep(_PERIOD_S)
