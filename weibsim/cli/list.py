"""weibsim list."""

import sys
import textwrap
from fnmatch import fnmatch

import click

from weibsim.cli.console import write
from weibsim.study.bundled import bundled_studies
from weibsim.study.document import read_document

_WIDTH = 80
_COMPARISONS = "Which estimator, model or test to use"
# A study goes under the first purpose that its name fits, and otherwise among the comparisons.
_PURPOSES = {
    "To copy and edit, with weibsim init": ["my-*"],
    _COMPARISONS: [],
    "How often limits are wrong": ["limits-*"],
    "The papers' questions, with today's computers": ["*-modern"],
    "The papers' own tables": ["*-19??*", "leithead-*"],
}


@click.command("list")
def command() -> None:
    """List the bundled studies, by purpose.

    \b
    Example:
      weibsim list
    """
    studies = bundled_studies()
    width = max(map(len, studies))
    groups: dict[str, list[str]] = {purpose: [] for purpose in _PURPOSES}
    for name, path in studies.items():
        line = f"{name:{width}}  {read_document(path).values['title']}"
        groups[_purpose(name)].append(line)
    if not sys.stdout.isatty():
        # A program that reads the list needs one line for each study, and nothing else.
        write("\n".join(line for lines in groups.values() for line in lines))
        return
    wrapper = textwrap.TextWrapper(_WIDTH, "  ", subsequent_indent=" " * (width + 4))
    paragraphs = [[f"{purpose}:", *map(wrapper.fill, lines)] for purpose, lines in groups.items()]
    write("\n\n".join(map("\n".join, paragraphs)))


def _purpose(name: str) -> str:
    for purpose, patterns in _PURPOSES.items():
        if any(fnmatch(name, pattern) for pattern in patterns):
            return purpose
    return _COMPARISONS
