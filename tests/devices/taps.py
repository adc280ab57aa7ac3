"""Running a link as its node would, and seeing what it gives."""

import time
from contextlib import contextmanager
from functools import partial

import numpy as np

from beckon.devices.clock import DeviceClock
from beckon.devices.feed import Feed
from beckon.devices.reconnect import keep_connected
from beckon.imu import Samples
from beckon.nodes.core.background import Background
from tests.waiting import wait_until


class Tap(Feed):
    """A feed that keeps what its node would take."""

    def __init__(self, **clock):
        super().__init__(time.time, DeviceClock(**clock))
        self._taken = []

    def all(self):
        self._taken += filter(None, [self.take()])
        return Samples.concatenate(self._taken)

    def wait_for(self, count):
        wait_until(lambda: len(self.all()) >= count, f"{count} samples")
        return self.all()

    def wait_for_more(self):
        samples = self.wait_for(len(self.all()) + 15)
        assert (np.diff(samples.t) > 0).all()
        return samples


@contextmanager
def node(*links):
    """Each link is what connects, and its feeds. They share one event loop."""
    background = Background()
    jobs = [partial(keep_connected, connect, "the device", feeds) for connect, *feeds in links]
    background.keep_running(dict(enumerate(jobs)))
    try:
        yield
    finally:
        background.stop()
        background._thread.join(60)


def connected(connect, *feeds):
    return node((connect, *feeds))
