"""weibsim init."""

import logging
from pathlib import Path

import click

from weibsim.errors import InputError, Problem
from weibsim.study.bundled import bundled_study

log = logging.getLogger(__name__)


@click.command("init")
@click.argument("name")
@click.argument("file", required=False, type=click.Path(path_type=Path))
def command(name: str, file: Path | None) -> None:
    """Copy a bundled study, comments and all, to edit.

    FILE defaults to NAME.yaml, and is never overwritten.

    \b
    Example:
      weibsim init my-test bearings.yaml
    """
    source = bundled_study(name)
    target = file or Path(source.name)
    try:
        if target.is_dir():
            target /= source.name
        copy = target.open("xb")
    except FileExistsError as error:
        raise InputError(Problem("already exists; name another file", str(target))) from error
    except OSError as error:
        raise InputError(Problem(f"cannot be written: {error.strerror}", str(target))) from error
    try:
        with copy:
            copy.write(source.read_bytes())
    except OSError:
        target.unlink()
        raise
    log.info("Wrote %s. Edit it, then: weibsim run %s", target, target)
