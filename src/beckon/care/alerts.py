"""When a carer is alerted. Nothing here depends on the robot."""

import hashlib
import math
from collections.abc import Callable, Collection, Mapping

from beckon.care.ledger import Ledger
from beckon.care.settings import CareSettings
from beckon.care.store import Alert
from beckon.recognition import Event
from beckon.recognition.meanings import Utterance

Wearable = tuple[str, str]  # resident, placement

_OUTCOMES = {"got_up": "They have got up since.", "still_down": "They are still down."}
_SECOND_THOUGHTS_S = 300.0
_RECHARGED = 0.1  # above the low mark, so that a reading which wavers raises one alert


def alert_id(*cause: object) -> str:
    return hashlib.sha256(repr(cause).encode()).hexdigest()[:20]


def fall_id(resident: str, fall: Event) -> str:
    """The same wherever and however often the fall is reported."""
    return alert_id(resident, "fall", round(fall.start, 3))


class Watch:
    def __init__(
        self,
        settings: CareSettings,
        ledger: Ledger,
        names: Mapping[str, str],
        rehearsed: Collection[str],
        sure: float,
        now: Callable[[], float],
    ) -> None:
        """`rehearsed` are the residents who are only recordings or simulations; `now` is the system clock."""
        self._settings, self._ledger, self._sure, self._now = settings, ledger, sure, now
        self._names, self._rehearsed = names, rehearsed
        self._working: dict[Wearable, tuple[float, str]] = {}  # when it last did, and what is wrong since
        self._last_no: dict[str, Utterance] = {}
        self._reported: set[str] = set()  # causes that must mend before they alert again

    def on_fall(self, resident: str, event: Event, age_s: float, pace: float = 1.0) -> None:
        """`age_s` is the ROS time since the fall, of which `pace` seconds pass in one of the wall clock."""
        if event.label != "fall":
            for alert in self._unclosed(resident, "fall")[-1:]:
                self._note(alert, _OUTCOMES.get(event.label, ""))
            return
        wait_s = max(self._settings.answer_within_s - max(age_s, 0.0), 0.0) / pace
        text = f"{self._name(resident)} fell, and has not answered."
        self._raise(fall_id(resident, event), resident, "no_answer", text, "fall", wait_s, asked=event.at)
        if resident in self._last_no:  # the wrist's data may outrun the waist's
            self._apply_no(self._last_no[resident])

    def hear(self, said: Utterance) -> None:
        if said.answer == "no":  # however doubtful
            self._last_no[said.resident] = said
            self._apply_no(said)
        elif said.answer == "yes" and said.confidence >= self._sure:
            for alert in self._unclosed(said.resident, "fall"):
                if said.start >= alert.asked and alert.state == "waiting":
                    self._close(alert, "cancelled")
                elif said.start >= alert.asked:
                    self._note(alert, "They have since said that they are all right.")
        if said.action == "alert":
            self.request(said.resident, f"{self._name(said.resident)} says: {said.text}", said.start)

    def _apply_no(self, said: Utterance) -> None:
        for alert in list(self._ledger.alerts.values()):
            if (alert.resident, alert.kind) != (said.resident, "no_answer") or said.start < alert.asked:
                continue
            # Whoever has said yes may think better of it; but they may also just wave the robot away.
            lately_cancelled = alert.state == "cancelled" and self._now() - (alert.closed or 0) < _SECOND_THOUGHTS_S
            if alert.closed is None or (lately_cancelled and said.action != "go_away"):
                alert.kind, alert.text = (
                    "fall",
                    f"{self._name(said.resident)} fell, and says that they are not all right.",
                )
                alert.state, alert.due, alert.closed = "open", min(alert.due, self._now()), None
                alert.delivered = None  # news, even if the silence was reported already
                self._ledger.put(alert)

    def request(self, resident: str, text: str, stamp: float) -> None:
        self._raise(alert_id(resident, text, round(stamp, 3)), resident, "request", text, cause=text)

    def expect(self, wearable: Wearable) -> None:
        """From now on its silence counts, even if its source node never speaks."""
        self._working[wearable] = self._now(), "Its node does not report."

    def on_health(self, wearable: Wearable, failure: str, battery: float) -> None:
        if wearable not in self._working:
            return
        if failure:
            self._working[wearable] = self._working[wearable][0], failure
        else:
            self.expect(wearable)
            self._mended(wearable, "wearable_silent", "It is working again.")
        if battery <= self._settings.battery_low:
            self._trouble(wearable, "battery_low", f"is nearly flat ({battery:.0%}).")
        elif battery > self._settings.battery_low + _RECHARGED:
            self._mended(wearable, "battery_low", "It has been charged.")

    def acknowledge(self, wanted: str) -> bool:
        alert = self._ledger.alerts.get(wanted)
        if alert and alert.closed is None:
            self._close(alert, "acknowledged")
        return alert is not None

    def tick(self) -> None:
        now = self._now()
        for alert in list(self._ledger.alerts.values()):
            if alert.state == "waiting" and not alert.raised - 1 <= now < alert.due:  # or the clock was set back
                alert.state, alert.due = "open", min(alert.due, now)
                self._ledger.put(alert)
        for wearable, (since, failure) in self._working.items():
            if now - since > self._settings.silent_after_s:
                self._trouble(wearable, "wearable_silent", f"has stopped working. {failure}")

    def _name(self, resident: str) -> str:
        return self._names.get(resident, resident)

    def _unclosed(self, resident: str, cause: str) -> list[Alert]:
        alerts = self._ledger.alerts.values()
        return [alert for alert in alerts if (alert.resident, alert.cause, alert.closed) == (resident, cause, None)]

    def _raise(
        self, key: str, resident: str, kind: str, text: str, cause: str, wait_s: float = 0.0, asked: float = 0.0
    ) -> None:
        if (cause == "fall" or not self._unclosed(resident, cause)) and self._ledger.is_new(key):
            now, state = self._now(), "waiting" if wait_s else "open"
            rehearsal = resident in self._rehearsed
            self._ledger.put(Alert(key, resident, kind, text, state, now, now + wait_s, cause, asked, "", rehearsal))

    def _trouble(self, wearable: Wearable, kind: str, text: str) -> None:
        (resident, placement), cause = wearable, f"{wearable[1]} {kind}"
        if f"{resident} {cause}" not in self._reported:
            self._reported.add(f"{resident} {cause}")
            for alert in self._unclosed(resident, cause):
                self._note(alert, "")
            what = "fall detection" if placement == "falls" else f"{placement.replace('_', ' ')} sensor"
            text = f"{self._name(resident)}'s {what} {text}"
            self._raise(alert_id(resident, cause, math.floor(self._now())), resident, kind, text, cause)

    def _mended(self, wearable: Wearable, kind: str, note: str) -> None:
        resident, cause = wearable[0], f"{wearable[1]} {kind}"
        self._reported.discard(f"{resident} {cause}")
        for alert in self._unclosed(resident, cause):
            self._note(alert, note)

    def _note(self, alert: Alert, note: str) -> None:
        if note != alert.note:
            alert.note = note
            self._ledger.put(alert)

    def _close(self, alert: Alert, state: str) -> None:
        alert.state, alert.closed = state, self._now()
        self._ledger.put(alert)
