"""When a carer is alerted, and what they can do about it. Nothing here depends on the robot."""

from beckon.care.alerts import AlertRegistry, alert_id
from beckon.care.cache import UNDO_WITHIN_S
from beckon.care.equipment import EquipmentAlerts
from beckon.care.falls import FallAlerts
from beckon.care.pauses import Pauses
from beckon.care.records import CARERS_OUTCOMES, Alert, Priority
from beckon.errors import BeckonError
from beckon.recognition.meanings import Utterance

_LONGEST_NOTE = 1000  # characters
_FORGOTTEN = "It was taken, and has not been closed."


class AlertPolicy:
    def __init__(self, registry: AlertRegistry) -> None:
        self.pauses = Pauses(registry.cache, registry.now)
        self.falls, self.equipment = FallAlerts(registry), EquipmentAlerts(registry, self.pauses)
        self._registry, self._ward = registry, registry.ward

    def hear(self, said: Utterance) -> None:
        answers_a_fall = said.answer == "no" and self.falls.on_no(said)  # however doubtful
        if said.answer == "yes" and said.confidence >= self._ward.sure:
            self.falls.on_yes(said)
        if said.action == "alert" and not answers_a_fall:
            self.request(said.resident, f"{self._ward.name(said.resident)} says: {said.text}", said.start)

    def request(self, resident: str, text: str, stamp: float) -> None:
        self._registry.raise_once(alert_id(resident, text, round(stamp, 3)), resident, "request", text, cause=text)

    def heart_rate(self, resident: str, text: str, stamp: float) -> None:
        self._registry.raise_once(alert_id(resident, text, round(stamp, 3)), resident, "heart_rate", text, "heart_rate")

    def acknowledge(self, wanted: str) -> bool:
        """For programs, which take an alert and give no outcome. A fall goes on, and so does faulty equipment."""
        alert = self._registry.cache.alerts.get(wanted)
        if alert and alert.closed is None:
            self._registry.take(alert)
            if not alert.closes_itself:
                self._registry.resolve(alert, "")
        return alert is not None

    def take(self, wanted: str, carer: str) -> None:
        alert = self._find(wanted)
        if alert.closed is None:
            self._registry.take(alert, carer)
        elif not alert.taken or alert.taken_by != carer:  # else it is the same tap twice
            raise BeckonError(
                f"{alert.taken_by or 'Someone'} has taken it already." if alert.taken else "It is closed."
            )

    def close(self, wanted: str, carer: str, outcome: str, note: str) -> None:
        """If the alert has come back while the carer was writing, that one is closed."""
        alert = self._find(self._registry.latest_id(wanted))
        if outcome not in CARERS_OUTCOMES:
            raise BeckonError(f"Choose an outcome from: {', '.join(CARERS_OUTCOMES)}.")
        if len(note) > _LONGEST_NOTE:
            raise BeckonError(f"A note may have {_LONGEST_NOTE} characters. Shorten it.")
        if alert.closes_itself:
            raise BeckonError(
                "It closes by itself when the equipment works again. Take it, or mark the sensor charging."
            )
        if alert.outcome in CARERS_OUTCOMES:
            raise BeckonError(f"{alert.closed_by or 'Someone'} has closed it already.")
        if alert.id != wanted and alert.closed is None and alert.kind == "fall" and not alert.is_repeat:
            raise BeckonError("They have called for help since. Take that alert, and then close this.")
        if alert.closed is None:
            self._registry.take(alert, carer)
        self._registry.resolve(alert, outcome, carer, note.strip())
        self.falls.end(alert.id, carer)

    def undo(self, wanted: str, carer: str) -> None:
        """A closed alert is taken again, and its fall goes on. A taken one is open again."""
        alert = self._find(wanted)
        if alert.resolved is None and alert.taken:
            self._registry.reopen(alert, carer)
        elif (
            alert.resolved
            and alert.outcome in CARERS_OUTCOMES
            and self._registry.now() - alert.resolved < UNDO_WITHIN_S
        ):
            self._registry.unresolve(alert, carer)
            self.falls.resume(alert)
        else:
            raise BeckonError("There is nothing to undo.")

    def tick(self) -> None:
        self._registry.open_those_due()
        self.falls.tick()
        self._bring_back_forgotten()
        self.equipment.tick()

    def _bring_back_forgotten(self) -> None:
        """A program's `acknowledge` also closes an alert, so only what a carer took is left."""
        for alert in self._registry.unresolved():
            is_forgotten = self._registry.has_lapsed(alert, self._ward.settings.still_down_after_s)
            if is_forgotten and alert.priority != Priority.EQUIPMENT:
                note = f"{alert.note.removesuffix(_FORGOTTEN).strip()} {_FORGOTTEN}".strip()
                self._registry.raise_again(alert, alert.kind, alert.text, note)

    def _find(self, wanted: str) -> Alert:
        self._registry.cache.drop_erased()
        if wanted not in self._registry.cache.alerts:
            raise BeckonError("There is no such alert, or it was closed long ago.")
        return self._registry.cache.alerts[wanted]
