"""What a user may set."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

UNKNOWN = "unknown"  # the label of a sign that is in no vocabulary

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1)]


@dataclass(frozen=True)
class SignSettings:
    ring: bool = True  # use the ring when there is one
    side: Literal["right", "left"] = "right"  # a left hand is mirrored in the sensors' y axis
    language: Path | None = None  # word frequencies and example sentences
    word_prior: bool = True  # without those, use the starter's mild one
    still: Positive = 0.4  # motion (about rad/s) below which the hand rests; a sign must reach twice this
    tremor_filter: bool = True  # take out a tremor of 3.5 to 9 Hz, once one is found
    mounting: Literal["auto", "fixed", "any"] = "auto"  # for a new model; `auto` is `any` if its teachers' differ
    closing_pause_s: Annotated[float, Field(ge=0.6, le=4)] = 2.0  # pauses inside a sentence reach 1.8 s
    adapt: bool = True  # adapt to the signer, from their finished sentences (default method only)
    wrist_transitions: bool = True  # weigh the wrist's move between words
    sigma_m: Positive = 0.10  # the error of that move, as in the paper
    unknown_margin: Share = 0.35  # a sign that fits this much worse than the signer's usual word is `unknown`
    cautious: bool | None = None  # doubt a word that fits poorly; by default with every model but the starter
    sentence_fit: Share | None = None  # what a lone word must reach, longer sentences less; by default the method's
