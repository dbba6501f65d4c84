"""weibsim list."""

import click

from weibsim.cli.console import write
from weibsim.study.bundled import bundled_studies
from weibsim.study.document import read_document


@click.command("list")
def command() -> None:
    """List the bundled studies.

    \b
    Example:
      weibsim list
    """
    studies = bundled_studies()
    width = max(map(len, studies))
    for name, path in studies.items():
        write(f"{name:{width}}  {read_document(path).values['title']}")
