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
    from weibsim.engines.registry import study_schema

    write(json.dumps(study_schema(), indent=2))
