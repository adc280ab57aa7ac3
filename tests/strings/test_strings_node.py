from tests.ros import graph, wait_until, worn, write_site  # isort: skip - skips this file where ROS is absent

import numpy as np
import pytest

from beckon.nodes import topics
from beckon.nodes.recognizers.strings import MARKERS, REPETITIONS, SYMBOLS
from beckon.recognition import Recording
from beckon.sim import arm
from beckon.strings.codebooks import pair
from beckon.strings.paths import trace
from beckon.strings.settings import METHODS, StringSettings


def test_matches_symbols_and_markers_are_published(tmp_path, domain):
    sensors = arm.exercise("abduction", 2, np.random.default_rng(0))
    path = trace(Recording("simulated", sensors), METHODS["fine"], StringSettings())
    residents = {"one": {"wearables": worn(*arm.PLACEMENTS), "recognizers": {"strings": {}}}}
    with graph(write_site(tmp_path, residents=residents), "strings") as probe:
        symbols, markers, matches = map(probe.listen, (SYMBOLS, MARKERS, topics.STRING_MATCHES))
        repetitions = probe.listen(REPETITIONS)
        probe.play({"one": sensors}, seconds=1.0)
        wait_until(lambda: len(matches) == 2 and sum(len(m.t) for m in symbols) == len(path), "matches and symbols")
        wait_until(lambda: len(markers) >= sensors["hand"].t[-1], "the last markers")
        wait_until(lambda: len(repetitions) == 2, "each repetition's range")
    assert [r.detection for r in repetitions] == [m.detection for m in matches]
    assert [r.range_deg for r in repetitions] == pytest.approx([153, 153], abs=12)
    assert all(1.5 < r.duration_s < 2.8 and 180 < r.peak_speed_deg_s < 300 for r in repetitions)
    assert [(m.detection.resident, m.detection.label, m.repetition) for m in matches] == [
        ("one", "abduction", 1),
        ("one", "abduction", 2),
    ]
    assert [s for message in symbols for s in message.symbols] == pair(path.displacements, path.rotations).tolist()
    limb, trail = markers[-1].markers
    assert (limb.header.frame_id, len(limb.points), len(trail.points)) == ("one/torso", 5, 80)
    assert (limb.points[-1].y, limb.points[-1].z) == pytest.approx((-0.18, -0.65), abs=0.01)
    assert max(point.z for point in trail.points) > 0.5
