"""Running nodes in this process until a signal, or until one of them ends the graph."""

import gc
import math
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from beckon.nodes import topics
from beckon.nodes.core import dds
from beckon.nodes.core.base import BeckonNode, Deployment
from beckon.site import Site
from beckon.site.following import POLL_EVERY_S, SiteFileMonitor
from beckon.site.plan import set_discovery

_STOP_TIMEOUT_S = 0.8  # for callbacks to return, within the 2 s that stopping may take
_HUNG_S = 4  # after which a process that is closing is ended by the kernel

Factory = Callable[[Deployment], BeckonNode]
MoreNodes = Callable[[Site, set[str]], Iterable[Factory]]  # that a changed site needs, beside the jobs that run


class Graph:
    """Each node spins on a thread and an executor of its own: an executor's cost grows with what it waits on."""

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._spinning: list[tuple[BeckonNode, SingleThreadedExecutor, threading.Thread]] = []
        self._stopping = False

    @property
    def nodes(self) -> list[BeckonNode]:
        return [node for node, _, _ in self._spinning]

    def start(self, make: Factory) -> BeckonNode:
        node, executor = make(self._deployment), SingleThreadedExecutor()
        dds.enlarge_receive_buffers()
        node.publisher(topics.READY)
        executor.add_node(node)
        thread = threading.Thread(target=self._spin, args=(node, executor), name=node.job, daemon=True)
        node.responded_at = time.monotonic()
        self._spinning.append((node, executor, thread))
        thread.start()
        return node

    def follow_site_file(self, more_nodes: MoreNodes) -> None:
        path, site = self._deployment.site_file, self._deployment.site
        if path and not site.replay:
            monitor = SiteFileMonitor(path, self._deployment.host, site)
            threading.Thread(target=self._follow, args=(monitor, more_nodes), daemon=True).start()

    def _follow(self, monitor: SiteFileMonitor, more_nodes: MoreNodes) -> None:
        while not self._stopping:
            try:
                if monitor.poll():
                    self._deployment = replace(self._deployment, site=monitor.site)
                    for node, executor, _ in self._spinning:
                        executor.create_task(node.change_site, monitor.site)
                    for make in more_nodes(monitor.site, {node.job for node in self.nodes}):
                        self.start(make)
            except Exception as error:  # the next change must still be followed
                monitor.notice = f"Restart Beckon: a change in the site file did not take effect ({error})."
                self.nodes[0].get_logger().error(traceback.format_exc())
            for node in self.nodes:
                node.site_notice = monitor.notice
            time.sleep(POLL_EVERY_S)

    def wait(self, until: Callable[[], bool] = lambda: False) -> None:
        gc.freeze()  # walking the libraries' objects would stall every node now and then, and slow the exit
        gc.set_threshold(20_000)  # more than a tick's samples make, all of which are freed without it
        while not until() and not any(node.finished.is_set() for node in self.nodes):
            time.sleep(0.1)
        for node in self.nodes:
            if node.failure:
                raise node.failure

    def time_until_hung(self) -> float:
        """Seconds left to the node that has been unresponsive for longest. A replay may be paused for ever."""
        watched = [node for node in self.nodes if node.hung_after_s and not node.site.replay and not self._stopping]
        return min((node.hung_after_s - node.unresponsive_s() for node in watched), default=math.inf)

    def stop(self) -> None:
        self._stopping = True
        deadline = time.monotonic() + _STOP_TIMEOUT_S
        for _, executor, _ in self._spinning:
            executor.create_task(lambda: None)  # gives spin_once something to return from
        for _, _, thread in self._spinning:
            thread.join(max(deadline - time.monotonic(), 0))
        for node in reversed(self.nodes):
            node.close()
        for node, executor, thread in self._spinning:
            if not thread.is_alive():  # one stuck in a callback ends with the process
                executor.shutdown()
                node.destroy_node()

    def _spin(self, node: BeckonNode, executor: SingleThreadedExecutor) -> None:
        if node.niceness and sys.platform == "linux":  # where a thread has a priority of its own
            os.nice(node.niceness)
        while not self._stopping:
            node.responded_at = time.monotonic()
            try:
                executor.spin_once()  # every node has a timer of a second or less
            except Exception as error:  # a node that died in silence would be worse than one that logs and goes on
                node.note_error(error)
                node.get_logger().error(traceback.format_exc(), throttle_duration_sec=5)


@contextmanager
def running(
    deployment: Deployment,
    nodes: Iterable[Factory],
    ros_arguments: Sequence[str] = (),
    last_act: bool = False,
    more_nodes: MoreNodes = lambda site, jobs: (),
) -> Iterator[Graph]:
    """Ctrl-C and SIGTERM end the block quietly. As the `last_act` of a process, it is sure to end that too."""
    set_discovery(deployment.site)
    dds.choose_profile()
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = [signal.signal(number, signal.default_int_handler) for number in signals]
    graph = Graph(deployment)
    rclpy.init(args=["beckon", *ros_arguments], signal_handler_options=SignalHandlerOptions.NO)
    try:
        try:
            for make in nodes:
                graph.start(make)
        except KeyboardInterrupt:
            sys.exit(0)
        graph.follow_site_file(more_nodes)
        with suppress(KeyboardInterrupt):
            yield graph
    finally:
        for number in signals:  # launch sends SIGINT on top of the terminal's
            signal.signal(number, signal.SIG_IGN)
        if last_act:
            signal.alarm(_HUNG_S)  # the kernel ends it, should closing ROS ever hang
        graph.stop()
        rclpy.shutdown()
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)
