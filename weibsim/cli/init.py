"""weibsim init."""

import logging
from pathlib import Path
from typing import Any

import click

from weibsim.cli.declared import flags
from weibsim.errors import InputError
from weibsim.fitting.options import stopping_rule
from weibsim.reading import ReadOptions, read_data
from weibsim.reading.options import ReadKeywords
from weibsim.study.bundled import bundled_study
from weibsim.study.options import declared, flag, option

log = logging.getLogger(__name__)


@click.command("init")
@click.argument("name", required=False)
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option(
    "--like", metavar="DATA", help="In place of NAME: study a test like this data file's."
)
@click.option("--design", metavar="RULE", help="With --like: how the test stopped, as for fit.")
@flags(declared(ReadKeywords))
def command(name: str | None, file: Path | None, like: str | None, **options: Any) -> None:
    """Write a study to edit: a bundled one, or one of a test like yours.

    FILE defaults to NAME.yaml, or like-DATA.yaml, and is never overwritten.

    \b
    Examples:
      weibsim init my-test bearings.yaml
      weibsim init --like docs/pumps.csv like-pumps.yaml
    """
    given = {key: value for key, value in options.items() if value is not None}
    if like is not None:
        if file:
            raise InputError("give a bundled study's name or --like, not both")
        usual = f"like-{Path(like).stem.strip('-') or 'mine'}.yaml"
        _write_new(Path(name or usual), usual, _like(like, **given).encode())
    elif name is None:
        raise InputError("name a bundled study, as in init my-test, or give --like DATA")
    elif given:
        raise InputError(f"{flag(next(iter(given)))} applies only with --like DATA")
    else:
        source = bundled_study(name)
        _write_new(file or Path(source.name), source.name, source.read_bytes())


def _like(data: str, design: str | None = None, **options: Any) -> str:
    from weibsim.fitting.like import study_like

    rule = None if design is None else option("design", stopping_rule, design)
    reading = read_data(data, ReadOptions(**options))
    if reading.layout in ("totals", "side-by-side"):
        raise InputError(f"--like needs the lives of one test, and not {reading.layout}")
    for warning in reading.warnings:
        log.warning("%s", warning)
    return study_like(reading, rule)


def _write_new(target: Path, name_in_a_folder: str, content: bytes) -> None:
    try:
        if target.is_dir():
            target /= name_in_a_folder
        copy = target.open("xb")
    except FileExistsError as error:
        raise InputError.at(target, "already exists; name another file") from error
    except OSError as error:
        raise InputError.at(target, f"cannot be written: {error.strerror}") from error
    try:
        with copy:
            copy.write(content)
    except OSError:
        target.unlink()
        raise
    log.info("Wrote %s. Edit it, then: weibsim run %s", target, target)
