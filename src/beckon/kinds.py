"""Every kind of recogniser: Beckon's folders with a `kind.py`, and other packages' `beckon.kinds` entry points."""

from typing import Any

from beckon.errors import BeckonError
from beckon.plugins import discover
from beckon.recognition import Kind

_KINDS: dict[str, Kind[Any]] = discover("beckon", "kind", Kind, entry_point_group="beckon.kinds")

KINDS = tuple(_KINDS)
PERSONAL_KINDS = [kind for kind in _KINDS.values() if not kind.is_for_groups]
# What residents say on purpose.
INTENT_KINDS = {kind.name: kind for kind in PERSONAL_KINDS if kind.graph.actions is not None}
GROUP_KIND = next(kind for kind in _KINDS.values() if kind.is_for_groups)  # the one that serves a site's groups


def load_kind(name: str) -> Kind[Any]:
    if name not in _KINDS:
        raise BeckonError(f"There is no kind '{name}'. Choose from: {', '.join(KINDS)}.")
    return _KINDS[name]
