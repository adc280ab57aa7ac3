"""The simulated home that `beckon demo` plays."""

from pathlib import Path

from beckon.site.rehearsals import ROOM, Values, rehearsal_site
from beckon.site.schema import Site


def demo_site(state_dir: Path, rate: float, port: int) -> Site:
    def simulated(script: str, *placements: str) -> Values:
        return {placement: {"source": "simulator", "script": script} for placement in placements}

    quiet = {"commands": {"enabled": False}}
    residents: Values = {
        "example_a": {
            "name": "Example resident A",
            "place": "armchair",
            "wearables": simulated("day", "wrist", "waist", "ankle"),
            "recognizers": {"signs": {}},
        },
        "example_b": {
            "name": "Example resident B",
            "place": "window",
            "wearables": simulated("exercise", "torso", "upper_arm", "forearm", "hand"),
            "recognizers": quiet | {"activity": {"enabled": False}, "falls": {"enabled": False}, "strings": {}},
        },
    }
    members = {f"example_{letter}": f"Example resident {letter.upper()}" for letter in "cdef"}
    for key, name in members.items():
        residents[key] = {
            "name": name,
            "place": "class",
            "wearables": simulated("class", "wrist"),
            "recognizers": quiet,
        }
    site = rehearsal_site(residents, state_dir, rate)
    site["places"] = ROOM | {"window": {"x": 4.5, "y": 2.2}, "class": {"x": 2.0, "y": -2.0}}
    site["groups"] = {"seated_class": {"members": list(members), "leader": "example_c"}}
    site["robot"] |= {"encourage_after_s": 8 / rate}
    site["care"] = {"page": {"port": port}}
    return Site.model_validate(site)
