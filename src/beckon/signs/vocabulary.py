"""How a vocabulary lies in a model file."""

from beckon.models import Model
from beckon.signs.methods.discriminant import Discriminant
from beckon.signs.methods.lexicon import Arrays, Lexicon
from beckon.signs.methods.paper import Templates
from beckon.signs.segments import AXES

METHODS: dict[str, type[Lexicon]] = {"discriminant": Discriminant, "paper": Templates}

# A model taught with a ring also has a lexicon for the watch alone, for when the ring is off. By width of signals:
VIEWS = {AXES: "watch", 2 * AXES: "ring"}


def prefixed(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def section(prefix: str, arrays: Arrays) -> Arrays:
    """The inverse of `prefixed`. Arrays under `words` have one row for each label."""
    return {name.removeprefix(f"{prefix}."): array for name, array in arrays.items() if name.startswith(f"{prefix}.")}


def lexicons(model: Model) -> dict[int, Lexicon]:
    """By width of signals."""
    return {
        width: METHODS[model.method]({**section(view, model.arrays), **section(f"words.{view}", model.arrays)})
        for width, view in VIEWS.items()
        if width == AXES or "ring" in model.sensors
    }
