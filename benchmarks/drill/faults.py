"""The drill's nodes, a process each, and what is done to them."""

import math
import signal
import subprocess
import sys
import time

from beckon.nodes import topics

VITAL = ("imu_adapter", "falls", "care")
CLOCK_STEPS_S = (-3600, -50, -45, -5, -1.5, 2, 5, 50, 3600)


class Node:
    """Restarted whenever it has died, as launch does."""

    def __init__(self, name, site_file, log):
        self.name, self.hangs = name, 0
        self._command, self._log = [sys.executable, "-m", "beckon.nodes", name, str(site_file)], log
        self._process, self._known = None, set()
        self._start_at, self._thaw_at, self.is_ready = 0.0, None, False

    def kill(self, down_s):
        if self._process:
            self._process.kill()
            self._process.wait()
        self._process, self._start_at, self._thaw_at, self.is_ready = None, time.monotonic() + down_s, None, False

    def freeze(self, seconds):
        if self.is_up:
            self._process.send_signal(signal.SIGSTOP)
            self._thaw_at = time.monotonic() + seconds

    @property
    def is_up(self):
        return self.is_ready and self._thaw_at is None

    def tend(self, announced):
        """`announced` are the ids under which nodes of this name have said that they are ready."""
        if self._process and self._process.poll() is not None:
            self.hangs += 1
            self.kill(down_s=1.0)
        if self._process is None and time.monotonic() >= self._start_at:
            self._process = subprocess.Popen(
                self._command, stdin=subprocess.DEVNULL, stdout=self._log, stderr=self._log
            )
        elif self._process and announced - self._known:
            self.is_ready = True
        self._known |= announced
        if self._thaw_at and time.monotonic() >= self._thaw_at:
            self._process.send_signal(signal.SIGCONT)
            self._thaw_at = None


def tend(nodes, probe):
    offers = probe.get_publishers_info_by_topic(f"/{topics.READY.name}")
    for name, node in nodes.items():
        node.tend({bytes(offer.endpoint_gid) for offer in offers if offer.node_name == name})


def inject(number, nodes, residents, receiver, random, longest_s):
    """The `number`th fault: kills and freezes take turns with who is hit, and some come with a second trouble."""
    vital, other = [nodes[name] for name in VITAL], [node for name, node in nodes.items() if name not in VITAL]
    hit = [
        [nodes["falls"]],
        [nodes["imu_adapter"]],
        list(nodes.values()),
        [nodes["care"], nodes["falls"]],
        random.sample(vital, 2),
        [nodes["care"]],
        [random.choice(vital), random.choice(other)],
    ][number % 7]
    seconds = random.uniform(0, longest_s)
    how = random.choice(["kill", "kill", "kill", "freeze", "freeze", "freeze for ever"])
    for node in hit:
        node.kill(seconds) if how == "kill" else node.freeze(seconds if how == "freeze" else math.inf)
    done = [f"{how} {'all' if len(hit) == len(nodes) else '+'.join(node.name for node in hit)}"]
    if number % 2:
        for resident in random.sample(residents, max(len(residents) // 3, 1)):
            resident.clock_error_s = 0.0 if resident.clock_error_s else random.choice(CLOCK_STEPS_S)
        done.append("clock steps")
    if number % 3 == 1:
        receiver.fail(random.uniform(1, 2 * longest_s), random.choice(["refuse", "error"]))
        done.append("failing receiver")
    return done
