"""weibsim run."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from weibsim.cli.console import progress_bar, show_messages, write
from weibsim.cli.options import format_option, load_studies, plugin_option, studies_argument
from weibsim.errors import InputError
from weibsim.text import printable, quoted

if TYPE_CHECKING:
    from weibsim.store.result import Result

_MOST_DRIFTS_SHOWN = 40
_FOLDER = click.Path(path_type=Path)

log = logging.getLogger(__name__)


@click.command("run")
@studies_argument
@click.option("--out", type=_FOLDER, metavar="DIR", help="Result folder (default: results/NAME).")
@format_option("csv", "json", default=None)
@click.option("--replicates", metavar="N", help="In place of the study's; a number, or auto.")
@click.option("--seed", metavar="N", help="In place of the study's.")
@plugin_option
@click.option("--workers", type=int, metavar="N", help="Processes (default: the usable cores).")
@click.option(
    "--scheduler",
    "--scheduler-file",
    metavar="ADDRESS|FILE",
    help="Run on the Dask cluster with this address or scheduler file.",
)
@click.option(
    "--wait",
    type=float,
    metavar="SECONDS",
    help="How long the cluster may have no worker (default: 600; inf for no limit).",
)
@click.option("--resume-anyway", is_flag=True, help="Use a checkpoint that other code wrote.")
@click.option("--against", type=_FOLDER, metavar="DIR", help="Compare with a stored result.")
@click.option("--report", is_flag=True, help="Also draw the figures and report.html.")
@click.option("--keep-replicates", is_flag=True, help="Also write replicates.csv.")
@click.option(
    "--quiet", "-q", is_flag=True, help="Print only warnings, and any --format asked for."
)
def command(
    studies: Sequence[str],
    out: Path | None,
    output: str | None,
    replicates: str | None,
    seed: str | None,
    against: Path | None,
    quiet: bool,
    **options: Any,
) -> None:
    """Run study files, or bundled studies by name.

    With several studies, --out and --against hold a folder for each. With --against, nothing is
    written unless --out is given, and any drift gives exit status 1.

    \b
    Examples:
      weibsim run catalano-1973
      weibsim run my-test --replicates 1e4 --out quick --format csv
    """
    from weibsim import api
    from weibsim.store.folder import RESULTS, open_folder

    show_messages(quiet=quiet)
    loaded = load_studies(studies, replicates, seed)
    names = [study.name for study in loaded]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"two studies are named {quoted(twice)}; rename one, or run them apart")
    below = len(loaded) > 1 or out is None
    root = out or (Path(RESULTS) if against is None else None)
    outs = [root / name if root and below else root for name in names]
    stored = [_stored_folder(against, name, several=len(loaded) > 1) for name in names]
    if len(loaded) > 1:
        # A fault in a later study's folders is found before the first study takes hours.
        for job in zip(loaded, outs, stored, strict=True):
            api.check_folders(*job, options["report"], options["keep_replicates"])
        for made in filter(None, outs):
            with open_folder(made):
                pass

    output = output or (None if quiet or against else "table")
    results = []
    for study, folder, reference in zip(loaded, outs, stored, strict=True):
        with progress_bar(study.name, quiet=quiet) as progress:
            result = api.run(study, out=folder, against=reference, progress=progress, **options)
        results.append(result)
        _show(result, output, first=len(results) == 1, quiet=quiet)
        if folder:
            log.info("Wrote %s", folder)
    if output in ("csv", "json"):
        write(_data(results, output))
    if any(result.comparison and result.comparison.drifted for result in results):
        raise click.exceptions.Exit(1)


def _stored_folder(against: Path | None, name: str, *, several: bool) -> Path | None:
    from weibsim.store.folder import or_reference

    if against is None:
        return None
    holds_one = any((against / entry).exists() for entry in ("summary.csv", "charts"))
    is_below = several or (not holds_one and or_reference(against / name).is_dir())
    named = against / name if is_below else against
    if (folder := or_reference(named)) != named:
        log.info("Comparing with %s, since %s holds no result", folder, named)
    return folder


def _show(result: "Result", output: str | None, *, first: bool, quiet: bool) -> None:
    from weibsim.report.printout import printout

    if output == "table":
        write(("" if first else "\n\n") + printout(result))
    else:
        for note in result.notes:
            log.warning("%s: %s", result.name, note)
    if result.comparison is None or (quiet and not result.comparison.drifted):
        return
    drifted = result.comparison.drifted
    verdict = f"{len(drifted):,} values drifted" if drifted else "no drift"
    lines = [f"{printable(result.name)}: {verdict} in {result.comparison.compared:,} stored rows"]
    if result.comparison.versions:
        lines.append(f"  The stored result is from other versions: {result.comparison.versions}.")
        if drifted:
            lines.append("  That may be the cause: an upgrade can change the random streams.")
    lines += [f"  {line}" for line in drifted[:_MOST_DRIFTS_SHOWN]]
    if len(drifted) > _MOST_DRIFTS_SHOWN:
        lines.append(f"  ... and {len(drifted) - _MOST_DRIFTS_SHOWN:,} more")
    write("\n".join(lines), err=output in ("csv", "json"))


def _data(results: Sequence["Result"], output: str) -> str:
    from weibsim.store.storage import manifest, strict_json
    from weibsim.store.tables import records_csv, summary_csv

    if output == "json":
        documents = [{**manifest(result), "summary": result.summary()} for result in results]
        return strict_json(documents if len(results) > 1 else documents[0])
    if len(results) == 1:
        return summary_csv(results[0].rows)
    return records_csv([{"study": each.name, **row} for each in results for row in each.summary()])
