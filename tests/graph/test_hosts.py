"""Two hosts, as network namespaces of this test's own making, joined by a lossy link and nothing else."""

import ctypes
import os
import shutil
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

import pytest

from tests.ros import wait_until, write_site

# isort: split
from beckon.sim.body import simulate_body
from tests.devices.stand_ins import Phone, Receiver
from tests.exports import movement

pytestmark = pytest.mark.skipif(
    os.geteuid() != 0 or not all(map(shutil.which, ("ip", "nft", "unshare", "nsenter"))),
    reason="making network namespaces needs root, iproute2 and nftables",
)

ADDRESSES = {"hub": "192.0.2.1", "ward": "192.0.2.2"}  # reserved for examples, and routed nowhere
LEASE_S = 20  # after which Fast DDS forgets a participant that it does not hear


class Host:
    """With its own shared memory and machine id, or DDS would see one machine and go round the link."""

    def __init__(self, name, folder, stack):
        self.name, self._stack = name, stack
        machine_id = folder / f"{name}.id"
        machine_id.write_text(name.encode().hex().ljust(32, "0") + "\n")
        script = (
            "mount -t tmpfs tmpfs /dev/shm && for id in /etc/machine-id /var/lib/dbus/machine-id; do [ ! -e $id ] || "
            'mount --bind "$0" $id; done && ip link set lo up && echo up && exec sleep 900'
        )
        self._holder = self._start("unshare", "--net", "--mount", "sh", "-c", script, machine_id)
        assert self._holder.stdout.readline() == "up\n"
        self.pid = self._holder.pid
        self._enter = ["nsenter", "--target", str(self.pid), "--net", "--mount"]

    def _start(self, *words):
        child = self._stack.enter_context(subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, text=True))
        self._stack.callback(child.kill)
        return child

    def run(self, command, text=None):
        subprocess.run([*self._enter, *command.split()], input=text, text=True, check=True)

    def drop(self, percent):
        rule = f"iifname link0 numgen random mod 100 <= {percent - 1} drop"
        self.run(
            "nft -f -", f"flush ruleset\ntable inet t {{ chain c {{ type filter hook input priority 0; {rule}; }}; }}\n"
        )

    def beckon(self, site):
        """The lines that it prints, as they come."""
        child, lines = self._start(*self._enter, sys.executable, "-m", "beckon", "run", site, "--host", self.name), []
        threading.Thread(target=lambda: any(map(lines.append, child.stdout)), daemon=True).start()
        self._stack.callback(lambda: (child.terminate(), child.wait(30), time.sleep(0.2)))
        return lines

    @contextmanager
    def inside(self):
        """Sockets made meanwhile belong to this host."""
        setns = ctypes.CDLL(None).setns
        with open("/proc/thread-self/ns/net") as home, open(f"/proc/{self.pid}/ns/net") as there:
            assert setns(there.fileno(), 0) == 0
            try:
                yield
            finally:
                assert setns(home.fileno(), 0) == 0


def test_through_loss_and_partitions_no_stale_command_moves_the_robot_and_a_fall_arrives_once(tmp_path):
    fall = simulate_body([("standing", 5), ("fall", 5)]).sensors["waist"]
    with ExitStack() as stack:
        hub, ward = (Host(name, tmp_path, stack) for name in ADDRESSES)
        hub.run(f"ip link add link0 type veth peer name link0 netns {ward.pid}")
        for host in (hub, ward):
            host.run(f"ip address add {ADDRESSES[host.name]}/24 dev link0")
            host.run("ip link set link0 up")
        with hub.inside():
            receiver = stack.enter_context(Receiver())
        with ward.inside():
            wrist, waist = (
                stack.enter_context(Phone(s.stack(["acc", "gyro"])[0].tolist())) for s in (movement(), fall)
            )
        wearables = {"wrist": {"source": "phyphox", "url": wrist.url}, "waist": {"source": "phyphox", "url": waist.url}}
        site = write_site(
            tmp_path,
            network={"discovery": "localhost", "peers": list(ADDRESSES.values())},
            places={"chair": {"x": 1.5, "y": 0}},
            residents={"a": {"host": "ward", "place": "chair", "wearables": wearables}},
            robot={"host": "hub"},
            care={"host": "hub", "webhook": receiver.url, "answer_within_s": 2},
        )
        at_hub, at_ward = hub.beckon(site), ward.beckon(site)

        def printed(lines, *words):
            return sum(all(word in line for word in words) for line in lines)

        def lose(percent):
            hub.drop(percent)
            ward.drop(percent)

        wait_until(lambda: printed(at_hub, "activity"), "the hosts to meet", timeout=180)
        lose(10)
        for _ in range(5):  # one that the loss has made stale is rightly ignored
            heard = printed(at_hub, "behavior")
            wrist.perform(movement(["sit"], pause_s=0.5))
            wait_until(lambda heard=heard: printed(at_hub, "behavior") > heard, "a command over the lossy link")
            if printed(at_hub, "behavior stay"):
                break
        assert printed(at_hub, "behavior stay")

        lose(100)
        wrist.perform(movement(["come"], pause_s=0.5))
        wait_until(lambda: printed(at_ward, "commands come"))
        time.sleep(3.5)
        lose(10)
        wait_until(lambda: printed(at_hub, "ignored", "'come': stale"), "the late command")

        lose(100)
        healing = time.monotonic() + LEASE_S + 3
        wrist.perform(movement(["go_away"], pause_s=0.5))
        waist.perform(fall)
        wait_until(lambda: printed(at_ward, "falls    fall") and time.monotonic() > healing)
        assert not receiver.requests
        lose(10)
        wait_until(lambda: receiver.accepted, "the alert", timeout=120)
        time.sleep(3)
    assert [alert["kind"] for alert in receiver.accepted] == ["no_answer"]
    assert not printed(at_hub, "behavior come") and not printed(at_hub, "behavior go_away")
