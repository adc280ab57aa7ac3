"""What lets one computer carry a ward. How fast it is belongs to benchmarks/scale.py."""

import socket
import time
from pathlib import Path

import numpy as np
import psutil
from hypothesis import given
from hypothesis import strategies as st

from tests.ros import graph, wait_until, worn, write_site

# isort: split
from beckon_ros.msg import ImuChunks
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu

from beckon.imu import GROUPS, Samples
from beckon.imu.messages import fill_imu
from beckon.nodes import topics
from beckon.nodes.core.chunk_bytes import pack_chunks, unpack_chunks
from beckon.nodes.core.messages import to_chunk, to_stamp
from beckon.nodes.recognizers.holding import HeldChunks
from beckon.nodes.sources import imu_adapter
from beckon.sim.body import simulate_body


@st.composite
def chunks(draw):
    rows, chance = draw(st.integers(0, 4)), np.random.default_rng(0)
    groups = {name: chance.normal(size=(rows, len(GROUPS[name]))) for name in draw(st.sets(st.sampled_from([*GROUPS])))}
    names = st.text("aü_", max_size=9)
    return draw(names), draw(names), draw(st.integers(0, 2**40)), Samples(np.arange(rows) / 50, **groups)


@given(st.lists(chunks(), max_size=5), st.booleans())
def test_samples_are_serialised_as_ros_does_it(parts, has_ended):
    built = [to_chunk(resident, placement, own, first_sample=first) for resident, placement, first, own in parts]
    end = [to_chunk("", "", Samples(np.empty(0)), end_of_stream=True)] * has_ended
    message = ImuChunks(sent=to_stamp(1.8e9 + 0.25), chunks=built + end)
    assert deserialize_message(pack_chunks(1.8e9 + 0.25, parts, has_ended), ImuChunks) == message

    wanted = {part[:2] for part in parts[::2]} - {("", "")}
    sent, plain, ended = unpack_chunks(serialize_message(message), wanted)
    fields = lambda chunk: [getattr(chunk, name) for name in ("resident", "placement", "first_sample", "t", *GROUPS)]  # noqa: E731
    assert (sent, ended) == (1.8e9 + 0.25, has_ended)
    assert [*map(fields, plain)] == [fields(chunk) for chunk in built if (chunk.resident, chunk.placement) in wanted]


def test_only_chunks_that_go_on_are_joined_and_only_a_near_decision_is_waited_for():
    def chunk(first, t, **groups):
        return {"waist": to_chunk("a", "waist", Samples(np.array([t]), np.ones((1, 3)), **groups), first_sample=first)}

    held = HeldChunks(chunk(0, 10.0))
    assert not held.add(chunk(2, 10.04)) and not held.add(chunk(1, 10.02, gyro=np.ones((1, 3))))
    assert held.add(chunk(1, 10.02)) and (len(held.chunks["waist"].t), len(held.chunks["waist"].acc)) == (2, 6)
    assert [held.can_wait_for(t) for t in (-np.inf, 10.02, 10.2, 500, np.inf)] == [False, False, True, False, False]


def test_a_nodes_sockets_hold_more_than_the_kernels_default(tmp_path):
    with graph(write_site(tmp_path, residents={"a": {"wearables": worn("waist")}})):
        descriptors = [own.fd for own in psutil.Process().net_connections("udp4")]
        assert descriptors
        for descriptor in descriptors:
            with socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_DGRAM) as own:
                size = own.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
            assert size > int(Path("/proc/sys/net/core/rmem_default").read_text())


def test_under_overload_the_trunk_is_read_at_every_tick_and_the_others_in_turn(tmp_path, monkeypatch):
    def slowly(samples, wearable):
        time.sleep(0.0 if wearable.topic.endswith("waist") else 0.15)  # each takes more than a tick
        return samples

    monkeypatch.setattr(imu_adapter, "_in_si", slowly)
    monkeypatch.setattr(imu_adapter, "_BATCH", 1)
    placements = ("wrist", "ankle", "thigh", "waist")
    site = write_site(tmp_path, residents={"a": {"wearables": worn(*placements)}})
    still = simulate_body([("standing", 60)]).sensors["waist"].shifted(time.time() - 30)
    with graph(site, "imu_adapter") as probe:
        heard, message = probe.listen(topics.SAMPLES), Imu()
        senders = [probe.sender(topics.Topic(f"/imu/{name}", Imu)) for name in placements]
        rows = iter(range(len(still)))

        def send():
            fill_imu(message, still, next(rows))
            return [sender.publish(message) for sender in senders] and len(heard) >= 12

        wait_until(send)
    ticks = [{chunk.placement for chunk in message.chunks} for message in heard[3:12]]
    assert all("waist" in tick and len(tick) <= 2 for tick in ticks) and set().union(*ticks) == set(placements)
