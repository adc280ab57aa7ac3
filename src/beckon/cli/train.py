from pathlib import Path
from typing import Annotated

import typer

from beckon.cli.options import KindName, Method, Settings, pairs
from beckon.cli.output import progress, say
from beckon.cli.reading import Background, training_set, with_read_options
from beckon.errors import BeckonError
from beckon.kinds import load_kind
from beckon.models import save_model
from beckon.recordings import ReadOptions


@with_read_options
def main(
    kind_name: KindName,
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH|LABEL=PATH...", help="One person's recordings, or a take of one label.")
    ],
    out: Annotated[Path, typer.Option(help="The model file to write.")],
    background: Background = None,
    method: Method = None,
    settings: Settings = None,
    *,
    options: ReadOptions,
) -> None:
    """Fit a model to labelled recordings."""
    kind = load_kind(kind_name)
    if kind.train is None:
        raise BeckonError(f"{kind.name} needs no training. Use `beckon recognize {kind.name}`.")
    if out.is_dir():
        raise BeckonError(f"{out}: this is a folder. Give --out a file name.")
    method, parsed = kind.choose_method(method), kind.parse_settings(pairs(settings, "--set"))
    examples = training_set(paths, background, kind.placements, options)
    if not examples.has_labels:
        raise BeckonError(f"{paths[0]}: nothing is labelled. Put a labels.csv in each recording, or write LABEL=PATH.")
    with progress() as bars:
        bars.add_task("Training", total=None)
        model = kind.train(examples, method, parsed)
    save_model(model, out)
    say(f"Wrote {out}: {kind.name} by {model.method}, knowing {', '.join(model.labels)}.")
