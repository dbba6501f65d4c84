"""weibsim verify."""

from collections.abc import Sequence

import click

from weibsim.cli.console import write
from weibsim.cli.options import format_option


@click.command("verify")
@click.argument("papers", metavar="[PAPER]...", nargs=-1)
@format_option("csv", "json")
def command(papers: Sequence[str], output: str) -> None:
    """Rerun the papers and compare with their printed figures.

    A PAPER is catalano, crawford, leithead, mischke or weibull; the default is all five. The
    table counts the comparisons, and csv and json give each one. A figure that neither agrees nor
    is a listed discrepancy fails, and gives exit status 1. No file is written.

    \b
    Examples:
      weibsim verify
      weibsim verify leithead-1970 --format csv
    """
    from weibsim.papers.printout import verification_text
    from weibsim.papers.verification import verify
    from weibsim.store.storage import strict_json
    from weibsim.store.tables import records_csv

    verification = verify(papers)
    records = [figure.record() for figure in verification.figures]
    if output == "csv":
        write(records_csv(records))
    elif output == "json":
        totals = {"counts": verification.counts, "holding_zero": verification.holding_zero}
        write(strict_json({**totals, "figures": records}))
    else:
        write(verification_text(verification))
    if verification.unexplained:
        raise click.exceptions.Exit(1)
