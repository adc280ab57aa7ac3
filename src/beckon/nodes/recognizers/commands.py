"""The command recognition node: names the spotter's candidates, in each resident's own context."""

import time
from contextlib import suppress
from functools import partial
from typing import Any

from beckon_ros.msg import Command, Drained
from rclpy.duration import Duration

from beckon.commands.deciding import CommandDecider
from beckon.commands.habits import Habits
from beckon.commands.kind import KIND
from beckon.commands.recognizer import CommandRecognizer
from beckon.commands.spotting.spotter import Candidate
from beckon.errors import BeckonError
from beckon.nodes import topics
from beckon.nodes.core.base import ERROR, OK, BeckonNode, Deployment, Status
from beckon.nodes.core.messages import from_chunk, from_detection, to_detection
from beckon.nodes.core.reporting import Reporter
from beckon.nodes.core.utterances import utterances
from beckon.nodes.recognizers.reloader import ModelReloader
from beckon.nodes.recognizers.usage import UsageKeeper
from beckon.nodes.warming import warm_up
from beckon.site import Site
from beckon.site.plan import subjects


class CommandsNode(BeckonNode):
    niceness = 5

    def __init__(self, name: str, deployment: Deployment) -> None:
        super().__init__(name, deployment)
        self._history = self.parameter("history_length", 10, "How many corrected commands each message carries.")
        self._commands, self._drained = self.publisher(topics.COMMANDS), self.publisher(topics.DRAINED)
        self._reporter = Reporter(self)
        self._warm: set[str] = set()
        self._served: dict[str, ModelReloader[CommandDecider]] = {}
        self._habits = UsageKeeper(self, Habits)
        self.change_site(self.site)
        self.subscribe(topics.DECISIONS, self._on_decision)
        self.subscribe(topics.CANDIDATES.on(self.host), self._on_candidate)
        self.every(0.5, self._watch)

    def change_site(self, site: Site) -> None:
        super().change_site(site)
        before, wanted = self._served, subjects(site, self.host, "commands")
        self._served = {
            subject.name: before[subject.name]
            if subject.name in before and before[subject.name].subject == subject
            else ModelReloader(KIND, subject, partial(self._build, subject.name), self.get_logger())
            for subject in wanted
        }

    def _build(self, resident: str, model: Any, method: str, settings: Any) -> CommandDecider:
        if method not in self._warm:
            self._warm.add(method)
            warm_up(KIND, CommandRecognizer(model, settings), KIND.placements)
        decider = CommandDecider(model, settings)
        self._habits.introduce(resident, decider)
        return decider

    def _on_candidate(self, message: Any) -> None:
        if message.samples.end_of_stream:
            self._commands.wait_for_all_acked(Duration(seconds=5))
            self._drained.publish(Drained(kind="commands"))
            return
        resident, span = message.detection.resident, from_detection("commands", message.detection)
        decider = self._served[resident].recognizer if resident in self._served else None
        if decider is None:
            return
        candidate = Candidate(span.start, span.end, span.at, span.confidence, from_chunk(message.samples), message.lap)
        with suppress(BeckonError):  # for a moment after a model changes, the spotter may still have the other one
            for event in decider.decide(candidate):
                history = [past.label for past in decider.history()[-self._history :]]
                command = Command(detection=to_detection(resident, event), history=history)
                self._reporter.add_if_urgent("commands", command)
                self._commands.publish(command)
                if habits := self._habits.of.get(resident):
                    for said in utterances(self, "commands", command):
                        habits.on_command(event.label, said.action or "", time.monotonic())

    def _on_decision(self, decision: Any) -> None:
        if habits := self._habits.of.get(decision.resident):
            habits.on_decision(decision.action, time.monotonic())

    def _watch(self) -> None:
        self._habits.settle(self._served)
        for reloader in self._served.values():
            reloader.reload_if_changed()
        self.diagnose(
            Status(f"commands/{name}", ERROR if reloader.fault else OK, reloader.fault or "running", {})
            for name, reloader in self._served.items()
        )


NODE = CommandsNode
