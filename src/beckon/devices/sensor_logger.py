"""Sensor Logger's units and signs, and the body of its HTTP push."""

from beckon.imu import GRAVITY


def phone_scale(platform: str, standardised: bool) -> float:
    """The factor from a phone's acceleration and gravity to REP-145: an iPhone's are reversed by default."""
    return -1.0 if platform != "android" and not standardised else 1.0


def watch_scale(gravity_norm: float) -> float:
    """The same for an Apple Watch, whose gravity shows whether it is in g and reversed, or standardised."""
    return -GRAVITY if gravity_norm < 3 else 1.0
