"""weibsim fit."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from weibsim.cli.console import sign_of_life, write
from weibsim.cli.declared import Sectioned, as_typed, file_options, flags, save_files
from weibsim.cli.options import format_option, plugin_option
from weibsim.errors import InputError
from weibsim.fitting.options import FIT_OPTIONS
from weibsim.text import command_line, quoted


@click.command("fit", cls=Sectioned)
@click.argument("data")
@flags(FIT_OPTIONS)
@plugin_option
@file_options("the fit")
@format_option("json")
def command(data: str, plot: Path | None, report: Path | None, output: str, **options: Any) -> None:
    """Fit life data from a text file or a workbook, or from standard input (-).

    DATA is a column of times, or time,status[,count], or left,right,count.

    \b
    Examples:
      weibsim fit docs/pumps.csv --at 500 --plot pumps.png
      weibsim fit docs/pumps.csv --model all --report pumps.html
      weibsim fit docs/pumps.csv --shape 2 --age 500 --at 200
      weibsim fit docs/suppliers.csv --by supplier
    """
    from weibsim.fitting.fit import fit
    from weibsim.report.fits import fit_document
    from weibsim.store.storage import strict_json

    for name, path in (("--plot", plot), ("--report", report)):
        if path and _is_the_data(path, data):
            raise InputError(f"{name} {quoted(path.name)} is the data file; name another")
    given = {name: value for name, value in options.items() if value is not None}
    with sign_of_life("Still fitting. Ctrl-C stops it."):
        found = fit(data, **given)
        document = fit_document(found)
        # The page may be passed on, so it names the file but not its folder.
        name = Path(data).name
        title = f"Life data analysis of {'standard input' if data == '-' else name}"
        save_files(document, plot, report, title, command_line("fit", name, *as_typed(given)))
    if output == "table":
        write(document.text())
    elif isinstance(found, list):
        write(strict_json([each.as_dict() for each in found], indent=2))
    else:
        write(strict_json(found.as_dict(), indent=2))


def _is_the_data(path: Path, data: str) -> bool:
    try:
        source = os.fstat(sys.stdin.fileno()) if data == "-" else Path(data).stat()
        return os.path.samestat(source, path.stat())
    except (OSError, ValueError, AttributeError):  # one of the two is no file
        return False
