"""From what residents say to what the robot takes as an order. A stale, repeated or doubtful one moves nothing."""

from beckon.behavior.situation import Decision, Errand, Question, Situation
from beckon.recognition.meanings import Utterance

_ASK_AGAIN_EVERY_S = 20.0  # at most, so that the robot does not nag someone who is signing to a visitor


class Orders:
    def __init__(self, situation: Situation, sure: float) -> None:
        self._situation, self.sure = situation, sure
        self._last: dict[str, tuple[Utterance, float]] = {}  # each resident's last obeyed, and when

    def hear(self, said: Utterance) -> None:
        situation, person = self._situation, self._situation.people[said.resident]
        person.active_at, person.understood_until = situation.steady(), said.end
        if said.action == "stop":  # however old or doubtful
            situation.stops.add(said.resident)
            situation.hold(said.end)
        elif self._answers(said) or said.action in (None, "alert"):
            return
        elif person.is_down and said.answer == "no":  # the care node hears it too, and sends the robot back
            situation.announce(Decision("ignored", said.resident, f"'{said.text}': after a fall it is a call for help"))
        elif reason := self._refusal(said):
            situation.announce(Decision("ignored", said.resident, f"'{said.text}': {reason}"))
        elif said.confidence < self.sure and said.action != "stay":  # standing still needs no confirming
            self._ask_to_confirm(said)
        else:
            self._obey(said)

    def ask_again(self, said: Utterance) -> None:
        """About a sentence that was not understood. It is no answer, so an open question stays open."""
        situation, person = self._situation, self._situation.people[said.resident]
        if situation.steady() < person.teaching_until or said.start < person.understood_until <= said.at:
            return  # gesture commands in a row look like a sentence too
        situation.announce(Decision("not_understood", said.resident, f"'{said.text}' was not understood"))
        if not self._staleness(said) and situation.steady() - person.asked_again_at >= _ASK_AGAIN_EVERY_S:
            person.asked_again_at = situation.steady()
            situation.tell(said.resident, situation.says.sign_again)

    def take(self, order: Utterance) -> str:
        """From a program, so it is no answer and no sign of life. Returns why it is refused, or nothing."""
        if reason := self._refusal(order):
            self._situation.announce(Decision("ignored", order.resident, f"'{order.text}': {reason}"))
        else:
            self._obey(order)
        return reason

    def _answers(self, said: Utterance) -> bool:
        situation, person = self._situation, self._situation.people[said.resident]
        question = situation.open_question(said.resident)
        if question and question.about and said.action == question.about.action and said.confidence >= self.sure:
            return False  # saying it again, clearly, is an order like any other
        if not question or not said.answer or said.start < question.asked_at:
            return False
        if said.answer == "yes" and situation.steady() < person.teaching_until:
            return False  # an example confirms nothing, though a no is still heard
        if said.answer == "yes" and (said.confidence < self.sure or question.answer == "no"):
            return True
        question.answer = said.answer
        if question.about:
            self._settle(question.about, said)
        elif said.answer == "no" and not person.fall:
            situation.announce(Decision("call_carer", said.resident, f"{person.name} answered no to a check-in."))
        self._last[said.resident] = said, situation.steady()  # made again, it is still the answer and no command
        return True

    def _settle(self, doubtful: Utterance, answer: Utterance) -> None:
        if reason := "not confirmed" if answer.answer == "no" else self._staleness(answer) or self._conflict(doubtful):
            self._situation.announce(Decision("ignored", doubtful.resident, f"'{doubtful.text}': {reason}"))
        else:
            self._obey(doubtful)

    def _refusal(self, said: Utterance) -> str:
        situation = self._situation
        if situation.steady() < situation.people[said.resident].teaching_until:
            return "it is being taught"
        if said.action == "stay":
            return self._staleness(said)
        return self._staleness(said) or self._repetition(said) or self._conflict(said)

    def _staleness(self, said: Utterance) -> str:
        age, limit = self._situation.ros_time() - said.at, self._situation.settings.max_command_age_s
        if age > limit:
            return f"stale, {age:.1f} s old"
        return f"stamped {-age:.1f} s ahead of the robot's clock, so its age is unknown" if age < -limit else ""

    def _repetition(self, said: Utterance) -> str:
        if said.resident not in self._last:
            return ""
        (last, when), settings = self._last[said.resident], self._situation.settings
        lately = (
            self._situation.steady() - when
            < settings.repeat_within_s + settings.max_command_age_s + said.end - said.start
        )
        again = (
            last.action == said.action and last.start <= said.end and said.start - last.end < settings.repeat_within_s
        )
        if lately and again:
            self._last[said.resident] = said, self._situation.steady()  # unbroken repetition is one wish
        return "repeated" if lately and again else ""

    def _conflict(self, said: Utterance) -> str:
        """The robot serves one resident at a time, first come, and queues nothing: it would be stale by its turn."""
        situation, me = self._situation, said.resident
        if said.start < situation.held_at:
            return "it was begun before the last stop, stay or release"
        if said.action == "release":
            return "" if me in situation.stops else "only whoever stopped the robot, or an operator, releases it"
        if situation.stops:
            return "a stop is held"
        if any(person.fall for person in situation.people.values()):
            return "attending a fall"
        if situation.stay:
            other, since = situation.stay
            bound = other != me and situation.steady() - since < situation.settings.stay_binds_s
            return f"told to stay by {situation.people[other].name}" if bound else ""
        if situation.errand and situation.errand.resident != me:
            situation.tell(me, situation.says.busy)
            return f"busy with {situation.people[situation.errand.resident].name}"
        return ""

    def _ask_to_confirm(self, said: Utterance) -> None:
        situation, person = self._situation, self._situation.people[said.resident]
        if not situation.may_speak_to(said.resident):
            why = "they are lying down" if person.activity == "lying" else "it is night"
            situation.announce(Decision("ignored", said.resident, f"'{said.text}': doubtful, and {why}"))
            return
        person.question = Question(said.at, situation.settings.confirm_within_s, about=said)
        situation.tell(said.resident, getattr(situation.says, f"confirm_{said.action}"))
        situation.announce(Decision("confirm", said.resident, f"'{said.text}' was doubtful ({said.confidence:.0%})"))

    def _obey(self, said: Utterance) -> None:
        situation, me = self._situation, said.resident
        self._last[me] = said, situation.steady()
        situation.people[me].question = None
        if said.action in ("release", "stay"):
            situation.hold(said.end)
        if said.action == "release":
            situation.stops.discard(me)
        elif said.action == "stay":
            situation.stay = me, situation.steady()
        elif said.action == "resume":
            situation.stay = None
            if situation.errand and situation.errand.resident != me:
                situation.errand = None  # another's wish is too old to act on
            situation.announce(Decision("resume", me, f"{situation.people[me].name} asked"))
        elif said.action:
            situation.stay, situation.errand = None, Errand(me, said.action)
