"""Rebuild the signs starter models: `python -m beckon.recipes.signs [METHOD...]`."""

import sys
from collections.abc import Callable
from dataclasses import replace

from beckon.models import Model, save_model, starter_path
from beckon.recipes.starters import data_folder, people_of
from beckon.recognition import TrainingSet
from beckon.signs.kind import KIND
from beckon.signs.training.fitting import train

_CREDIT = "ASL (Faisal, Abir, Ahmed, Ahad 2022)"

# How many times as often as any other word a resident may sign these to a robot. They are a language model's estimate
# and come from no corpus, so they are kept mild. `please` is left out, since it would only take from its twin, `sorry`.
WORD_PRIOR = {"me": 1.7, "you": 1.7, "yes": 1.7, "no": 1.7, "thankyou": 1.4, "good": 1.4, "deaf": 0.7}


def build(method: str, chosen: Callable[[int], bool] = lambda number: True) -> Model:
    """From the `chosen` people. The default method learns each word with long pauses and with short ones."""
    is_default = method == KIND.methods[0]
    names = ["signs/asl", "signs/asl-fluent"] if is_default else ["signs/asl"]
    sets = [people_of(data_folder(), [name], KIND.placements, chosen) for name in names]
    people = [[take for takes in person for take in takes] for person in zip(*sets, strict=True)]
    model = train(TrainingSet(people), method, KIND.settings())
    # Its few words, from many signers, lie far enough from other signs to need no further caution.
    meta = {**model.meta, "cautious": False, "word_prior": WORD_PRIOR} if is_default else model.meta
    return replace(model, meta=meta, trained_on=f"{model.trained_on} by {len(people)} people: {_CREDIT}")


if __name__ == "__main__":
    for method in sys.argv[1:] or KIND.methods:
        path = starter_path("signs", None if method == KIND.methods[0] else method)
        save_model(build(method), path)
        print(f"Wrote {path}")
