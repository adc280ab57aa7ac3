"""The gesture spotting node: of all the samples, only likely gestures go on to be recognised."""

from collections.abc import Sequence
from typing import Any

from beckon_ros.msg import GestureCandidate, ImuChunk

from beckon.commands.spotting.spotter import Candidate, GestureSpotter
from beckon.nodes import topics
from beckon.nodes.core.messages import to_chunk, to_detection
from beckon.nodes.recognizers.recognizer import RecognizerNode
from beckon.recognition import Event


class SpotterNode(RecognizerNode[Candidate]):
    kind_name = "commands"

    def result_topic(self) -> topics.Topic:
        return topics.CANDIDATES.on(self.host)

    def build(self, model: Any, method: str, settings: Any) -> GestureSpotter:
        return GestureSpotter(model, settings)

    def publish(self, subject: str, recognizer: Any, results: Sequence[Candidate]) -> None:
        for found in results:
            detection = to_detection(subject, Event("commands", "", found.start, found.end, found.at, found.score))
            samples = to_chunk(subject, "", found.samples)
            self.results.publish(GestureCandidate(detection=detection, samples=samples, lap=found.lap))

    def on_end(self) -> None:
        self.results.publish(GestureCandidate(samples=ImuChunk(end_of_stream=True)))


NODE = SpotterNode
