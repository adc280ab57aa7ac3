"""Beckon: a companion robot's understanding of people, from the motion sensors they wear.

These names need no ROS. docs/python.md shows how to use them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from beckon.api.learning import teach as teach
    from beckon.api.learning import train as train
    from beckon.api.live import LiveRecognizer as LiveRecognizer
    from beckon.api.recognizing import recognize as recognize
    from beckon.errors import BeckonError as BeckonError
    from beckon.imu import Samples as Samples
    from beckon.models import Model as Model
    from beckon.models import load_model as load_model
    from beckon.models import save_model as save_model
    from beckon.recognition import Event as Event
    from beckon.recordings import ReadOptions as ReadOptions
    from beckon.recordings import open_recording as open_recording
    from beckon.recordings import read_takes as read_takes

__version__ = "0.1.0"

# Each is imported on first use, so that `beckon --help` and a restarting node wait for none of them.
_MODULES = {
    "recognize": "api.recognizing",
    "LiveRecognizer": "api.live",
    "train": "api.learning",
    "teach": "api.learning",
    "open_recording": "recordings",
    "read_takes": "recordings",
    "ReadOptions": "recordings",
    "load_model": "models",
    "save_model": "models",
    "Model": "models",
    "Event": "recognition",
    "Samples": "imu",
    "BeckonError": "errors",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'beckon' has no attribute '{name}'")
    return getattr(import_module(f"beckon.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULES})
