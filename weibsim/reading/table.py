"""A file's cells before they have a meaning, and the limits on their number."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from weibsim.arrays import Bools, Ints
from weibsim.caveat import Caveat
from weibsim.errors import InputError, Problem
from weibsim.text import quoted

MAX_BYTES = 500_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 50_000_000
HEADER_ROWS = 300
STACK = "if they are all times, pasted as a grid, stack them in one column"
_MOST_LISTED = 6

Row = tuple[str, ...]
# The index of a data row, and what is wrong with it.
Fault = tuple[int, str]


class Table:
    """The rows that are not blank, padded to one width, with the line that each starts on.

    It is built from all the cells in one run, `widths` to a row, and kept as an array: a Python
    object for each row would take most of the time on a large file.
    """

    def __init__(
        self,
        source: str,
        cells: Iterable[str],
        widths: ArrayLike,
        lines: ArrayLike,
        delimiter: str = "",
    ) -> None:
        self.source = source
        self.delimiter = delimiter
        self.is_aligned = delimiter == " "  # If so, no cell can be empty.
        self.warnings: list[Caveat] = []
        self.skipped: list[str] = []
        self.remarks: list[str] = []  # Text that is not data, in which a legend may stand.
        self.widths: Ints = np.asarray(widths, dtype=np.int64)
        self.lines: Ints = np.asarray(lines, dtype=np.int64)
        width = int(self.widths.max(initial=1))
        check_size(source, len(self.widths) - HEADER_ROWS, width)
        self.cells = np.full((len(self.widths), width), "", dtype=object)
        in_row = np.arange(width) < self.widths[:, None]
        self.cells[in_row] = np.fromiter(cells, object, self.widths.sum())
        filled = self.cells[:, 0] != ""
        filled[~filled] = (self.cells[~filled] != "").any(axis=1)
        self.keep(filled)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> Row:
        return tuple(self.cells[index, : self.widths[index]])

    def keep(self, rows: Bools) -> None:
        kept = np.flatnonzero(rows)
        # A slice spares a copy in the usual case, where only the first or last rows go.
        unbroken = len(kept) and kept[-1] - kept[0] == len(kept) - 1
        index = slice(kept[0], kept[-1] + 1) if unbroken else kept
        self.cells = self.cells[index]
        self.widths, self.lines = self.widths[index], self.lines[index]

    def problem(self, message: str, row: int | None = None) -> Problem:
        return Problem(message, self.source, None if row is None else int(self.lines[row]))

    def error(self, message: str, row: int | None = None) -> InputError:
        return InputError(self.problem(message, row))

    def errors(self, faults: Sequence[Fault]) -> InputError:
        """The first fault of each row."""
        firsts = sorted(dict(reversed(faults)).items())
        return InputError(self.problem(message, row) for row, message in firsts)


def check_size(source: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for found, limit, things in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (max(cells, rows * columns), MAX_CELLS, "cells"),
    ):
        if found > limit:
            raise InputError.at(
                source,
                f"there are more than {limit:,} {things}; keep only the life data, one unit to "
                "a row, and merge equal rows with a count column",
            )


def listed(items: Sequence[str]) -> str:
    """The first few items, for a message."""
    shown = ", ".join(items[:_MOST_LISTED])
    return shown if len(items) <= _MOST_LISTED else f"{shown} and {len(items) - _MOST_LISTED} more"


def quoted_list(items: Iterable[str]) -> str:
    return listed(list(map(quoted, items)))
