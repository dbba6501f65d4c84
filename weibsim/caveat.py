"""A warning about a result."""

from collections.abc import Sequence
from typing import Self


class Caveat(str):
    """A sentence for people, which may be reworded, with a `code` for programs, which stays.

    It is a string because the `warnings` of a fit or a plan are public as a list of strings.

    >>> Caveat("few-failures", "Two failures say little.").prefixed("Group A: ").code
    'few-failures'
    """

    code: str

    def __new__(cls, code: str, sentence: str) -> Self:
        caveat = super().__new__(cls, sentence)
        caveat.code = code
        return caveat

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))

    def prefixed(self, words: str) -> "Caveat":
        return Caveat(self.code, words + self)


class Warned:
    """A result with `warnings`."""

    warnings: Sequence[str]

    @property
    def warning_codes(self) -> list[str]:
        """The stable name of each warning, in the same order."""
        return [getattr(warning, "code", "other") for warning in self.warnings]
