"""A simulated resident's wrist on a plain Imu topic, and a teacher's terminal."""

import os
import pty
import re
import signal
import subprocess
import sys
import threading
from collections import deque
from contextlib import contextmanager, suppress

import numpy as np

from tests.ros import wait_until

# isort: split

from beckon.imu import Samples
from beckon.sim.signing import sign
from tests.exports import movement
from tests.graph.live_sensor import LiveSensor

TOPIC, GROUPS = "/imu/wrist", ("acc", "gyro")


class Pupil(LiveSensor):
    """Publishes in real time. Between movements the arm stays where it is."""

    def __init__(self, probe):
        self._rows, self._random = deque(movement([]).stack(GROUPS)), np.random.default_rng(0)
        self._posture = self._rows[0]
        super().__init__(probe, TOPIC)

    def move(self, samples):
        self._rows = deque(samples.stack(GROUPS))

    def gesture(self, *labels, pause_s=1.0):
        self.move(movement(labels, pause_s, seed=int(self._random.integers(1000))))

    def sign(self, *words):
        """The hand rises at once, and the first word begins 2.4 s from now."""
        self.move(sign(words, self._random)[30:])

    def finish(self):
        wait_until(lambda: not self._rows, "the movement's end")

    def _sample(self, t):
        if rows := self._rows:
            row = rows.popleft()
            self._posture = row * [1, 1, 1, 0, 0, 0]
        else:
            row = self._random.normal(self._posture, 0.01)
        return Samples.unstack(np.array([t]), row[None], GROUPS)


class Terminal:
    def __init__(self, child, screen):
        self.child, self._screen, self._shown, self._read = child, screen, b"", 0
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self):
        with suppress(OSError):  # which is how a terminal ends
            while more := os.read(self._screen, 4096):
                self._shown += more

    @property
    def text(self):
        return self._shown.decode(errors="replace")

    def expect(self, pattern):
        """The next match, after the last one."""
        try:
            found = wait_until(lambda: re.compile(pattern).search(self.text, self._read), pattern, timeout=180)
        except AssertionError as error:
            raise AssertionError(f"{error}:\n{self.text[-2000:]}") from None
        self._read = found.end()
        return found

    def answer(self, question, text=""):
        self.expect(question)
        os.write(self._screen, f"{text}\n".encode())

    def press_ctrl_c(self):
        self.child.send_signal(signal.SIGINT)


@contextmanager
def enrolling(*words, **streams):
    """`beckon enroll` on the pupil's topic, in a terminal unless `streams` say otherwise."""
    screen, own = pty.openpty()
    command = [sys.executable, "-m", "beckon", "enroll", *map(str, words), "--topic", TOPIC]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), own) | streams
    with subprocess.Popen(command, env=os.environ | {"TERM": "dumb"}, **streams) as child:
        os.close(own)
        try:
            yield Terminal(child, screen)
        finally:
            child.kill()
            os.close(screen)
