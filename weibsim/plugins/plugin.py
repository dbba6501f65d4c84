"""What a plug-in is: a function, and what its author declares of it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Self

ESTIMATOR, INTERVAL = "estimator", "interval"
ANY_MODEL = "any"  # of a stand-in
Function = Callable[..., Any]
Record = dict[str, Any]

_DECLARED = ("kind", "name", "batched", "equivariant", "finite_moments", "model")
# A user's function may take milliseconds, so a run is shared out and saved in steps this small.
_REPLICATES_AT_ONCE, _BATCHED_AT_ONCE = 250, 8192


class Code:
    """A user's function. It pickles in a form that a worker can run without the user's files."""

    def function(self) -> Function:
        """Raises RunError if it cannot be had in this process."""
        raise NotImplementedError

    def digest(self) -> str:
        """A short hash of the function, and of the user's other code that it rests on."""
        raise NotImplementedError


@dataclass(frozen=True)
class Plugin:
    """One with no `code` stands in for a plug-in that is not loaded, and is never run."""

    kind: str
    name: str
    batched: bool = False
    equivariant: bool = False
    finite_moments: bool = False
    model: str | None = None
    code: Code | None = field(default=None, compare=False, kw_only=True)

    @property
    def label(self) -> str:
        return f"the {self.kind} plug-in '{self.name}'"

    @property
    def replicates_at_once(self) -> int:
        return _BATCHED_AT_ONCE if self.batched else _REPLICATES_AT_ONCE

    @property
    def declared(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _DECLARED}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        return cls(*(record[key] for key in _DECLARED))


def records_of(plugins: Iterable[Plugin]) -> list[Record]:
    """What a manifest says of each."""
    return [{**each.declared, "hash": each.code and each.code.digest()} for each in plugins]


def checked_records(stored: Any) -> list[Record]:
    """Raises KeyError or TypeError if they are damaged."""
    records = [{key: each[key] for key in (*_DECLARED, "hash")} for each in stored]
    if not all(isinstance(v, str | bool | None) for each in records for v in each.values()):
        raise TypeError(stored)
    return records


def hashes_of(records: Iterable[Record]) -> dict[str, str]:
    """In the form of a set of versions."""
    return {Plugin.from_record(each).label: each["hash"] for each in records}
