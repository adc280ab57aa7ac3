from beckon.recognition.meanings import Utterance
from tests.behavior.test_companion import Room

AGAIN = "A, I did not understand. Please sign that again."


def mumble(room, age=0.2):
    at = room.time - age
    room.mind.orders.ask_again(Utterance("a", "signs", "unknown", at - 3, at - 2, at, 0.0, None, None))


def test_the_robot_asks_again_but_does_not_nag():
    room = Room()
    for seconds in (5, 20, 0):
        mumble(room)
        room.wait(seconds)
    assert room.spoken == [AGAIN, AGAIN]
    assert [decision.action for decision in room.decisions].count("not_understood") == 3


def test_it_keeps_quiet_about_an_old_sentence_in_a_lesson_and_at_night():
    old, lesson, night = Room(), Room(), Room()
    lesson.situation.people["a"].teaching_until = lesson.time + 5
    night.situation.is_night = lambda: True
    mumble(old, age=60)
    mumble(lesson)
    mumble(night)
    assert old.spoken == lesson.spoken == night.spoken == []


def test_after_a_fall_it_is_no_answer():
    room = Room()
    room.report("falls", "fall")
    mumble(room)
    assert AGAIN in room.spoken
    assert room.situation.open_question("a").answer is None


def test_gesture_commands_in_a_row_are_not_asked_for_again():
    room = Room()
    room.say("come")
    room.wait(2)
    mumble(room)
    assert AGAIN not in room.spoken
