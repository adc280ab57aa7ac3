"""Heart rate, which Zhu and Sheng's system sends beside motion. Beckon is not a medical device."""

from beckon.heart_rate.pulse import Contact, Pulse

__all__ = ["Contact", "Pulse"]
