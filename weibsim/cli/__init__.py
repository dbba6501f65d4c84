"""The command line: one small file a command, each a thin layer over the library."""

from weibsim.cli.group import main

__all__ = ["main"]
