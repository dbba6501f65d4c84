"""The flags of `fit` and `plan`, made from their declared options, with `--help` in sections."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from weibsim.cli.options import F, save_file
from weibsim.errors import InputError
from weibsim.study.options import Option, flag
from weibsim.text import listed, quoted

if TYPE_CHECKING:
    from weibsim.report.document import Document

_OTHER_FLAGS = "Files and output:"


class _Flag(click.Option):
    def __init__(self, *names: Any, section: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.section = section


class Sectioned(click.Command):
    """Its `--help` has the flags under headings, each a question that they serve."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                heading = parameter.section if isinstance(parameter, _Flag) else _OTHER_FLAGS
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            formatter.write_paragraph()
            formatter.write_text(heading)
            with formatter.indentation():
                formatter.write_dl(records)


def flags(options: Mapping[str, Option]) -> Callable[[F], F]:
    """A flag for each option. Its value is left as typed, for the Python function to check."""

    def add_flags(command: F) -> F:
        for name, option in reversed(list(options.items())):
            command = click.option(
                flag(name),
                cls=_Flag,
                section=option.section,
                metavar=option.metavar,
                help=option.help,
                multiple=option.many,
                callback=_split if option.many else None,
            )(command)
        return command

    return add_flags


def _split(_: click.Context, option: click.Parameter, values: Sequence[str]) -> list[str] | None:
    """Values from a repeated flag, each of which may be a list: 100,200."""
    for value in values:
        if re.search(r",0\d", value):
            raise InputError(
                f"{option.opts[0]} {quoted(value)}: a comma separates values; write 1000 or 0.05"
            )
    return [part for value in values for part in re.split(r"[,\s]+", value.strip())] or None


def as_typed(given: Mapping[str, Any]) -> Iterator[str]:
    """The words of the command line that gave these options."""
    for name, value in given.items():
        yield flag(name)
        yield ",".join(value) if isinstance(value, list) else str(value)


def file_options(subject: str) -> Callable[[F], F]:
    """`--plot` and `--report`."""
    plot = _file_option("--plot", f"Draw {subject} as .png, .svg or .pdf.", ".png", ".svg", ".pdf")
    report = _file_option(
        "--report", f"Write {subject} as one .html page, for a review.", ".html", ".htm"
    )
    return lambda command: plot(report(command))


def _file_option(name: str, help: str, *suffixes: str) -> Callable[[F], F]:
    """A file of an unknown kind is refused before any work is done."""

    def check(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
        if path and path.suffix.lower() not in suffixes:
            raise InputError(f"{name} {quoted(path.name)} must end in {listed(suffixes, 'or')}")
        return path

    kind = click.Path(path_type=Path)
    return click.option(name, type=kind, callback=check, metavar="FILE", help=help)


def save_files(
    document: "Document", plot: Path | None, report: Path | None, title: str, command: str
) -> None:
    """The page has this `title`, and names the `command` that made it."""
    if plot:
        _, image = document.drawing.render(plot.suffix.lower().lstrip("."))
        save_file(plot, image)
    if report:
        save_file(report, document.page(title, command))
