import sys
from enum import Enum
from getpass import getpass
from typing import Annotated

import typer

from beckon.care.station.accounts import Accounts
from beckon.cli.options import SitePath
from beckon.cli.output import say
from beckon.errors import BeckonError
from beckon.site import load_site


class Action(str, Enum):
    ADD, REMOVE, LIST = "add", "remove", "list"


def main(
    action: Action,
    site_file: SitePath,
    name: Annotated[str, typer.Argument(help="As the carer signs in, and as the history shows them.")] = "",
) -> None:
    """Add, remove or list the carers who sign in to the page. Adding one again changes their password."""
    accounts = Accounts(load_site(site_file).accounts_path)
    if action == Action.LIST:
        print("\n".join(accounts.names()) or "There are no carers' accounts.")
    elif not name:
        raise BeckonError(f"Give the carer's name: beckon carer {action.value} SITE NAME")
    elif action == Action.REMOVE:
        accounts.remove(name)
        say(f"Removed {name}, who is signed out now.")
    else:
        accounts.add(name, _password())
        say(f"{name} can sign in now. The page asks everyone to.")


def _password() -> str:
    """Never from the command line, which others on the machine can read."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass("Password: ")
    if getpass("Again: ") != password:
        raise BeckonError("The two passwords differ. Nothing was changed.")
    return password
