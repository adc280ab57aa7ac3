"""The site that a replay runs in: a small room, a simulated robot, and no webhook."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from beckon.errors import BeckonError
from beckon.imu import PLACEMENTS
from beckon.kinds import GROUP_KIND, PERSONAL_KINDS, load_kind
from beckon.recordings import ReadOptions, find_recordings, open_recording
from beckon.recordings.series import Series
from beckon.recordings.source import people_of
from beckon.site.schema import LEAD_PLACEMENTS

Values = dict[str, Any]

_OWN_TOPIC = re.compile(rf"/(\w+)/({'|'.join(PLACEMENTS)})/imu/\w+")  # as Beckon's bags name them
ROOM = {
    "dock": {"x": 0.0, "y": 0.0},
    "armchair": {"x": 3.0, "y": 0.0},
    "kitchen": {"x": 0.5, "y": 1.8},
}


def rehearsal_site(residents: Values, state_dir: Path, rate: float, loops: int = 1) -> Values:
    return {
        "state_dir": str(state_dir),
        "places": ROOM,
        "residents": residents,
        "robot": {
            "home": "dock",
            "fetch_from": "kitchen",
            "max_speed": 0.8,
            "max_turn_rate": 2.5,
            "max_command_age_s": 3.0 * max(rate, 1.0),  # the graph's own delay is as many times longer in ROS time
        },
        "care": {"page": {"enabled": False}},
        "replay": {"rate": rate, "loops": loops},
    }


def replay_site(
    path: Path,
    state_dir: Path,
    *,
    models: Mapping[str, str],
    kinds: Sequence[str] = (),
    leader: str | None = None,
    rate: float = 1.0,
    loops: int = 1,
    options: ReadOptions | None = None,
) -> Values:
    """A site file's values. Every recogniser runs that the recording has the sensors for, or else only `kinds`."""
    options = options or ReadOptions()
    asked = [load_kind(name).name for name in (*kinds, *models)]
    people = _people(path.resolve(), LEAD_PLACEMENTS[asked[0]][0] if asked else "wrist", options)
    usual = [GROUP_KIND] if len(people) > 1 else [kind for kind in PERSONAL_KINDS if kind.works_untaught]
    wanted = kinds or [*(kind.name for kind in usual), *models]
    residents, running = {}, set()
    for name, sensors in people.items():
        fitting = [kind for kind in wanted if _fits(kind, {placement: s for placement, (_, s) in sensors.items()})]
        running |= set(fitting)
        choices = {kind.name: {"enabled": kind.name in fitting} for kind in PERSONAL_KINDS}
        residents[_identifier(name)] = {
            "name": name,
            "place": "armchair",
            "wearables": {placement: wearable for placement, (wearable, _) in sensors.items()},
            "recognizers": {
                kind: choice | ({"model": str(Path(models[kind]).resolve())} if kind in models else {})
                for kind, choice in choices.items()
            },
        }
    if len(people) < 2:
        running.discard(GROUP_KIND.name)
    if missing := [kind for kind in asked or ["any recogniser"] if not running or (asked and kind not in running)]:
        has = ", ".join(sorted({placement for sensors in people.values() for placement in sensors}))
        raise BeckonError(f"{path}: its sensors ({has}) do not serve {missing[0]}. See --placement.")
    if leader and leader not in people:
        raise BeckonError(f"{path}: there is no '{leader}' in it. Choose the leader from: {', '.join(people)}.")
    site = rehearsal_site(residents, state_dir, rate, loops)
    site["replay"]["read_options"] = asdict(options)
    if GROUP_KIND.name in running:
        site["groups"] = {"group": {"members": list(residents), "leader": leader and _identifier(leader)}}
    return site


def _identifier(name: str) -> str:
    plain = name.isascii() and name.isalnum() and name[0].isalpha()
    return name if plain else "p" + re.sub(r"[^A-Za-z0-9]", lambda odd: f"x{ord(odd[0]):x}", name)


def _fits(kind: str, sensors: Mapping[str, Series]) -> bool:
    needed = set(load_kind(kind).graph.channels)
    return any(needed & set(sensors[place].groups) for place in LEAD_PLACEMENTS[kind] if place in sensors)


def _people(path: Path, lone_placement: str, options: ReadOptions) -> dict[str, dict[str, tuple[Values, Series]]]:
    """By person and placement: the wearable for the site file, and what it holds."""
    is_group = (
        path.is_dir() and len(find_recordings(path)) > 1 and all(entry.is_dir() for entry in people_of(path).values())
    )
    people: dict[str, dict[str, tuple[Values, Series]]] = {}
    for person, recording in (people_of(path) if is_group else {"resident": path}).items():
        sensors = open_recording(recording, None, options, lambda _: None).sensors
        for name, stream in sensors.items():
            own = _OWN_TOPIC.fullmatch(name)
            placement = own[2] if own else name if name in PLACEMENTS else lone_placement if len(sensors) == 1 else None
            if placement:
                wearable = {"source": "recording", "path": str(recording), "sensor": name}
                people.setdefault(own[1] if own else person, {})[placement] = wearable, stream
        if not people:
            first = next(iter(sensors))
            raise BeckonError(f"{recording}: say where its sensors were worn, such as --placement {first}=wrist.")
    return people
