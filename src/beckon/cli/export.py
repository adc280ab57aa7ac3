from pathlib import Path
from typing import Annotated

import typer

from beckon.cli.options import SitePath
from beckon.cli.output import say
from beckon.site import load_site
from beckon.site.personal_data import PersonalData


def main(
    site_file: SitePath,
    resident: Annotated[str, typer.Argument(help="Their key in the site file.")],
    out: Annotated[Path, typer.Argument(help="A new folder.")],
) -> None:
    """Write all that this machine holds on a resident to a folder. Beckon may be running."""
    PersonalData(load_site(site_file), resident).export(out)
    say(f"Wrote {out}")
