"""The failures that weibsim reports in words, with no traceback."""

from collections.abc import Iterable
from dataclasses import dataclass

_MOST_PROBLEMS_SHOWN = 30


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
    """A study, data file or option that cannot be used. Exit status 2."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_PROBLEMS_SHOWN]]
        if (hidden := len(self.problems) - len(lines)) > 0:
            lines.append(f"... and {hidden} more")
        return "\n".join(lines)


class NoEstimateError(InputError):
    """Valid data from which the chosen method can give no finite estimate."""


class RunError(WeibsimError):
    """A run that could not finish. Exit status 3."""
