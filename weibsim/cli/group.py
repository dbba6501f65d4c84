"""The `weibsim` command: finding a subcommand, signals, and exit statuses."""

import atexit
import gc
import importlib
import io
import os
import re
import signal
import sys
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import click

from weibsim.cli.console import complain, show_messages, write
from weibsim.cores import share_one_heap
from weibsim.errors import InputError, RunError, brief
from weibsim.text import command_line, printable, quoted, suggest
from weibsim.version import __version__

# Each is a module of this package. `--help` lists them from here, so as to import none.
COMMANDS = {
    "run": "Run a study: how wrong is each estimator, or its limits?",
    "fit": "Fit life data: how long will a unit last?",
    "plan": "Plan a life test: how many units, for how long?",
    "list": "List the bundled studies.",
    "init": "Write a study to edit.",
    "check": "Check a study without running it.",
    "report": "Write the HTML report of a finished run.",
    "sample": "Write a simulated test of a study as a data file.",
    "verify": "Compare results with the papers' printed tables.",
    "schema": "Print the JSON Schema of a study, for an editor.",
    "compile": "Compile the numerics now, for a container or CI.",
}
_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SECONDS_TO_STOP = 3
_SHOW_TRACEBACK = "WEIBSIM_TRACEBACK"


class _Commands(click.Group):
    """Imports a command only when it is asked for, and turns failures into exit statuses."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))
        click.Command.format_options(self, ctx, formatter)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            ctx.fail(f"no command is named {quoted(cmd_name)}; {suggest(cmd_name, COMMANDS)}")
        command: click.Command = importlib.import_module(f"weibsim.cli.{cmd_name}").command
        return command

    def main(self, *args: Any, **kwargs: Any) -> Any:
        kwargs["standalone_mode"] = False
        try:
            status = super().main(*args, **kwargs)
        except click.ClickException as error:
            error.show(usage := io.StringIO())
            with suppress(OSError):
                write(usage.getvalue(), err=True)
            sys.exit(2)
        except InputError as error:
            typed = (args[0] if args else kwargs.get("args")) or sys.argv[1:]
            _fail("\n".join([str(error), *_commands(typed, error.options_to_add)]), 2)
        except RunError as error:
            _fail(str(error), 3)
        except MemoryError:
            _fail("out of memory; use fewer --workers, or a smaller study", 3)
        except OSError as error:
            _fail(f"{error.filename or 'output'}: {error.strerror or error}", 3)
        except (click.Abort, KeyboardInterrupt) as error:
            if isinstance(error.__cause__, EOFError):  # click takes any for Ctrl-D at a prompt
                _fail_unexpectedly(error.__cause__)
            with suppress(OSError):
                write("Interrupted.", err=True)
            sys.exit(130)
        except SystemExit as error:
            # click exits with 1 when the reader of --help has left, and shell completion with 0.
            if error.code and not isinstance(error.__context__, BrokenPipeError):
                _fail_unexpectedly(error)
            status = 3 if error.code else 0
        except Exception as error:
            _fail_unexpectedly(error)
        sys.exit(status or 0)


def _commands(typed: Sequence[str], options_to_add: Sequence[str]) -> list[str]:
    """The command that was typed, with each set of options that would make it work."""
    lead = "run the one that holds" if options_to_add[1:] else "most likely, this is what to run"
    is_open = any(re.search(" (?:WORD|COLUMN|DATE)( |$)", each) for each in options_to_add)
    lead += ", with your own value for each word in capitals" * is_open
    lines = [f"  {command_line(*typed)} {each}" for each in options_to_add]
    return [f"{lead}:", *lines] if lines else []


def _fail_unexpectedly(error: BaseException) -> NoReturn:
    """Python's own status would be 1, which here means that a comparison failed."""
    _fail(
        f"unexpected {brief(error)}\n"
        f"this may be a bug in weibsim; set {_SHOW_TRACEBACK}=1 to see the traceback",
        3,
    )


def _fail(message: str, status: int) -> NoReturn:
    with suppress(OSError):  # with nowhere to write, the status must still be right
        if os.environ.get(_SHOW_TRACEBACK, "") not in ("", "0"):
            write("\n".join(map(printable, traceback.format_exc().split("\n"))), err=True)
        for line in message.split("\n"):
            if line.startswith("  weibsim "):  # a command, to be pasted whole
                write(printable(line), err=True)
            else:
                complain("error: ", line)
    sys.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="weibsim")
def cli() -> None:
    """A Monte Carlo laboratory for life-data estimators.

    \b
    Examples:
      weibsim run catalano-1973
      weibsim init my-test && weibsim run my-test.yaml
      weibsim fit docs/pumps.csv --at 500
      weibsim plan --reliability 95% --confidence 95%
    """
    show_messages()


def _interrupt(*_: object) -> None:
    """Stop tidily. Signals during the next few seconds would only cut the checkpoint short."""
    deadline = time.monotonic() + _SECONDS_TO_STOP

    def insist(*_: object) -> None:
        if time.monotonic() > deadline:
            os._exit(130)

    for number in _SIGNALS:
        signal.signal(number, insist)
    raise KeyboardInterrupt


def main() -> None:
    sys.stderr = sys.stderr or Path(os.devnull).open("w")  # noqa: SIM115 (it lasts as long as we do)
    # BLAS starts its threads as NumPy loads. weibsim never uses them, here or in its workers.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    # Figures go only to files, and Matplotlib will not load if Jupyter's backend is not installed.
    os.environ["MPLBACKEND"] = "agg"
    for number in _SIGNALS:
        signal.signal(number, _interrupt)
    # Imports and result rows are many small objects that live to the end; sweeping them is waste.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    share_one_heap()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    cli()
