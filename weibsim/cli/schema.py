"""weibsim schema."""

import json

import click

from weibsim.cli.console import write


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of study files, for editors.

    \b
    Example:
      weibsim schema > weibsim.schema.json
    """
    from weibsim.engines.registry import ENGINES
    from weibsim.study.schema import schema_of

    write(json.dumps(schema_of({name: ENGINES[name].study for name in ENGINES}), indent=2))
