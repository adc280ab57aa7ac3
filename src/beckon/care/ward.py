"""What the alerts need to know of the site file. The care node replaces its parts when that changes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from beckon.care.settings import CareSettings


@dataclass
class Ward:
    settings: CareSettings = field(default_factory=CareSettings)
    names: Mapping[str, str] = field(default_factory=dict)  # by resident
    rooms: Mapping[str, str] = field(default_factory=dict)
    rehearsed: Collection[str] = ()  # the residents who are only recordings or simulations
    sure: float = 0.7  # a yes with less confidence does not count

    def name(self, resident: str) -> str:
        return self.names.get(resident, resident)
