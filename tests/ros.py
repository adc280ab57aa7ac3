"""Real nodes for tests. Every test that starts one has a ROS domain of its own (see `domain` in conftest.py)."""

import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager

import pytest
import yaml

pytest.importorskip("rclpy", reason='ROS 2 is not installed: pip install ".[ros]"')
pytest.importorskip("beckon_ros", reason="Beckon's messages are not built")

from beckon_ros.msg import ImuChunks

from beckon.imu.samples import slices
from beckon.nodes import topics
from beckon.nodes.catalog import factory
from beckon.nodes.core.base import BeckonNode, Deployment
from beckon.nodes.core.messages import to_chunk, to_stamp
from beckon.nodes.core.runner import running
from beckon.site import load_site
from tests.waiting import wait_until


def worn(*placements, prefix="imu"):
    """Wearables that no node feeds, so that a test can send their samples or results itself."""
    return {placement: {"source": "imu_topic", "topic": f"/{prefix}/{placement}"} for placement in placements}


def write_site(folder, **sections):
    care = {"page": {"enabled": False}} | sections.pop("care", {})
    sections["robot"] = {"night": "never"} | sections.get("robot", {})  # whatever the hour of the test
    path = folder / "site.yaml"
    path.write_text(yaml.safe_dump({"state_dir": "state", "care": care, **sections}, sort_keys=False))
    return path


class Probe(BeckonNode):
    """The test's own node."""

    def __init__(self, deployment):
        super().__init__("probe", deployment)
        self._senders, self._sent = {}, Counter()

    def listen(self, topic, publishers=1):
        """A list that fills with the topic's messages."""
        heard = []
        subscription = self.subscribe(topic, heard.append)
        wait_until(lambda: subscription.get_publisher_count() >= publishers, f"a publisher of {topic.name}")
        return heard

    def wait_for_nodes(self, names):
        def built():
            offers = self.get_publishers_info_by_topic(self.resolve_topic_name(topics.READY.name))
            return set(names) <= {offer.node_name for offer in offers}

        wait_until(built, f"the nodes {names}", timeout=180)

    def sender(self, topic, subscribers=1):
        if topic.name not in self._senders:
            self._senders[topic.name] = self.publisher(topic)
            wait_until(
                lambda: self._senders[topic.name].get_subscription_count() >= subscribers, f"a reader of {topic.name}"
            )
        return self._senders[topic.name]

    def play(self, sensors_by_resident, seconds=2.0, grace_s=3600):
        """Send {resident: {placement: Samples}} as a source would, at once. The grace keeps it from being shed."""
        flat = {(name, place): s for name, sensors in sensors_by_resident.items() for place, s in sensors.items()}
        sender = self.sender(topics.SAMPLES)
        for piece in slices(flat, seconds):
            chunks = [to_chunk(*key, samples, first_sample=self._sent[key]) for key, samples in piece.items()]
            self._sent.update({key: len(samples) for key, samples in piece.items()})
            sender.publish(ImuChunks(sent=to_stamp(time.time() + grace_s), chunks=chunks))


@contextmanager
def graph(site_file, *nodes, host="main", ros_arguments=(), following=False):
    """The named nodes in this process; yields a Probe."""
    deployment = Deployment(load_site(site_file), host, site_file if following else None)
    with running(deployment, map(factory, nodes), ros_arguments) as started:
        probe = started.start(Probe)
        probe.start_beside = started.start
        yield probe


@contextmanager
def process(*words, **options):
    """A Python process that is ended, by its id, when the block is left."""
    child = subprocess.Popen([sys.executable, *map(str, words)], stdin=subprocess.DEVNULL, text=True, **options)
    try:
        yield child
    finally:
        child.terminate()
        try:
            child.communicate(timeout=10)
        except subprocess.TimeoutExpired:
            child.kill()
            child.communicate()


def node_process(name, site_file, host="main", **options):
    return process("-m", "beckon.nodes", name, site_file, host, **options)
