"""Publishes each resident's whole-arm matches and their range, the symbols they are found in, and the arm for RViz."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import Any

from beckon_ros.msg import ArmSymbols, Repetition
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from beckon.imu import Array
from beckon.nodes.core.messages import to_result
from beckon.nodes.recognizers.recognizer import RecognizerNode
from beckon.nodes.topics import Topic
from beckon.strings.encoder import Steps
from beckon.strings.recognizer import Match, StringRecognizer

REPETITIONS = Topic("beckon/repetitions", Repetition, depth=100)
SYMBOLS = Topic("beckon/arm_symbols", ArmSymbols, depth=500)
MARKERS = Topic("beckon/arm_markers", MarkerArray, depth=50)

_ARM_COLOUR, _TRAIL_COLOUR = (0.2, 0.5, 0.9), (1.0, 0.6, 0.1)
_MARKER_LIFETIME_S = 2  # so that the arm of a silent sensor goes away


class StringsNode(RecognizerNode[Match]):
    def set_up(self) -> None:
        self._symbols, self._markers = self.publisher(SYMBOLS), self.publisher(MARKERS)
        self._repetitions = self.publisher(REPETITIONS)
        self._frame = self.parameter("marker_frame", "{}/torso", "The markers' frame; {} stands for the resident.")
        length = max(self.parameter("trail_steps", 80, "How many of the hand's last steps the trail shows."), 0)
        self._trails: dict[str, deque[Array]] = defaultdict(lambda: deque(maxlen=length))

    def publish(self, subject: str, recognizer: StringRecognizer, results: Sequence[Match]) -> None:
        super().publish(subject, recognizer, results)
        for match in results:
            self._repetitions.publish(to_result(Repetition, subject, match))
        for steps in recognizer.latest:
            if steps.frames.fresh:
                self._trails[subject].clear()
            self._trails[subject].extend(steps.trail)
            if len(steps.frame) and self._symbols.get_subscription_count():
                self._symbols.publish(_symbols(subject, steps))
        if recognizer.latest and self._markers.get_subscription_count():
            arm = self._line(subject, 0, [(0.0, 0.0, 0.0), *recognizer.latest[-1].joints], 0.04, _ARM_COLOUR)
            trail = self._line(subject, 1, self._trails[subject], 0.01, _TRAIL_COLOUR)
            self._markers.publish(MarkerArray(markers=[line for line in (arm, trail) if len(line.points) > 1]))

    def _line(self, resident: str, number: int, points: Iterable[Any], width_m: float, rgb: Sequence[float]) -> Any:
        line = Marker(ns=resident, id=number, type=Marker.LINE_STRIP, lifetime=Duration(sec=_MARKER_LIFETIME_S))
        line.header.frame_id = self._frame.replace("{}", resident)  # with no stamp, RViz takes the newest transform
        line.scale.x, line.color = width_m, ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)
        line.points = [Point(x=float(x), y=float(y), z=float(z)) for x, y, z in points]
        return line


def _symbols(resident: str, steps: Steps) -> Any:
    arrays = {name: getattr(steps, name).tolist() for name in ("symbols", "displacements", "rotations")}
    return ArmSymbols(resident=resident, t=steps.end.tolist(), **arrays)


NODE = StringsNode
