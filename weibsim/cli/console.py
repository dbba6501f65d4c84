"""Output, messages, and a progress bar when someone is watching."""

import errno
import logging
import os
import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import click

from weibsim.text import Lines, printable

_SECONDS_BEFORE_A_BAR = 0.7
_SECONDS_BETWEEN_REDRAWS = 0.1
_SECONDS_OF_SILENCE = 3
_USUAL_WIDTH = 80


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        if isinstance(record.msg, Lines):
            write(prefix + "\n".join(map(printable, record.msg.split("\n"))), err=True)
        elif prefix:
            complain(prefix, record.getMessage())
        else:
            write(printable(record.getMessage()), err=True)


def complain(prefix: str, line: str) -> None:
    """An error or a warning: wrapped for a terminal, but on one line for a log to be searched."""
    text = prefix + printable(line)
    with suppress(OSError, ValueError):  # standard error is no terminal
        width = os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_WIDTH
        text = textwrap.fill(
            text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
    write(text, err=True)


def show_messages(*, quiet: bool = False) -> None:
    logger = logging.getLogger("weibsim")
    logger.handlers = [_ToStandardError()]
    logger.setLevel(logging.WARNING if quiet else logging.INFO)


@contextmanager
def progress_bar(label: str, *, quiet: bool) -> Iterator[Callable[[float], None] | None]:
    """A callback that takes the share done, or None where a bar would only litter a log."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        auto_refresh=False,  # a drawing thread would make it unsafe to fork workers
        transient=True,
    )
    task = bar.add_task(printable(label), total=1)
    due = time.monotonic() + _SECONDS_BEFORE_A_BAR

    def show(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_REDRAWS
            if not bar.live.is_started:
                stack.enter_context(bar)
            bar.update(task, completed=share, refresh=True)

    with ExitStack() as stack:
        yield show


@contextmanager
def sign_of_life(message: str) -> Iterator[None]:
    """Tell someone who is watching that work of unknown length is still going on."""
    timer = threading.Timer(_SECONDS_OF_SILENCE, write, [message], {"err": True})
    if sys.stderr.isatty():
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def write(text: str, *, err: bool = False) -> None:
    """A line of results, or with `err` a message. The work goes on if the reader has left."""
    try:
        click.echo(text.removesuffix("\n"), err=err)
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        closed_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
        if not (closed_on_windows or isinstance(error, BrokenPipeError)):
            raise
        stream = sys.stderr if err else sys.stdout
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
