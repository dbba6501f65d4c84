"""One column of data, and what its header and its values look like."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from weibsim.arrays import Bools, Floats
from weibsim.reading import words
from weibsim.reading.cells import is_date, is_life, is_number, parse_numbers, split_life
from weibsim.reading.table import quoted_list
from weibsim.text import quoted

SAMPLE_CELLS = 1_000
_WHOLE = re.compile(r"\d+(?:[.,]0*)?|\d{1,3}(?:\D\d{3})+")
_CLOCK = re.compile(r"(?:[01]?\d|2[0-3]):[0-5]\d(?::[\d.]+)?")
_UNIT = re.compile(r"[$\u20ac\u00a3%\u00b0]|[(\[](?!n\b|pcs|units|qty|no\b|count|#)[^)\]]*")
_MISSING = {"NaN"} | {form(word) for word in words.MISSING for form in (str, str.upper, str.title)}


class Column:
    """Its kind is judged by most of its first cells, so that a few bad ones cannot change it."""

    def __init__(self, number: int, name: str, cells: Sequence[str], *, is_unique: bool) -> None:
        self.number, self.name, self.cells = number, name, cells
        self.label = quoted(name) if name else f"column {number}"
        # How an option names it.
        self.argument = name if is_unique and name.isidentifier() else str(number)
        self.role, self.outcome = words.header_role(name), words.header_outcome(name)
        self.unit = found[0].lstrip("([") if (found := _UNIT.search(name.lower())) else ""

        self.sample = list(islice(filter(None, cells), SAMPLE_CELLS))
        self._present = [cell for cell in self.sample if cell.lower() not in words.OPEN_ENDS][:200]
        self.is_numeric = _most([is_number(cell) for cell in self._present])
        self.holds_lives = self.is_numeric or _most([is_life(cell) for cell in self._present])
        self.holds_dates = _most([is_date(cell) for cell in self._present])
        fractions = [not _WHOLE.fullmatch(cell) for cell in self._present if is_number(cell)]
        self.is_whole = self.is_numeric and 4 * sum(fractions) <= len(fractions)
        self.is_binary = self.is_numeric and self.is_mostly({"0", "1"})
        self.repeats = len(set(self.sample)) < len(self.sample)

    def __str__(self) -> str:
        return f"{self.label} ({quoted_list(list(dict.fromkeys(self.sample))[:4])})"

    def says(self, pattern: str) -> bool:
        return words.says(self.name, pattern)

    def is_mostly(self, vocabulary: Collection[str]) -> bool:
        """Whether half its cells are among these status words; if they are numbers, all."""
        known = [words.status_word(cell) in vocabulary for cell in self._present]
        return _most(known) and (all(known) or not self.is_numeric)

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.cells)

    @cached_property
    def text(self) -> str:
        """The cells, one to a line, for searching them all at once."""
        return "\n".join(self.cells)

    @cached_property
    def wording(self) -> str:
        """The different cells in lower case, less their digits: short even for serial numbers."""
        without_digits = self.text.encode(errors="replace").translate(None, b"0123456789")
        return b"\n".join(set(without_digits.split(b"\n"))).decode().lower()

    @cached_property
    def is_blank(self) -> Bools:
        """Which cells are empty, or hold a stand-in such as NA."""
        return np.fromiter(map(_MISSING.__contains__, self.cells), bool, len(self.cells))

    @cached_property
    def values(self) -> Floats:
        """The numbers, for judging the column before the decimal mark is settled."""
        bare = self.cells
        if not self.is_numeric:
            bare = [life.number if (life := split_life(cell)) else "" for cell in bare]
        mark = "." if all(is_number(cell, ".") for cell in filter(is_number, bare[:99])) else ","
        return parse_numbers(bare, "\n".join(bare), mark)

    @cached_property
    def is_label(self) -> bool:
        """Whether the header names a label, or a measurement in a unit that is not one of life."""
        if self.says("^weight$") and self.is_whole and min(map(len, self.sample)) == 1:
            return False  # Statistical packages call a count a weight.
        if self.role == "time" and self.is_numeric:
            return False  # "Hours at start of test" ends as a label does.
        measured = self.is_numeric and not self.is_binary and self.unit not in {"", *words.UNITS}
        return words.is_label(self.name) or (measured and not (self.role or self.outcome))

    @cached_property
    def is_index(self) -> bool:
        """Whether it numbers the rows from 0 or 1: in any order, or afresh in each group."""
        numbers = [int(cell) for cell in self.sample if cell.isdecimal() and len(cell) < 10]
        if len(numbers) < max(3, len(self.sample)) or (first := min(numbers)) > 1:
            return False
        steps = np.diff(numbers) == 1
        afresh = (steps | np.equal(numbers[1:], first)).all() and steps.mean() > 0.7
        return bool(afresh) or sorted(numbers) == list(range(first, first + len(numbers)))

    @cached_property
    def is_serial(self) -> bool:
        """Whether it holds long whole numbers that lie close together."""
        numbers = [int(cell) for cell in self.sample if cell.isdecimal() and 2 < len(cell) < 30]
        if len(numbers) < max(3, len(self.sample)):
            return False
        if self.repeats:
            return 1000 < min(numbers) < max(numbers) < 1.05 * min(numbers)
        return max(numbers) < 1.2 * min(numbers) or max(numbers) - min(numbers) < 2 * len(numbers)

    @property
    def numbers_rows(self) -> bool:
        """A few counts can run 1, 2, 3 by chance; "No. of failure" more likely numbers the rows."""
        may_count = self.role in ("count", "status") or self.name.lower() == "n"
        if may_count or (not self.name and self.number > 1):
            return self.is_index and len(self.cells) >= (8 if self.says("^[cqf]") else 5)
        is_first = self.number == 1 and not self.name and not self.repeats
        return is_first or self.is_index or (self.is_serial and not self.role and all(self.cells))

    @property
    def may_count(self) -> bool:
        return self.role == "count" or (self.says(words.NUMBER) and not self.is_index)

    @property
    def may_be_clock(self) -> bool:
        """Whether it could be the time of day, under a header that does not rule that out."""
        elapsed = self.says(r"life|duration|elapsed|hours|run|time to|ttf|\bage|\bmin")
        return bool(self.sample) and all(map(_CLOCK.fullmatch, self.sample)) and not elapsed

    @property
    def holds_names(self) -> bool:
        """Whether each row has a word or a tag of its own, such as SN-1042."""
        is_text = not (self.holds_lives or self.holds_dates or self.says(words.NOTE))
        return is_text and not self.repeats and all(self.cells)


def labels(columns: Sequence[Column]) -> str:
    return ", ".join(column.label for column in columns)


def _most(answers: Sequence[bool]) -> bool:
    return 2 * sum(answers) >= max(len(answers), 1)
