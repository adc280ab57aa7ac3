"""The mistakes that lie between a site file's sections: names that nothing defines, and wearables worn twice."""

from collections.abc import Hashable, Iterator

from beckon.devices.settings import Played
from beckon.kinds import GROUP_KIND
from beckon.site.schema import LEAD_PLACEMENTS, Site

Mistake = tuple[tuple[str, ...], str]  # the keys that lead to it, and what to say


def mistakes(site: Site) -> Iterator[Mistake]:
    yield from _places(site)
    yield from _groups(site)
    yield from _wearables(site)
    yield from _heart_rates(site)
    for both in sorted(set(site.actions.yes) & set(site.actions.no)):
        yield (
            ("actions", "yes"),
            f"'{both}' would mean both yes and no. Give `yes` and `no` no word in common",
        )
    for name, resident in site.residents.items():
        lead = resident.lead_placement("falls")
        if lead and resident.choice("falls") and resident.lacks_gravity(lead):
            yield ("residents", name, "wearables", lead), "falls cannot be seen without gravity. Send it too"
        for kind, choice in resident.recognizers.items():
            if choice.enabled and not resident.lead_placement(kind):
                needed = " or ".join(LEAD_PLACEMENTS[kind])
                yield ("residents", name, "recognizers", kind), f"this needs a wearable on the {needed}. Add one"


def _places(site: Site) -> Iterator[Mistake]:
    named: dict[tuple[str, ...], str | None] = {
        ("robot", "home"): site.robot.home,
        ("robot", "fetch_from"): site.robot.fetch_from,
    }
    named |= {("residents", name, "place"): resident.place for name, resident in site.residents.items()}
    for keys, place in named.items():
        if place is not None and place not in site.places:
            yield keys, f"there is no place '{place}'. Add it under places"


def _groups(site: Site) -> Iterator[Mistake]:
    for name, group in site.groups.items():
        for member in group.members:
            if member not in site.residents:
                yield ("groups", name, "members"), f"there is no resident '{member}'. Add them under residents"
            elif not site.residents[member].lead_placement(GROUP_KIND.name):
                needed = " or ".join(GROUP_KIND.lead_placements)
                yield ("groups", name, "members"), f"'{member}' wears nothing on the {needed}. Add a wearable"
        if group.leader and group.leader not in group.members:
            yield ("groups", name, "leader"), f"'{group.leader}' is not among the members. Add them there"
        if group.leader and group.reference:
            yield ("groups", name, "reference"), "a class follows a leader or a reference. Remove one of them"
        if len(group.members) < 2 and not group.reference:
            yield ("groups", name, "members"), "one member has nobody to follow. Add another, or a reference"
        if group.reference and site.replay:
            yield ("replay",), f"a replay takes only recordings and the simulator, and {name} follows a topic"


def _heart_rates(site: Site) -> Iterator[Mistake]:
    taken: dict[str, str] = {}
    for name, resident in site.residents.items():
        keys, own = ("residents", name, "heart_rate"), resident.heart_rate
        sensor = (own.bluetooth or "").upper() or (own.topic or "").removeprefix("/")
        if sensor and taken.setdefault(sensor, name) != name:
            yield keys, f"this sensor is already {taken[sensor]}'s. Name another"
        if sensor == "beckon/heart_rates":
            yield keys, "this is the topic that Beckon publishes. Name the sensor's own"
        if own.worn_with and own.worn_with not in resident.wearables:
            yield (*keys, "worn_with"), f"they have no such wearable. Choose from: {', '.join(resident.wearables)}"
        if own.has_limits and not resident.choice("activity"):
            yield keys, "the limits hold at rest, so they need activity recognition. Switch it on, or remove them"
        if own.has_limits and not sensor and not any(worn.has_heart_rate for worn in resident.wearables.values()):
            yield keys, "none of their wearables sends a heart rate. Add `bluetooth` or `topic`"


def _wearables(site: Site) -> Iterator[Mistake]:
    worn: dict[Hashable, str] = {}
    for name, resident in site.residents.items():
        played = [isinstance(w, Played) for w in resident.wearables.values()]
        if any(played) != all(played):
            yield ("residents", name, "wearables"), "real wearables are mixed with played ones. Make two residents"
        if site.replay and not all(played):
            yield ("replay",), f"a replay takes only recordings and the simulator, and {name} has a real wearable"
        for placement, wearable in resident.wearables.items():
            device, here = wearable.identity(resident.host), f"{name}'s {placement}"
            if device and worn.setdefault(device, here) != here:
                yield (
                    ("residents", name, "wearables", placement),
                    f"this is already {worn[device]}. Name another device",
                )
