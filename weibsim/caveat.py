"""A warning about a result."""

from collections.abc import Sequence
from typing import Self


class Caveat(str):
    """A sentence for people, which may be reworded, with a `code` for programs, which stays.

    It is a string because the `warnings` of a fit or a plan are public as a list of strings.

    >>> Caveat("few-failures", "Two failures say little.").code
    'few-failures'
    """

    code: str

    def __new__(cls, code: str, sentence: str) -> Self:
        caveat = super().__new__(cls, sentence)
        caveat.code = code
        return caveat

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))


class Warned:
    """A result with `warnings`."""

    warnings: Sequence[Caveat]

    @property
    def warning_codes(self) -> list[str]:
        """The stable name of each warning, in the same order."""
        return [warning.code for warning in self.warnings]
