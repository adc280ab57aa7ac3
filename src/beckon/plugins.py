"""Finding the recognisers and devices that describe themselves, in Beckon's own folders and in other packages."""

import sys
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Protocol, TypeVar


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Described = TypeVar("Described", bound=_Named)


def discover(package: str, module: str, wanted: type[Described], entry_point_group: str) -> dict[str, Described]:
    """By name: what each `package/*/module.py` exports as MODULE in capitals, and then the entry points'."""
    found: dict[str, Described] = {}
    for path in sorted(Path(import_module(package).__path__[0]).glob(f"*/{module}.py")):
        if own := getattr(import_module(f"{package}.{path.parent.name}.{module}"), module.upper(), None):
            if own.name != path.parent.name:  # else a copied folder could take the place of fall detection
                raise ImportError(f"{path} gives the name '{own.name}'. Give it its folder's, '{path.parent.name}'.")
            found[own.name] = own
    for entry in entry_points(group=entry_point_group):
        try:
            added = entry.load()
            if not isinstance(added, wanted):
                raise TypeError(f"it is no {wanted.__name__}")
            if found.setdefault(added.name, added) is not added:
                raise ValueError(f"the name '{added.name}' is taken")
        except Exception as error:  # another package's fault must not stop fall detection
            print(f"warning: the plugin {entry.value} is left out: {error}", file=sys.stderr)
    return found
