"""weibsim report."""

from pathlib import Path

import click

from weibsim.cli.console import write
from weibsim.text import printable


@click.command("report")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Draw the figures and one self-contained HTML page from a result folder.

    \b
    Example:
      weibsim run crawford-1987 && weibsim report results/crawford-1987
    """
    from weibsim.api import write_report

    write(printable(str(write_report(folder))))
