from tests.ros import graph, wait_until, worn, write_site  # isort: skip - skips this file where ROS is absent

from beckon.nodes import topics
from beckon.sim.body import simulate_body


def test_each_resident_has_their_own_activities_and_silence_makes_them_unknown(tmp_path, domain):
    residents = {"one": {"wearables": worn("waist", "ankle")}, "two": {"wearables": worn("waist", prefix="two")}}
    walker, sleeper = simulate_body([("walking", 12), ("sitting", 12)]), simulate_body([("lying", 24)])
    with graph(write_site(tmp_path, residents=residents), "activity") as probe:
        heard = probe.listen(topics.ACTIVITIES)
        probe.play({"one": walker.sensors, "two": {"waist": sleeper.sensors["waist"]}})
        wait_until(lambda: sum(message.reason == "no data" for message in heard) == 2, "both to be unknown")
    one, two = ([message for message in heard if message.detection.resident == name] for name in residents)
    assert [message.detection.label for message in one] == ["walking", "stand_to_sit", "sitting", "unknown"]
    assert [message.detection.label for message in two][-2:] == ["lying", "unknown"]
    assert (list(one[0].sensors), list(two[0].sensors)) == (["waist", "ankle"], ["waist"])
