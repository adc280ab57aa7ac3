import sys
from typing import Annotated

import typer

from beckon.cli.options import SitePath
from beckon.cli.output import say
from beckon.errors import BeckonError
from beckon.site import load_site
from beckon.site.personal_data import PersonalData


def main(
    site_file: SitePath,
    resident: Annotated[str, typer.Argument(help="The key that they had in the site file.")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Erase all that this machine holds on a resident who has left the site file. It cannot be undone."""
    held = PersonalData(load_site(site_file), resident)
    held.check_erasable()
    amount = f"{held.rows} records and {len(held.files())} files"
    if not yes and not (
        sys.stdin.isatty() and input(f"Type '{resident}' to erase {amount} for good: ").strip() == resident
    ):
        raise BeckonError("Nothing was erased. Confirm it, or add --yes.")
    held.erase()
    say(f"Erased {amount}. Backups, recordings and alerts that were sent are not touched.")
