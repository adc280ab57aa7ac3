from tests.ros import graph, wait_until, worn, write_site  # isort: skip - skips this file where ROS is absent

import pytest

from beckon.nodes import topics


def text(sentence):
    return " ".join(word.detection.label for word in sentence.words)


def test_each_resident_gets_their_own_sentences_partial_and_final(tmp_path, domain, signed, read):
    residents = {name: {"wearables": worn("wrist", prefix=name), "recognizers": {"signs": {}}} for name in "ab"}
    sensors = {"a": signed("me hungry please").sensors, "b": signed("goodbye").sensors}
    with graph(write_site(tmp_path, residents=residents), "signs") as probe:
        finished, partial = probe.listen(topics.SENTENCES), probe.listen(topics.PARTIAL_SENTENCES)
        probe.play(sensors, seconds=0.5)
        wait_until(lambda: len(finished) == 2 and sum(not m.words for m in partial) >= 2, "both sentences")
    assert [(m.resident, m.number, m.finished, text(m)) for m in finished] == [
        ("b", 1, True, "goodbye"),
        ("a", 1, True, "me hungry please"),
    ]
    assert ("a", False, "me hungry") in [(m.resident, m.finished, text(m)) for m in partial]
    word, offline = finished[1].words[-1], read(sensors["a"])[-1]
    assert word.detection.confidence == pytest.approx(offline.confidence)
    assert tuple(word.alternatives) == offline.alternatives
