"""From a node's name, as `site.plan.nodes_on` gives it, to the class that runs it."""

from functools import partial
from importlib import import_module
from pathlib import Path

from beckon.devices.registry import DEVICES
from beckon.errors import BeckonError
from beckon.kinds import KINDS
from beckon.nodes.core.runner import Factory


def factory(name: str) -> Factory:
    """A module `ROLE/NAME.py` exports its class as NODE. A device or a kind without one gets the general node."""
    own = [f"{path.parent.name}.{name}" for path in Path(__file__).parent.glob("*/*.py") if path.stem == name]
    general = ["sources.device"] if name in DEVICES else ["recognizers.recognizer"] if name in KINDS else []
    for module in (*own, *general):
        if node := getattr(import_module(f"beckon.nodes.{module}"), "NODE", None):
            return partial(node, name)
    raise BeckonError(f"There is no node '{name}'. `beckon run` lists a site's nodes when it is ready.")
