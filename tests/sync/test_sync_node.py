from tests.ros import graph, wait_until, worn, write_site  # isort: skip - skips this file where ROS is absent

import math

import pytest

from beckon.nodes import topics
from beckon.sim.exercise_class import simulate_class


def test_members_hear_of_themselves_and_the_leader_of_everyone(tmp_path, domain):
    wrists = simulate_class({step: [(step, 14)] for step in ("in_sync", "lagging", "slow")})
    residents = {name: {"wearables": worn("wrist", prefix=name)} for name in wrists}
    site = write_site(tmp_path, residents=residents, groups={"morning": {"members": [*wrists], "leader": "in_sync"}})
    with graph(site, "sync") as probe:
        summaries, own = probe.listen(topics.GROUP_SUMMARIES), probe.listen(topics.MEMBER_STATUS.of("lagging"))
        probe.play({name: {"wrist": samples} for name, samples in wrists.items()})
        wait_until(lambda: len(own) == len(summaries) == 15, "14 updates, and the one that silence brings")
    last = summaries[-2]
    assert (last.group, last.reference) == ("morning", "in_sync")
    assert {member.detection.resident: member.detection.label for member in last.members} == {s: s for s in wrists}
    assert math.isnan(last.members[2].lag_s)
    assert {status.detection.resident for status in own} == {"lagging"}
    assert own[-2].lag_s == pytest.approx(1, abs=0.15)
    assert (own[-1].detection.label, own[-1].reason) == ("unknown", "no data")
