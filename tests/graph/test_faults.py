"""Real processes, broken on purpose."""

import random
import resource
import signal
import time
from contextlib import ExitStack

import numpy as np

from tests.ros import graph, node_process, wait_until, worn, write_site

# isort: split
from sensor_msgs.msg import Imu

from beckon.care.store import Store
from beckon.imu import Samples
from beckon.imu.messages import fill_imu
from beckon.nodes import topics
from beckon.nodes.topics import Topic
from beckon.sim.body import simulate_body
from beckon.site import load_site
from beckon.site.plan import nodes_on
from tests.devices.stand_ins import Phone, Receiver, free_port
from tests.exports import movement, written
from tests.graph.scenes import Scene

FALL = simulate_body([("standing", 5), ("fall", 5)]).sensors["waist"]
COME = movement(["come"], pause_s=1.0)


def resting(samples):
    return samples.stack(["acc", "gyro"])[0].tolist()


def latest(diagnostics, name):
    """The newest status of that name: its message, and its figures."""
    found = [status for message in diagnostics for status in message.status if status.name == f"beckon: {name}"]
    return (found[-1].message, {pair.key: float(pair.value) for pair in found[-1].values}) if found else ("", {})


def test_each_node_killed_in_turn_and_respawned(tmp_path):
    with ExitStack() as stack:
        wrist, waist, receiver = map(stack.enter_context, (Phone(resting(COME)), Phone(resting(FALL)), Receiver()))
        wearables = {"wrist": {"source": "phyphox", "url": wrist.url}, "waist": {"source": "phyphox", "url": waist.url}}
        site = write_site(
            tmp_path,
            places={"chair": {"x": 50, "y": 0}},
            residents={"a": {"place": "chair", "wearables": wearables}},
            care={"webhook": receiver.url, "answer_within_s": 1, "page": {"port": free_port()}},
        )
        nodes = {name: stack.enter_context(node_process(name, site)) for name in nodes_on(load_site(site), "main")}
        probe = stack.enter_context(graph(site))
        probe.wait_for_nodes(nodes)

        def endpoints(name):
            offers = probe.get_publishers_info_by_topic("/beckon/ready")
            return {bytes(offer.endpoint_gid) for offer in offers if offer.node_name == name}

        for name, node in nodes.items():
            before = endpoints(name)
            node.kill()
            node.wait()
            nodes[name] = stack.enter_context(node_process(name, site))
            wait_until(lambda name=name, before=before: endpoints(name) - before, f"{name} to come back")
            assert all(other.poll() is None for other in nodes.values())
        states, activities = probe.listen(topics.ROBOT_STATE), probe.listen(topics.ACTIVITIES)
        wait_until(lambda: states and states[-1].located)
        wrist.perform(COME)
        waist.perform(FALL)
        wait_until(lambda: states[-1].doing.action == "come" and states[-1].x > 0.1, "a command to be obeyed")
        assert wait_until(lambda: receiver.accepted, "the alert")[0]["kind"] == "no_answer"
        wait_until(lambda: activities and states[-1].doing.action == "attend_fall")


def test_no_alert_is_lost_to_kills_at_any_moment_or_to_a_receiver_that_is_down(tmp_path):
    receiver, rng, people = Receiver(), random.Random(1), [f"r{number}" for number in range(6)]
    residents = {name: {"wearables": worn("waist", prefix=name)} for name in people}
    site = write_site(tmp_path, residents=residents, care={"webhook": receiver.url, "answer_within_s": 0.3})
    with graph(site) as probe, ExitStack() as stack:
        scene = Scene(probe, readers=0)
        for number, name in enumerate(people):
            if number == 3:
                stack.enter_context(receiver)
            with node_process("care", site) as care:
                seen = len(probe.get_publishers_info_by_topic("/beckon/alerts"))
                wait_until(lambda seen=seen: len(probe.get_publishers_info_by_topic("/beckon/alerts")) != seen)
                scene.detect("falls", "fall", name)
                time.sleep(rng.uniform(0, 0.7))
                care.kill()
        with node_process("care", site):
            wait_until(lambda: {alert["resident"] for alert in receiver.accepted} == set(people), "every alert")
    assert len({alert["key"] for alert in receiver.accepted}) == len(people)
    assert len(Store(load_site(site).store_path).alerts()) == len(people)


def test_a_stored_alert_is_delivered_after_a_kill_with_nobody_to_report_it_again(tmp_path):
    receiver = Receiver()
    site = write_site(tmp_path, residents={"a": {"wearables": worn("wrist")}}, care={"webhook": receiver.url})
    with node_process("care", site) as care, graph(site) as probe:
        alerts = probe.listen(topics.ALERTS)
        Scene(probe, readers=1).detect("signs", "hungry")
        wait_until(lambda: alerts and "webhook" in alerts[-1].fault)
        care.kill()
    with receiver, node_process("care", site):
        assert wait_until(lambda: receiver.accepted)[0]["text"] == "a says: hungry"


def test_carers_hear_when_the_fall_detector_is_gone(tmp_path):
    with Receiver() as receiver, Phone(resting(FALL)) as phone:
        residents = {"a": {"wearables": {"waist": {"source": "phyphox", "url": phone.url}}}}
        site = write_site(tmp_path, residents=residents, care={"webhook": receiver.url, "silent_after_s": 5})
        with node_process("falls", site) as falls, graph(site, "phyphox") as probe:
            probe.wait_for_nodes(["falls"])
            with node_process("care", site):
                probe.wait_for_nodes(["care"])
                time.sleep(6)
                assert not receiver.requests
                falls.kill()
                assert "fall detection has stopped" in wait_until(lambda: receiver.accepted)[0]["text"]


