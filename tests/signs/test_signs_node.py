from tests.ros import graph, wait_until, worn, write_site  # isort: skip - skips this file where ROS is absent

import time

import pytest
from beckon_ros import msg
from std_msgs.msg import String

from beckon.nodes import topics
from beckon.nodes.core.messages import to_detection
from beckon.recognition import Event
from beckon.signs.frequencies import WordCounts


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


def test_the_robot_asks_again_when_a_sentence_is_not_understood(tmp_path, domain):
    site = write_site(tmp_path, residents={"a": {"wearables": worn("wrist"), "recognizers": {"signs": {}}}})
    with graph(site, "behavior") as probe:
        decisions, sentences = (
            probe.listen(topics.DECISIONS),
            probe.create_publisher(msg.Sentence, topics.SENTENCES.name, topics.SENTENCES.qos),
        )

        def is_noticed():
            now = time.time()
            word = msg.Word(detection=to_detection("a", Event("signs", "unknown", now - 3, now - 2, now, 1.0)))
            sentences.publish(msg.Sentence(resident="a", number=1, finished=True, words=[word]))
            return any(decision.action == "not_understood" for decision in decisions)

        wait_until(is_noticed, "the decision")


def test_word_counts_outlast_the_node(tmp_path, domain, signed):
    residents = {"a": {"wearables": worn("wrist", prefix="a"), "recognizers": {"signs": {}}}}
    path = tmp_path / "models/a.word-counts.json"
    path.parent.mkdir()
    path.write_text('{"counts": {"hello": 5}}')
    with graph(write_site(tmp_path, state_dir=".", residents=residents), "signs") as probe:
        probe.play({"a": signed("hello hungry").sensors}, seconds=0.5)
        wait_until(lambda: "hungry" in WordCounts(path).counts, "the counts")
    assert WordCounts(path).counts == pytest.approx({"hello": 6, "hungry": 1}, abs=0.05)


def test_words_that_are_signed_in_a_lesson_are_not_counted(tmp_path, domain, signed):
    residents = {name: {"wearables": worn("wrist", prefix=name), "recognizers": {"signs": {}}} for name in "ab"}
    with graph(write_site(tmp_path, state_dir=".", residents=residents), "signs") as probe:
        finished = probe.listen(topics.SENTENCES)
        notices = probe.create_publisher(String, topics.TEACHING.name, topics.TEACHING.qos)
        probe.create_timer(0.05, lambda: notices.publish(String(data="a")))
        wait_until(notices.get_subscription_count, "the node to listen")
        time.sleep(0.5)
        probe.play({"a": signed("hungry").sensors, "b": signed("hello hungry").sensors}, seconds=0.5)
        wait_until(lambda: "hungry" in WordCounts(tmp_path / "models/b.word-counts.json").counts, "the counts")
    assert "a" in [sentence.resident for sentence in finished]
    assert not WordCounts(tmp_path / "models/a.word-counts.json").counts
