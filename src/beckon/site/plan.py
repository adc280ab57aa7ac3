"""From a site to the nodes of one host. `beckon run` and the launch files both start exactly these."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from beckon.devices.registry import SOURCE_NODES
from beckon.errors import BeckonError
from beckon.kinds import GROUP_KIND, KINDS, load_kind
from beckon.site.schema import Choice, Site

__all__ = ["SOURCE_NODES", "Subject", "kinds_on", "nodes_on", "set_discovery", "source_nodes", "subjects"]


@dataclass(frozen=True)
class Subject:
    """A resident or a group, as one recogniser serves it."""

    name: str
    choice: Choice
    model: Path | None  # the file to watch; the starter model serves until it exists
    members: Mapping[str, str]  # for a group, resident: placement

    def keys(self, kind: str) -> tuple[str, ...]:
        """Where the site file makes this choice."""
        return ("groups", self.name) if self.members else ("residents", self.name, "recognizers", kind)


def subjects(site: Site, host: str, kind: str) -> list[Subject]:
    if kind != GROUP_KIND.name:
        choices = {name: resident.choice(kind) for name, resident in site.residents_on(host).items()}
        return [
            Subject(name, choice, site.personal_model(name, kind), {}) for name, choice in choices.items() if choice
        ]
    groups = []
    for name, group in site.groups_on(host).items():
        settings = group.settings | ({"leader": group.leader} if group.leader else {})
        if reference := group.reference:
            settings |= {"leader": reference.name} | reference.model_dump(include={"mirrored"}, exclude_none=True)
        members = {member: site.residents[member].lead_placement(kind) or "" for member in group.members}
        groups.append(Subject(name, Choice(method=group.method, settings=settings), None, members))
    return groups


def kinds_on(site: Site, host: str) -> list[str]:
    return [kind for kind in KINDS if subjects(site, host, kind)]


def source_nodes(site: Site, host: str) -> list[str]:
    nodes = sorted({SOURCE_NODES[wearable.source] for wearable in site.wearables_on(host).values()})
    heart_rates = [resident.heart_rate for resident in site.residents_on(host).values()]
    return [*nodes, "heart_rate"] if any(own.bluetooth or own.topic for own in heart_rates) else nodes


def nodes_on(site: Site, host: str) -> list[str]:
    """Listeners come before those they listen to."""
    if host not in site.hosts:
        raise BeckonError(f"The site gives nothing to the host '{host}'. Choose from: {', '.join(site.hosts)}.")
    nodes = []
    if site.care.host == host:
        nodes += ["care", "page"] if site.care.page.enabled else ["care"]
    if site.robot.host == host and site.robot.driver != "none":
        nodes += ["sim_robot", "behavior"] if site.robot.driver == "simulated" else ["behavior"]
    if any(resident.heart_rate.has_limits for resident in site.residents_on(host).values()):
        nodes.append("heart_limits")
    kinds = kinds_on(site, host)
    nodes += [*kinds, *(name for kind in kinds for name in load_kind(kind).graph.helper_nodes)]
    return nodes + source_nodes(site, host)


def set_discovery(site: Site) -> None:
    """Call before any node starts. Only the site file can open discovery; the environment cannot."""
    network = site.network
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = network.discovery.upper()
    os.environ["ROS_STATIC_PEERS"] = ";".join(map(str, network.peers))
    os.environ.pop("ROS_LOCALHOST_ONLY", None)
    if os.environ.get("ROS_DISTRO") == "humble" and network.discovery == "localhost" and not network.peers:
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    if network.domain_id is not None:
        os.environ["ROS_DOMAIN_ID"] = str(network.domain_id)