def test_a_full_disk_holds_up_no_alert_and_is_reported(tmp_path):
    with Receiver() as receiver:
        site = write_site(tmp_path, residents={"a": {"wearables": worn("wrist")}}, care={"webhook": receiver.url})
        with node_process("care", site) as care, graph(site) as probe:
            scene, diagnostics = Scene(probe, readers=1), probe.listen(topics.DIAGNOSTICS, 0)
            wait_until(lambda: latest(diagnostics, "care")[0] == "running")
            roomy = resource.prlimit(care.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))  # every write fails
            scene.detect("signs", "hungry")
            wait_until(lambda: receiver.accepted and "events.sqlite" in latest(diagnostics, "care")[0])
            resource.prlimit(care.pid, resource.RLIMIT_FSIZE, roomy)
            wait_until(lambda: latest(diagnostics, "care")[0] == "running")
    assert [alert.deliveries for alert in Store(load_site(site).store_path).alerts()] == [1]


def test_a_corrupt_model_costs_one_resident_their_commands_and_nobody_their_fall(tmp_path):
    corrupt = {"model": str(written(tmp_path / "corrupt.model", "PK\3\4"))}
    residents = {name: {"wearables": worn("wrist", "waist", prefix=name)} for name in "ab"}
    residents["a"]["recognizers"] = {"commands": corrupt, "falls": corrupt}
    site = write_site(tmp_path, residents=residents)
    with ExitStack() as stack:
        for name in ("spotter", "commands", "falls"):
            stack.enter_context(node_process(name, site))
        probe = stack.enter_context(graph(site))
        commands, falls, diagnostics = map(probe.listen, (topics.COMMANDS, topics.FALLS, topics.DIAGNOSTICS))
        wait_until(
            lambda: all("corrupt.model" in latest(diagnostics, f"{n}/a")[0] for n in ("spotter", "commands", "falls"))
        )
        probe.sender(topics.SAMPLES, 2)
        probe.play({name: {"waist": FALL} for name in "ab"})
        wait_until(lambda: {fall.detection.resident for fall in falls} == {"a", "b"}, "both falls")
        # Again if need be: nothing tells a third process whether the spotter has found the commands node.
        wait_until(
            lambda: probe.play({name: {"wrist": COME} for name in "ab"}) or time.sleep(1) or commands, "a command"
        )
    assert {command.detection.resident for command in commands} == {"b"}


def test_a_wearable_that_stalls_bursts_repeats_itself_and_jumps_its_clock(tmp_path):
    site = write_site(tmp_path, residents={"a": {"wearables": worn("wrist")}})
    with node_process("imu_adapter", site), graph(site, "commands", "spotter") as probe:
        commands, sender = probe.listen(topics.COMMANDS), probe.sender(Topic("/imu/wrist", Imu, depth=1000))
        probe.wait_for_nodes(["imu_adapter"])
        probe.listen(topics.SAMPLES)

        def burst(samples):
            for row in range(len(samples)):
                message = Imu()
                fill_imu(message, samples, row)
                sender.publish(message)
                time.sleep(0.002)

        sit, stand, fetch = (movement([label], pause_s=1.0) for label in ("sit", "stand", "fetch"))
        burst(movement([], pause_s=3).shifted(100))
        burst(COME.shifted(103))
        burst(COME.shifted(103))
        time.sleep(2)
        burst(sit.shifted(110))
        burst(stand.shifted(90_000))
        burst(fetch.shifted(5))
        wait_until(lambda: commands and commands[-1].detection.label == "fetch")
    assert [command.detection.label for command in commands] == ["come", "sit", "stand", "fetch"]


def test_in_a_flood_loss_is_counted_and_falls_are_served(tmp_path):
    people = [f"r{number}" for number in range(10)]
    site = write_site(tmp_path, residents={name: {"wearables": worn("wrist", "waist", prefix=name)} for name in people})
    with node_process("spotter", site) as spotter, node_process("falls", site), graph(site) as probe:
        falls, diagnostics = probe.listen(topics.FALLS), probe.listen(topics.DIAGNOSTICS, 2)
        probe.sender(topics.SAMPLES, 2)
        wrist = Samples(np.arange(9000) / 50, acc=np.resize(COME.acc, (9000, 3)), gyro=np.resize(COME.gyro, (9000, 3)))

        def send(start, end, **more):
            probe.play({name: {"wrist": wrist.between(start, end), **more} for name in people}, seconds=0.1, grace_s=0)

        send(0, 1)
        wait_until(lambda: latest(diagnostics, "spotter/r0")[1].get("samples"))
        spotter.send_signal(signal.SIGSTOP)  # a node that gets no CPU at all
        send(1, 100)
        send(100, 110, waist=FALL.shifted(100))
        wait_until(lambda: {fall.detection.resident for fall in falls} == set(people), "every fall")
        time.sleep(2)
        spotter.send_signal(signal.SIGCONT)
        sent = 110

        def caught_up():
            nonlocal sent
            send(sent, sent := sent + 0.1)
            time.sleep(0.1)
            return latest(diagnostics, "spotter/r0")[1]["lost"]

        assert wait_until(caught_up) >= 109 * 50  # nothing that waited is acted on late
