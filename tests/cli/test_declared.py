import inspect
from typing import Annotated, TypedDict

import click
import pytest
from click.testing import CliRunner

from weibsim import InputError
from weibsim.cli.declared import Sectioned, flags
from weibsim.study.options import Option, checked, declared, each_of, taking


class Keywords(TypedDict, total=False):
    units: Annotated[int, Option("How many?", "N", "On test.", int, default=5)]
    at: Annotated[list | None, Option("When?", "T,...", "Ages.", each_of(float), many=True)]
    spare_units: Annotated[int | None, Option("How many?", "N", "In store.", int, default=0)]


OPTIONS = declared(Keywords)


@click.command(cls=Sectioned)
@flags(OPTIONS)
def command(**given):
    print(checked(OPTIONS, given))


def test_help_lists_each_flag_once_under_its_heading():
    text = CliRunner().invoke(command, ["--help"]).stdout
    starts = [line.split()[0] for line in text.splitlines()[1:] if line]
    assert starts == ["How", "--units", "--spare-units", "When?", "--at", "Files", "--help"]
    assert "On test (default: 5)." in text


def test_a_flag_gets_its_check_and_its_default():
    shown = CliRunner().invoke(command, ["--at", "1,2", "--at", "2"]).stdout
    assert shown == "{'units': 5, 'at': [1.0, 2.0], 'spare_units': 0}\n"
    with pytest.raises(InputError, match=r"^--spare-units: "):
        checked(OPTIONS, {"spare_units": "some"})


def test_a_function_shows_its_options_as_keywords():
    @taking(OPTIONS)
    def function(data, **_):
        """{options}"""

    assert str(inspect.signature(function)) == (
        "(data, *, units: int = 5, at: list | None = None, spare_units: int | None = None)"
    )
    assert function.__doc__.startswith("units\n    On test (default: 5).\nat\n")
