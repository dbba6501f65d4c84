"""weibsim check."""

from collections.abc import Sequence

import click

from weibsim.cli.console import write
from weibsim.cli.options import load_studies, plugin_option, studies_argument
from weibsim.text import counted, printable


@click.command("check")
@studies_argument
@plugin_option
def command(studies: Sequence[str]) -> None:
    """Validate studies without running them, and give the size of each job.

    \b
    Example:
      weibsim check catalano-modern
    """
    from weibsim.engines.registry import engine_for

    for name, study, _ in load_studies(studies):
        cells = engine_for(study).cells(study)
        size = "no simulation"
        if cells:
            replicates = study.most_replicates
            draws = replicates * sum(cell.draws for cell in cells)
            size = (
                f"{'up to ' if study.wanted_precision else ''}{replicates:,} replicates each, "
                f"{draws:.2g} random draws in all"
            )
        if vars(study).get("intervals"):
            size += ", besides those of any limits that simulate"
        count = counted(study.cell_count, "cell")
        write(f"{printable(name)}: valid; {count}, {size}")
