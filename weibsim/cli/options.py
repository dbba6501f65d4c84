"""Options and steps that several commands share."""

from collections.abc import Callable, Sequence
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
