"""A fall is a state: it lasts until the resident is up or a carer says that it is over, whatever its alerts' fate."""

from beckon.care.alerts import AlertRegistry, fall_id
from beckon.care.cache import UNDO_WITHIN_S
from beckon.care.records import Alert, FallRecord
from beckon.recognition import Event
from beckon.recognition.meanings import Utterance

CAUSE = "fall"  # of every alert about a fall

_GRACE_PERIOD_S = 300.0  # getting up can be misjudged, so a call for help still counts for this long
_OVER = "A carer says that it is over."
_SAME_IMPACT_S = 1e-3  # allows only for rounding


class FallAlerts:
    def __init__(self, registry: AlertRegistry) -> None:
        self._ward, self._registry, self._cache = registry.ward, registry, registry.cache
        self._last_no: dict[str, Utterance] = {}

    def still_down(self) -> list[tuple[FallRecord, Alert]]:
        """The latest fall of everyone who has not got up, with its latest alert."""
        latest = {fall.resident: fall for fall in self._falls() if fall.got_up is None}
        return [(fall, self._alert_of(fall)) for fall in latest.values()]

    def on_event(self, resident: str, event: Event, fell_at: float, reason: str, wait_s: float) -> None:
        """`wait_s` is what is left of the resident's time to answer."""
        if event.label in ("fall", "possible_fall"):
            self._begin(resident, event, fell_at, reason, wait_s)
            return
        # Outcomes may be told again much later, so each speaks only of its own fall.
        down = [fall for fall in self._falls_of(resident) if fall.got_up is None]
        for own in (fall for fall in down if abs(fall.fell_at - fell_at) < _SAME_IMPACT_S):
            if event.label == "still_down":
                self._note(own, "They have not been seen to get up." if reason else "They are still down.")
            elif event.label == "got_up":
                for fall in (fall for fall in down if fall.fell_at <= own.fell_at):
                    fall.got_up = self._registry.now()
                    self._cache.put(fall)
                    self._note(fall, "They have got up since.")

    def on_yes(self, said: Utterance) -> None:
        for fall in self._falls_of(said.resident):
            if said.start >= fall.asked and (alert := self._alert_of(fall)).state == "waiting":
                self._registry.resolve(alert, "all_right")
            elif said.start >= fall.asked:
                self._note(fall, "They have since said that they are all right.")

    def on_no(self, said: Utterance) -> bool:
        """Returns whether it was taken as a call about a fall."""
        self._last_no[said.resident] = said
        falls = [fall for fall in self._falls_of(said.resident) if said.start >= fall.asked]
        if not falls or (fall := falls[-1]).called == said.start:  # the same call may arrive twice
            return bool(falls)
        alert = self._alert_of(fall)
        if fall.got_up is not None and alert.closed is not None and said.action == "go_away":
            return False  # someone who is up again may simply wave the robot away
        fall.called = said.start
        text = f"{self._ward.name(said.resident)} fell, and says that they are not all right."
        if alert.state == "acknowledged":
            self._registry.raise_again(alert, "fall", text, is_repeat=False)
            return True
        alert.is_repeat = False  # now it tells of a new call
        if alert.kind != "fall":  # news, even if the silence was reported
            alert.kind, alert.text = "fall", text
            alert.state, alert.due, alert.closed = "open", min(alert.due, self._registry.now()), None
            alert.resolved, alert.outcome = None, ""
        self._cache.put(fall, alert)
        return True

    def end(self, wanted: str, carer: str = "") -> bool:
        """A carer's word ends this fall and the resident's earlier ones, but none that they cannot have seen yet."""
        now = self._registry.now()
        named = next((fall for fall in self._falls() if wanted in (fall.id, fall.alert)), None)
        if named is None:
            return False
        for fall in (fall for fall in self._falls_of(named.resident) if fall.raised <= named.raised):
            if (alert := self._alert_of(fall)).closed is None:
                self._registry.take(alert, carer)
            if alert.resolved is None:
                self._registry.resolve(alert, "", carer)
            alert.note, fall.ended = _OVER, now
            self._cache.put(fall, alert)
        return True

    def resume(self, alert: Alert) -> None:
        """Undo `end`."""
        ended = next((fall.ended for fall in self._cache.falls.values() if fall.alert == alert.id), None)
        for fall in self._cache.falls.values():
            if ended and (fall.resident, fall.ended) == (alert.resident, ended):
                fall.ended, own = None, self._alert_of(fall)
                own.note = "" if own.note == _OVER else own.note
                self._cache.put(fall, own)

    def tick(self) -> None:
        now = self._registry.now()
        for fall in list(self._cache.falls.values()):
            alert = self._alert_of(fall)
            is_long_up = fall.got_up and alert.resolved and now - max(fall.got_up, alert.resolved) > _GRACE_PERIOD_S
            if is_long_up or (fall.ended and now - fall.ended > UNDO_WITHIN_S):
                self._cache.drop(fall)
        for fall, alert in self.still_down():
            if self._registry.has_lapsed(alert, self._ward.settings.still_down_after_s):
                fell = "may have fallen" if fall.doubtful else "fell"
                minutes = max(round((now - fall.raised) / 60), 1)
                text = f"{self._ward.name(fall.resident)} {fell} {minutes} min ago, and has not been seen to get up."
                self._registry.raise_again(alert, "still_down", text)

    def _begin(self, resident: str, event: Event, fell_at: float, reason: str, wait_s: float) -> None:
        key, name, doubtful = fall_id(resident, event), self._ward.name(resident), event.label == "possible_fall"
        if not self._cache.is_new(key):
            return
        if doubtful:  # the robot is not sent, so nobody asks
            text = (
                f"{name} may have fallen: they were upright before a gap in the data, and are lying now. Please look."
            )
            alert = self._registry.draft(key, resident, "possible_fall", text, CAUSE)
        else:
            doubt = f" {reason.capitalize()}." if reason not in ("", "no data") else ""
            alert = self._registry.draft(
                key, resident, "no_answer", f"{name} fell, and has not answered.{doubt}", CAUSE, wait_s
            )
        alert.asked = event.at
        self._cache.put(FallRecord(key, resident, fell_at, event.at, alert.raised, key, doubtful), alert)
        if resident in self._last_no:  # the wrist's data may outrun the waist's
            self.on_no(self._last_no[resident])

    def _falls(self) -> list[FallRecord]:
        return [fall for fall in self._cache.falls.values() if fall.ended is None]

    def _falls_of(self, resident: str) -> list[FallRecord]:
        return [fall for fall in self._falls() if fall.resident == resident]

    def _alert_of(self, fall: FallRecord) -> Alert:
        return self._cache.alerts[fall.alert]

    def _note(self, fall: FallRecord, note: str) -> None:
        if (alert := self._alert_of(fall)).resolved is None:
            self._registry.note(alert, note)
