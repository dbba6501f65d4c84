"""weibsim fit."""

import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from weibsim.cli.console import sign_of_life, write
from weibsim.cli.declared import Sectioned, flags, plot_format, plot_option
from weibsim.cli.options import format_option, plugin_option, save_file
from weibsim.errors import InputError
from weibsim.fitting.options import FIT_OPTIONS
from weibsim.study.options import flag
from weibsim.text import command_line, quoted


def _is_the_data(path: Path, data: str) -> bool:
    try:
        source = os.fstat(sys.stdin.fileno()) if data == "-" else Path(data).stat()
        return os.path.samestat(source, path.stat())
    except (OSError, ValueError, AttributeError):  # one of the two is no file
        return False


def _as_typed(options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        yield flag(name)
        yield ",".join(value) if isinstance(value, list) else str(value)


@click.command("fit", cls=Sectioned)
@click.argument("data")
@flags(FIT_OPTIONS)
@plugin_option
@plot_option("the fit")
@click.option(
    "--report",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write one .html page for a review: the answer, warnings, plot, assumptions and data.",
)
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
    from weibsim.report.fits import fit_text
    from weibsim.store.storage import strict_json

    if report and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report {quoted(report.name)} must end in .html")
    for name, path in (("--plot", plot), ("--report", report)):
        if path and _is_the_data(path, data):
            raise InputError(f"{name} {quoted(path.name)} is the data file; name another")
    given = {name: value for name, value in options.items() if value is not None}
    with sign_of_life("Still fitting. Ctrl-C stops it."):
        found = fit(data, **given)
        if plot:
            from weibsim.report.fit_plot import plot_bytes

            save_file(plot, plot_bytes(found, plot_format(plot)))
        if report:
            from weibsim.report.fit_page import fit_page

            # The page may be passed on, so it names the file but not its folder.
            name = Path(data).name
            source = "standard input" if data == "-" else name
            typed = command_line("fit", name, *_as_typed(given))
            save_file(report, fit_page(found, source, typed))
    if output == "table":
        write(fit_text(found))
    else:
        many = isinstance(found, list)
        write(
            strict_json([each.as_dict() for each in found] if many else found.as_dict(), indent=2)
        )
