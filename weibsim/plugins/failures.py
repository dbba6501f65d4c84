"""Counting the data sets on which a plug-in fails, and keeping the first traceback."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Self

from weibsim.errors import InputError, NoEstimateError
from weibsim.text import Lines

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Failures:
    """Of the data sets `tried`, in order, those on which a plug-in raised or answered wrongly.

    The `first` of them is counted from 0. `ever_answered` is whether any call at all came back.
    """

    tried: int = 0
    failed: int = 0
    ever_answered: bool = False
    first: int = 0
    traceback: str = ""

    def merge(self, later: Self) -> Self:
        earliest = self if self.failed else replace(later, first=self.tried + later.first)
        return replace(
            earliest,
            tried=self.tried + later.tried,
            failed=self.failed + later.failed,
            ever_answered=self.ever_answered or later.ever_answered,
        )


_watched: ContextVar[dict[str, Failures] | None] = ContextVar("failures", default=None)


@contextmanager
def watching() -> Iterator[dict[str, Failures]]:
    """The failures of the plug-ins called within, by their labels. No outer watch sees them."""
    seen: dict[str, Failures] = {}
    token = _watched.set(seen)
    try:
        yield seen
    finally:
        _watched.reset(token)


def record(label: str, failures: Failures) -> None:
    if (seen := _watched.get()) is not None:
        seen[label] = seen.get(label, Failures()).merge(failures)


@contextmanager
def reporting_failures() -> Iterator[None]:
    """For `fit` and `plan`. A plug-in that never answered is the cause of any refusal."""
    refusal = None
    with watching() as seen:
        try:
            yield
        except InputError as error:
            refusal = error
    for label, failures in seen.items():
        if refusal and failures.failed and not failures.ever_answered:
            raise NoEstimateError(_described(label, failures)) from refusal
        if failures.failed:
            log.warning(Lines(_described(label, failures)))
    if refusal:
        raise refusal


def _described(label: str, failures: Failures) -> str:
    if failures.tried == 1:
        return f"{label} failed on these data:\n{failures.traceback}"
    return (
        f"{label} failed on {failures.failed:,} of the {failures.tried:,} data sets that it was "
        f"given. The first time:\n{failures.traceback}"
    )
