"""Where on the body each of a recording's sensors was worn."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from beckon.errors import BeckonError
from beckon.imu import PLACEMENTS
from beckon.recordings.options import ReadContext
from beckon.recordings.series import Series, TakeBlock
from beckon.recordings.tables.headers import words

_OTHER_NAMES = {"pelvis": "waist", "hip": "waist", "belt": "waist", "chest": "torso", "sternum": "torso"}
_SLOWEST_HZ = 5.0  # below this even a step falls between the samples


def placement_named(name: str) -> str | None:
    """The placement that a name is, however it is typed."""
    plain = words(name).replace(" ", "_")
    return plain if plain in PLACEMENTS else None


def placement_within(name: str) -> str | None:
    known = {**{placement.replace("_", " "): placement for placement in PLACEMENTS}, **_OTHER_NAMES}
    found = list(re.finditer(rf"\b({'|'.join(known)})\b", words(name)))
    return known[found[-1][1]] if found else None


def place(
    path: Path, sensors: Mapping[str, Series], needed: Sequence[str] | None, context: ReadContext
) -> dict[str, Series]:
    """The sensors by placement. With nothing `needed`, one that cannot be placed keeps its own name."""
    given = dict(context.options.placements)
    if "" in given and len(sensors) == 1:
        given[next(iter(sensors))] = given.pop("")
    for name, placement in given.items():
        if name not in sensors:
            raise BeckonError(f"{path}: write --placement NAME={placement}, with one of: {', '.join(sensors)}.")
        if placement not in PLACEMENTS:
            raise BeckonError(f"--placement: there is no '{placement}'. Choose from: {', '.join(PLACEMENTS)}.")
    certain = {name: given.get(name) or placement_named(name) for name in sensors}
    hinted = {name: placement_within(name) for name in sensors}
    taken = [*certain.values(), *(hinted[name] for name in sensors if not certain[name])]
    placements = {name: certain[name] or (hinted[name] if taken.count(hinted[name]) == 1 else None) for name in sensors}
    if needed and len(sensors) == 1:
        (lone,) = sensors
        if placements[lone] not in needed and not certain[lone]:
            placements[lone] = needed[0]
    if len({placements[name] or name for name in sensors}) < len(sensors):
        raise BeckonError(f"{path}: two of {', '.join(sensors)} have one placement. Change one with --placement.")
    if needed is None:
        return {placements[name] or name: stream for name, stream in sensors.items()}
    placed = {placement: sensors[name] for name, placement in placements.items() if placement and placement in needed}
    unplaced = [name for name in sensors if not placements[name]]
    if not placed:
        worn = (name if placements[name] in (None, name) else f"{name} as {placements[name]}" for name in sensors)
        raise BeckonError(
            f"{path}: this needs a sensor on the {' or '.join(needed)}, and the recording has "
            f"{', '.join(worn)}. Say where one was worn with --placement {next(iter(sensors))}={needed[0]}."
        )
    if unplaced:
        context.warn(f"{path}: {', '.join(unplaced)} not used. --placement NAME=PLACEMENT says where one was worn.")
    return _fast_enough(placed)


def _fast_enough(sensors: Mapping[str, Series]) -> dict[str, Series]:
    """The same sensors, which refuse to be read if all are too slow for any recogniser to see a movement."""
    slow = set()

    def pieces(name: str) -> Iterator[TakeBlock]:
        for number, (take, samples) in enumerate(sensors[name].pieces()):
            if (
                not number
                and len(samples) > 5
                and (rate_hz := 5 / (samples.t[5:] - samples.t[:-5]).min()) < _SLOWEST_HZ
            ):
                slow.add(name)
                if len(slow) == len(sensors):
                    raise BeckonError(
                        f"{sensors[name].where}: {rate_hz:.2g} Hz is too slow to recognise anything. "
                        "Export the raw samples, or record faster. If the times are wrong, give --sample-rate."
                    )
            yield take, samples

    return {name: replace(series, pieces=partial(pieces, name)) for name, series in sensors.items()}
