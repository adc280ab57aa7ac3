"""The places, the residents and the robot as RViz markers."""

from collections.abc import Iterator
from typing import Any

from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from beckon.behavior.robot import Pose
from beckon.behavior.situation import Decision, Person, Situation

Colour = tuple[float, float, float]

_GREY, _GREEN, _AMBER, _RED = (0.6, 0.6, 0.6), (0.2, 0.7, 0.4), (1.0, 0.7, 0.1), (0.9, 0.1, 0.1)
_BLUE, _WHITE = (0.2, 0.5, 0.9), (1.0, 1.0, 1.0)
_LIFETIME_S = 3  # so that a dead node's picture does not pass for the present


def draw(situation: Situation, doing: Decision) -> Any:
    markers = [Marker(action=Marker.DELETEALL)]  # whoever has left the site file goes too
    for number, marker in enumerate(_markers(situation, doing), 1):
        marker.id, marker.header.frame_id, marker.lifetime.sec = number, situation.settings.frame, _LIFETIME_S
        markers.append(marker)
    return MarkerArray(markers=markers)


def _markers(situation: Situation, doing: Decision) -> Iterator[Any]:
    for name, place in situation.places.items():
        yield from _labelled("places", place, name, _GREY, width_m=0.6, height_m=0.02)
    for resident, person in situation.people.items():
        if there := situation.position(resident):
            state, colour = _state_of(person, situation.steady())
            height_m = 0.3 if person.is_down or person.activity == "lying" else 1.5
            yield from _labelled("residents", there, f"{person.name}\n{state}", colour, 0.4, height_m)
    if situation.robot.pose:
        yield from _labelled("robot", situation.robot.pose, doing.action, _RED if situation.stops else _BLUE, 0.4, 0.8)


def _state_of(person: Person, now: float) -> tuple[str, Colour]:
    if person.is_down:
        return "fallen", _RED
    return person.activity, _GREY if person.activity == "unknown" else _AMBER if now < person.unsteady_until else _GREEN


def _labelled(layer: str, pose: Pose, text: str, colour: Colour, width_m: float, height_m: float) -> Iterator[Any]:
    body = Marker(type=Marker.CYLINDER)
    body.scale.x, body.scale.y, body.scale.z = width_m, width_m, height_m
    label = Marker(type=Marker.TEXT_VIEW_FACING, text=text)
    label.scale.z = 0.25
    for marker, (r, g, b), z in ((body, colour, height_m / 2), (label, _WHITE, height_m + 0.3)):
        marker.ns, marker.color = layer, ColorRGBA(r=r, g=g, b=b, a=1.0)
        marker.pose.position.x, marker.pose.position.y, marker.pose.position.z = float(pose.x), float(pose.y), z
        yield marker
