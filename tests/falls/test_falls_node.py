from tests.ros import graph, wait_until, worn, write_site  # isort: skip - skips this file where ROS is absent

import pytest

from beckon.nodes import topics
from beckon.sim.body import simulate_body


def test_a_wearable_that_dies_in_the_fall_still_reports_it(tmp_path, domain):
    waist = simulate_body([("walking", 8), ("fall", 5)]).sensors["waist"]
    with graph(write_site(tmp_path, residents={"one": {"wearables": worn("waist")}}), "falls") as probe:
        heard = probe.listen(topics.FALLS)
        probe.play({"one": {"waist": waist.between(0, 9)}})
        wait_until(lambda: len(heard) == 2, "the fall and its outcome")
    assert [(m.detection.label, m.reason) for m in heard] == [("fall", "no data"), ("still_down", "no data")]
    assert heard[0].fell_at == heard[1].fell_at == pytest.approx(8.65, abs=0.1)
