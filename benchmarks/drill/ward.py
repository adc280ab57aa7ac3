"""One drill from its start to its figures."""

import json
import random
import struct
import sys
import time
from collections import Counter
from contextlib import ExitStack
from datetime import datetime
from functools import partial

from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu

from beckon.nodes.core.base import BeckonNode, Deployment
from beckon.nodes.core.runner import running
from beckon.site import load_site
from beckon.site.plan import nodes_on
from benchmarks.drill import faults
from benchmarks.drill.carers import EQUIPMENT, Carers
from benchmarks.drill.residents import PATIENCE_S, RATE_HZ, Resident

_STAMP_AT, _ACCELERATION_AT = 4, 220  # bytes into a serialised Imu that has no frame


class Ward:
    def __init__(self, people, *, falls, fallers, upright, seed, answer_within_s=30.0, longest_fault_s=12.0):
        self.stagger_s, self.begun, self.settled, self.undetected = answer_within_s, 0, 0, 0
        self._falls, self._answer_within_s, self._longest_fault_s = falls, answer_within_s, longest_fault_s
        self._random, self._nodes, self._faults = random.Random(seed), {}, []
        sets = [[own[which] for own in people if own[which]] for which in (0, 1)]
        self._fallers = [Resident(f"example_{n}", sets[0][n % len(sets[0])], self, [seed, n]) for n in range(fallers)]
        self._upright = [
            Resident(f"example_{n}", sets[1][-n % len(sets[1])], self, [seed, n])
            for n in range(fallers, fallers + upright)
        ]

    def wants_falls(self):
        return self.begun < self._falls

    def is_listening(self):
        return self._nodes["imu_adapter"].is_up

    def run(self, folder):
        residents = [*self._fallers, *self._upright]
        with ExitStack() as stack:
            carers = stack.enter_context(Carers())
            site_file = self._write_site(folder, residents, carers)
            site, log = load_site(site_file), stack.enter_context((folder / "nodes.log").open("w"))
            probe = stack.enter_context(running(Deployment(site), [])).start(partial(BeckonNode, "drill"))
            for name in nodes_on(site, "main"):
                self._nodes[name] = faults.Node(name, site_file, log)
                stack.callback(self._nodes[name].kill, 0)
            while not all(node.is_up for node in self._nodes.values()):
                faults.tend(self._nodes, probe)
                assert not any(node.hangs for node in self._nodes.values()), (folder / "nodes.log").read_text()
                time.sleep(0.1)
            self._play(probe, residents, carers)
        return self._figures(carers)

    def _write_site(self, folder, residents, carers):
        worn = {r.name: {"wearables": {"waist": {"source": "imu_topic", "topic": f"/{r.name}/imu"}}} for r in residents}
        site = {
            "state_dir": "state",
            "places": {"room": {"x": 3, "y": 0}},
            "residents": {name: resident | {"place": "room"} for name, resident in worn.items()},
            "care": {
                "webhook": carers.url,
                "answer_within_s": self._answer_within_s,
                "page": {"port": carers.page_port},
            },
        }
        (folder / "site.yaml").write_text(json.dumps(site))
        return folder / "site.yaml"

    def _play(self, probe, residents, carers):
        scripts = [*(r.falling() for r in self._fallers), *(r.staying_upright() for r in self._upright)]
        publishers = [probe.create_publisher(Imu, f"/{r.name}/imu", qos_profile_sensor_data) for r in residents]
        blank = Imu()
        blank.orientation_covariance[0] = blank.angular_velocity_covariance[0] = -1.0
        message, began, row = bytearray(serialize_message(blank)), time.time(), 0
        next_fault_at = began + 10
        while self.settled < self._falls:
            t, row = began + row / RATE_HZ, row + 1
            time.sleep(max(t - time.time(), 0))
            for resident, script, publisher in zip(residents, scripts, publishers, strict=True):
                struct.pack_into("<iI", message, _STAMP_AT, *divmod(round((t + resident.clock_error_s) * 1e9), 10**9))
                struct.pack_into("<3d", message, _ACCELERATION_AT, *next(script))
                publisher.publish(bytes(message))
            if row % 10:
                continue
            faults.tend(self._nodes, probe)
            is_whole = carers.is_up and all(node.is_up for node in self._nodes.values())
            self._match_alerts(carers, is_whole)
            if not is_whole:
                next_fault_at = t + self._longest_fault_s * self._random.uniform(0.1, 1.5)
            elif t > next_fault_at:
                done = faults.inject(
                    len(self._faults), self._nodes, residents, carers, self._random, self._longest_fault_s
                )
                self._faults.append(done)
                next_fault_at = t + 1
                print(f"{t - began:5.0f} s, {self.settled} falls: {', '.join(done)}", file=sys.stderr, flush=True)

    def _match_alerts(self, carers, is_whole):
        alerts = [alert for alert in list(carers.alerts.values()) if alert["kind"] not in (*EQUIPMENT, "still_down")]
        for resident in self._fallers:
            if resident.falls and not (fall := resident.falls[-1]).alert:
                # A fault that begins before the alert is due still counts as the graph being away.
                if not is_whole and time.time() < fall.at + self._answer_within_s:
                    fall.graph_back_at = None
                elif is_whole:
                    fall.graph_back_at = fall.graph_back_at or time.time()
                own = (alert for alert in alerts if alert["resident"] == resident.name)
                fall.alert = next(
                    (a for a in own if datetime.fromisoformat(a["raised"]).timestamp() > fall.at - 2), None
                )

    def _figures(self, carers):
        falls = [fall for resident in self._fallers for fall in resident.falls]
        alerted = [fall for fall in falls if fall.alert]
        delays = [max(fall.alert["arrived"] - (fall.graph_back_at or fall.alert["arrived"]), 0) for fall in alerted]
        upright, alerts = {resident.name for resident in self._upright}, carers.alerts.values()
        about_people = [alert for alert in alerts if alert["kind"] not in EQUIPMENT]
        return {
            "falls": len(falls),
            "passed_over_as_undetected": self.undetected,
            "node_faults": len(self._faults),
            "other_faults": dict(Counter(other for _, *others in self._faults for other in others)),
            "ended_by_watchdog": sum(node.hangs for node in self._nodes.values()),
            "lost": [f"{fall.trial} at {fall.at:.0f}" for fall in falls if not fall.alert],
            "late": sum(delay > PATIENCE_S for delay in delays),
            "longest_after_graph_back_s": round(max(delays, default=0), 1),
            "longest_after_fall_s": round(max((fall.alert["arrived"] - fall.at for fall in alerted), default=0), 1),
            "first_alerts": dict(Counter(fall.alert["kind"] for fall in alerted)),
            "further_alerts": len([alert for alert in about_people if alert["resident"] not in upright]) - len(alerted),
            "upright_alerted": [
                f"{a['resident']} {a['kind']} {a['raised']}" for a in about_people if a["resident"] in upright
            ],
        }
