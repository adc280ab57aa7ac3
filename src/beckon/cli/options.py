"""Options that several verbs share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from beckon.errors import BeckonError
from beckon.kinds import KINDS

KindName = Annotated[str, typer.Argument(metavar="KIND", help=f"One of: {', '.join(KINDS)}.")]
ModelFile = Annotated[Path | None, typer.Option("--model", help="A model file. Default: the starter model.")]
Method = Annotated[str | None, typer.Option("--method", help="A method's name, such as paper.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A setting of the recogniser; repeatable.")
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]


def pairs(words: Sequence[str] | None, option: str) -> dict[str, str]:
    """The NAME=VALUE words of a repeated option."""
    for word in words or ():
        if "=" not in word:
            raise BeckonError(f"{option} {word}: an equals sign is missing. Write NAME=VALUE.")
    return dict(word.split("=", 1) for word in words or ())
