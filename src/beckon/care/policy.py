"""When a carer is alerted. Nothing here depends on the robot."""

from beckon.care.alerts import AlertRegistry, alert_id
from beckon.care.equipment import EquipmentAlerts
from beckon.care.falls import FallAlerts
from beckon.care.settings import CareSettings
from beckon.recognition.meanings import Utterance


class AlertPolicy:
    def __init__(self, settings: CareSettings, registry: AlertRegistry, sure: float) -> None:
        """A yes with less confidence than `sure` does not count."""
        self.falls, self.equipment = FallAlerts(settings, registry), EquipmentAlerts(settings, registry)
        self._registry, self._sure = registry, sure

    def hear(self, said: Utterance) -> None:
        if said.answer == "no":  # however doubtful
            self.falls.on_no(said)
        elif said.answer == "yes" and said.confidence >= self._sure:
            self.falls.on_yes(said)
        if said.action == "alert":
            self.request(said.resident, f"{self._registry.name(said.resident)} says: {said.text}", said.start)

    def request(self, resident: str, text: str, stamp: float) -> None:
        self._registry.raise_once(alert_id(resident, text, round(stamp, 3)), resident, "request", text, cause=text)

    def heart_rate(self, resident: str, text: str, stamp: float) -> None:
        self._registry.raise_once(alert_id(resident, text, round(stamp, 3)), resident, "heart_rate", text, "heart_rate")

    def acknowledge(self, wanted: str) -> bool:
        alert = self._registry.cache.alerts.get(wanted)
        if alert and alert.closed is None:
            self._registry.close(alert, "acknowledged")
        return alert is not None

    def tick(self) -> None:
        self._registry.open_those_due()
        self.falls.tick()
        self.equipment.tick()
