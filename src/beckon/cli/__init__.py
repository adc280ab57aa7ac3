"""The `beckon` command: one file per verb, imported only when that verb is asked for."""

import io
import os
import sys
from importlib import import_module

from beckon import __version__
from beckon.errors import BeckonError

VERBS = {
    "demo": "Play a simulated day through the ROS 2 graph",
    "run": "Run a site's whole graph in one process",
    "replay": "Send a recording through the ROS 2 graph and a simulated robot",
    "doctor": "Check the install and each wearable of a site",
    "carer": "Add, remove or list the carers who sign in to the page",
    "export": "Write all that is held on a resident to a folder",
    "erase": "Erase all that is held on a resident",
    "record": "Save live sensors as a recording or a bag",
    "enroll": "Teach gestures, signs or exercises from a few repetitions",
    "train": "Fit a model to labelled recordings",
    "recognize": "Print the events in recordings",
    "evaluate": "Score a model or methods on people they were not trained on",
    "summary": "Turn a long recording into the day as a carer reads it",
    "encode": "Print an arm's movement as a string of symbols",
    "inspect": "Say what a recording holds",
    "convert": "Write any recording as a folder or a bag",
}


def main(arguments: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no reason to fail
    verb, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if verb in ("-h", "--help"):
        print(_usage())
        return 0
    if verb == "--version":
        print(f"beckon {__version__}")
        return 0
    try:
        status = _run(verb, rest)
        sys.stdout.flush()
        return status
    except BeckonError as error:
        print(f"beckon: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as in `beckon recognize ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _usage() -> str:
    verbs = "\n".join(f"  {verb:<11}{summary}" for verb, summary in VERBS.items())
    return f"Usage: beckon VERB ...\n\n{verbs}\n\n`beckon VERB --help` gives a verb's options."


def _run(verb: str, arguments: list[str]) -> int:
    if verb not in VERBS:
        raise BeckonError(f"There is no verb '{verb}'. Choose from: {', '.join(VERBS)}.")
    import typer

    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.command(context_settings={"help_option_names": ["-h", "--help"]})(import_module(f"beckon.cli.{verb}").main)
    try:
        app(arguments, prog_name=f"beckon {verb}")
    except SystemExit as end:
        return int(end.code or 0)
    return 0
