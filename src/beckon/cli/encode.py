import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from beckon.cli.options import Json, Method, Settings, pairs
from beckon.cli.output import warn
from beckon.cli.reading import with_read_options
from beckon.errors import BeckonError
from beckon.recordings import ReadOptions, open_recording
from beckon.strings.encoder import Encoder, Steps
from beckon.strings.kind import KIND

_PAUSE_S = 0.5  # begins a new line
_SYMBOLS_PER_LINE = 20


@with_read_options
def main(
    path: Annotated[Path, typer.Argument(help="A recording with sensors on the torso and the arm.")],
    model: Annotated[Path | None, typer.Option(help="Encode as this strings model does.")] = None,
    method: Method = None,
    settings: Settings = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Print an arm's movement as a string of symbols. Try --set sampling=time, directions=26 or rotations=4."""
    parsed = KIND.parse_settings(pairs(settings, "--set"))
    encoding = parsed.encoding(KIND.choose_method(method), KIND.load(model, method) if model else None)
    on_line, before = 0, 0.0
    for steps in _steps(path, options, Encoder(encoding, parsed)):
        columns = (steps.end, steps.symbols, steps.displacements, steps.rotations)
        for t, symbol, displacement, rotation in zip(*(column.tolist() for column in columns), strict=True):
            if as_json:
                print(json.dumps({"t": t, "symbol": symbol, "displacement": displacement, "rotation": rotation}))
                continue
            if on_line in (0, _SYMBOLS_PER_LINE) or not 0 <= t - before <= _PAUSE_S:
                print("\n" * bool(on_line) + f"{t:8.1f} s ", end="")
                on_line = 0
            print(f" {symbol}", end="")
            on_line, before = on_line + 1, t
    if not as_json:
        print("" if on_line else "The hand did not move.")


def _steps(path: Path, options: ReadOptions, encoder: Encoder) -> Iterator[Steps]:
    source = open_recording(path, KIND.placements, options, warn)
    try:
        for chunk in source.chunks():
            yield from encoder.feed(chunk)
        yield from encoder.flush()
    except BeckonError as error:
        raise error if str(path) in str(error) else BeckonError(f"{path}: {error}") from None
