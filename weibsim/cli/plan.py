"""weibsim plan."""

from pathlib import Path
from typing import Any

import click

from weibsim.cli.console import progress_bar, write
from weibsim.cli.declared import Sectioned, as_typed, file_options, flags, save_files
from weibsim.cli.options import format_option, plugin_option
from weibsim.planning.options import PLAN_OPTIONS
from weibsim.text import command_line


@click.command("plan", cls=Sectioned)
@flags(PLAN_OPTIONS)
@plugin_option
@file_options("the plan")
@format_option("json")
def command(output: str, plot: Path | None, report: Path | None, **options: Any) -> None:
    """Find the smallest life test that reaches a precision or shows a claim.

    \b
    Examples:
      weibsim plan --reliability 95% --confidence 95%
      weibsim plan --shape 2 --failed 60% --target b10 --factor 1.5
      weibsim plan --shape 2 --scale 1000 --test-time 800 --precision 1.5
      weibsim plan --shape 2 --reliability 90% --at 1000 --test-time 1500
      weibsim plan --model exponential --mean-life 1000 --true-life 3000 --units 10
    """
    from weibsim.planning.plan import plan
    from weibsim.report.plans import plan_document
    from weibsim.store.storage import strict_json

    given = {name: value for name, value in options.items() if value is not None}
    with progress_bar("Simulating tests", quiet=False) as progress:
        found = plan(**given, progress=progress)
    document = plan_document(found)
    # The answer comes first, so that a file which cannot be saved does not lose a long search.
    write(document.text() if output == "table" else strict_json(found.as_dict(), indent=2))
    save_files(document, plot, report, "Life test plan", command_line("plan", *as_typed(given)))
