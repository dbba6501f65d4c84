"""The failures that weibsim reports in words, with no traceback."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import ParamSpec, Self, TypeVar

from weibsim.text import printable, quoted, suggest

_MOST_PROBLEMS_SHOWN = 30
_LONGEST_BRIEF = 200

P = ParamSpec("P")
T = TypeVar("T")


class WeibsimError(Exception):
    """Base of every error that weibsim raises on purpose."""


@dataclass(frozen=True)
class Problem:
    """One thing to mend, and where it is."""

    message: str
    source: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.source, self.line) if part is not None)
        return f"{place}: {self.message}" if place else self.message


class InputError(WeibsimError, ValueError):
    """A study, data file or option that cannot be used. Exit status 2.

    Each of `options_to_add` is one way to make the command work, spelled as it is typed.
    """

    def __init__(
        self, problems: str | Problem | Iterable[Problem], options_to_add: Iterable[str] = ()
    ) -> None:
        self.options_to_add = tuple(options_to_add)
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    @classmethod
    def at(cls, source: str | Path, message: str, line: int | None = None) -> Self:
        """One problem with a file or a folder."""
        return cls(Problem(message, printable(str(source)), line))

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_PROBLEMS_SHOWN]]
        if (hidden := len(self.problems) - len(lines)) > 0:
            lines.append(f"... and {hidden} more")
        return "\n".join(lines)


class NoEstimateError(InputError):
    """Valid data from which the chosen method can give no finite estimate."""


class ArgumentError(InputError, TypeError):
    """A call with an unknown keyword or a wrong type. Callers may also catch it as Python's own."""

    @classmethod
    def wrong_type(cls, name: str, value: object, wanted: str) -> "ArgumentError":
        given = "None" if value is None else f"the {type(value).__name__} {quoted(value)}"
        return cls(f"{name} must be {wanted}, not {given}")


class UnknownNameError(InputError, KeyError):
    """A look-up by a name that is not there. Callers may also catch it as Python's own."""

    @classmethod
    def among(cls, kind: str, name: object, names: Iterable[str]) -> "UnknownNameError":
        return cls(f"no {kind} is named {quoted(name)}; {suggest(str(name), names)}")


class RunError(WeibsimError):
    """A run that could not finish. Exit status 3."""


def checked_call(function: Callable[P, T]) -> Callable[P, T]:
    """Decorate a public function, so that a call that does not fit it raises `ArgumentError`.

    A misspelt keyword gets the nearest real one. The signature stays as editors and mypy see it.
    """
    signature = inspect.signature(function)
    names = signature.parameters

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            signature.bind(*args, **kwargs)
        except TypeError as error:
            faults = [
                f"takes no {quoted(key)}; {suggest(key, names)}"
                for key in kwargs
                if key not in names
            ] or [f"was called wrongly ({error}); it takes {_usage(signature)}"]
            raise ArgumentError(Problem(f"{function.__name__}() {f}") for f in faults) from None
        return function(*args, **kwargs)

    return checked


def _usage(signature: inspect.Signature) -> str:
    parameters = signature.parameters.values()
    return ", ".join(f"{p.name}=..." if p.kind is p.KEYWORD_ONLY else p.name for p in parameters)


def path_argument(name: str, value: object, wanted: str = "a folder's path") -> Path:
    """The argument `name` as a path."""
    if not isinstance(value, str | os.PathLike):
        raise ArgumentError.wrong_type(name, value, wanted)
    if "\0" in str(value):
        raise InputError(f"{name} holds a null character; write a backslash as \\\\ or /")
    return Path(value)


def brief(error: BaseException) -> str:
    """Someone else's exception in one short, safe line."""
    return printable(" ".join(f"{type(error).__name__}: {error}".split()))[:_LONGEST_BRIEF]
