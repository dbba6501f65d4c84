"""Options and steps that several commands share."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from weibsim.errors import InputError, Problem

if TYPE_CHECKING:
    from weibsim.api import NamedStudy

F = TypeVar("F", bound=Callable[..., Any])


def format_option(*choices: str, default: str | None = "table") -> Callable[[F], F]:
    return click.option(
        "--format",
        "output",
        type=click.Choice(["table", *choices], case_sensitive=False),
        default=default,
        help="What standard output gets (default: table).",
    )


def save_file(path: Path, content: bytes) -> None:
    """Write where a shell's `>` would, but replace a file whole or leave it as it was."""
    from weibsim.store.folder import replace_file

    try:
        if path.exists():
            with path.open("ab") as file:  # which a write-protected file refuses
                if not path.is_file():  # a pipe or a device, such as /dev/stdout
                    file.write(content)
                    return
        replace_file(Path(os.path.realpath(path)), content)
    except OSError as error:
        message = f"cannot be written: {error.strerror}"
        if isinstance(error, PermissionError) and os.path.isfile(path):  # noqa: PTH113 (never raises)
            message += "; if it is open in another program, close it"
        raise InputError.at(path, message) from error


def _load_plugins(context: click.Context, _: click.Parameter, paths: Sequence[str]) -> None:
    if paths and not context.resilient_parsing:  # completing a word in a shell runs no code
        from weibsim.plugins.files import load_plugins

        load_plugins(paths)


plugin_option = click.option(
    "--plugin",
    multiple=True,
    expose_value=False,
    callback=_load_plugins,
    metavar="FILE",
    help="Run this Python file, for its estimators and interval methods.",
)
studies_argument = click.argument("studies", metavar="STUDY...", nargs=-1, required=True)


def load_studies(
    sources: Sequence[str], replicates: str | None = None, seed: str | None = None
) -> list["NamedStudy"]:
    """All the studies, or every problem in any of them."""
    from weibsim.api import load_study

    studies = []
    problems: list[Problem] = []
    for source in sources:
        try:
            studies.append(load_study(source, replicates=replicates, seed=seed))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(dict.fromkeys(problems))
    return studies
