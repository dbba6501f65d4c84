"""Columns to numbers: the decimal mark, marks and units on lives, and dates."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import product

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.caveat import Caveat
from weibsim.reading import words
from weibsim.reading.cells import StoredNumber, is_number, parse_numbers, split_life
from weibsim.reading.column import Column
from weibsim.reading.doubts import Doubt
from weibsim.reading.table import Table
from weibsim.text import quoted

_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DATE_FORMS = {"dmy": ("%d %m %Y", "%d %m %y"), "mdy": ("%m %d %Y", "%m %d %y")}
_FIRST = {"day": "dmy", "month": "mdy"}
_PLAIN_DATE_FORMS = ("%Y %m %d", "%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_CLOCK_FORMS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
# Fewer cells could share a slip of the pen.
_FEWEST_WITH_UNKNOWN_UNIT = 3


def unmark(column: Column) -> tuple[Sequence[str], str, str, Ints]:
    """The bare numbers of cells such as `120 h+`, those joined, their unit, and their outcomes.

    A cell without the unit that most have is left empty, to be reported.
    """
    others = column.text.encode(errors="replace").translate(None, b"0123456789.,eE-\n")
    if not others or all(is_number(cell) for cell in column.cells if cell):
        return column.cells, column.text, "", np.zeros(len(column.cells), dtype=np.int64)
    lives = list(map(split_life, column.cells))
    units = Counter(life.unit for life in lives if life and life.number != "0")
    unit = max(units, key=units.__getitem__, default="")
    if unit not in words.UNITS and (len(units) > 1 or units[unit] < _FEWEST_WITH_UNKNOWN_UNIT):
        unit = ""
    bare = [
        cell if life is None else life.number if life.unit == unit or life.number == "0" else ""
        for life, cell in zip(lives, column.cells, strict=True)
    ]
    in_minutes = re.search(r"\bmin|(?<!:)\bmm:ss", column.name.lower())
    if in_minutes and all(cell.count(":") == 1 for cell in column.sample):
        unit = "minutes"
    return bare, "\n".join(bare), unit, np.array([life.outcome if life else 0 for life in lives])


def find_decimal_mark(table: Table, columns: Sequence[Column], warnings: list[Caveat]) -> str:
    """The mark shown by the first number that can be read in only one way.

    Failing that, `1,234` is read only if the delimiter and its neighbours agree. Semicolons go with
    decimal commas. Beside 950 it is likely a thousand; beside no whole number, a fraction.
    """
    doubtful = None
    marked = (
        (column, row, life.number)
        for column in columns
        if column.holds_lives and ("." in column.text or "," in column.text)
        for row, cell in enumerate(column.cells)
        if ("." in cell or "," in cell) and not isinstance(cell, StoredNumber)
        if (life := split_life(cell)) and not isinstance(life.number, StoredNumber)
    )
    for column, row, cell in marked:
        if not _EITHER_WAY.fullmatch(cell):
            mark = "." if is_number(cell, ".") else ","
            if mark == "," and any("." in each.text and each.is_numeric for each in columns):
                sentence = f"Points were read as thousands separators, as one number is {cell}."
                warnings.append(Caveat("decimal-mark", sentence))
            return mark
        doubtful = doubtful or (column, row, cell)
    if doubtful is None or (doubtful[2][-4], table.delimiter) == (".", ","):
        return "."
    column, row, cell = doubtful
    usual, other = ",." if table.delimiter == ";" else ".,"
    whole = [len(each) for each in column.distinct if each.isdecimal() and each != "0"]
    thousand = table.delimiter in (",", ";") and max(whole, default=0) == 3
    meaning = {mark: f"{parse_numbers([cell], cell, mark)[0]:g}" for mark in ".,"}
    names = {".": "point", ",": "comma"}
    if whole if cell[-4] == usual else not thousand:
        problem = table.problem(f"{quoted(cell)} can be read in two ways", row)
        answers = {f"if it is {meaning[mark]}": {"decimal": names[mark]} for mark in (usual, other)}
        raise Doubt(problem, answers)
    sentence = (
        f"{quoted(cell)} on line {table.lines[row]} was read as {meaning[usual]}. If it is "
        f"{meaning[other]}, give --decimal {names[other]}."
    )
    warnings.append(Caveat("decimal-mark", sentence))
    return usual


def parse_dates(table: Table, cells: Sequence[str], order: str | None) -> Floats:
    """Each cell in days, or NaN if it is no date. Day and month are in the order that fits most."""
    readings = [
        {cell: _days(cell, _PLAIN_DATE_FORMS + forms) for cell in set(cells)}
        for name, forms in _DATE_FORMS.items()
        if order in (None, name)
    ]
    unread = [np.isnan(list(days.values())).sum() for days in readings]
    best = readings[int(np.argmin(unread))]
    doubtful = (row for row, cell in enumerate(cells) if abs(best[cell] - readings[-1][cell]) > 0)
    if unread[0] == unread[-1] and (row := next(doubtful, None)) is not None:
        message = f"{quoted(cells[row])} could have the day or the month first"
        answers = {f"if the {first} is": {"date_order": each} for first, each in _FIRST.items()}
        raise Doubt(table.problem(message, row % len(table)), answers)
    return np.array([best[cell] for cell in cells])


def _days(cell: str, forms: Sequence[str]) -> float:
    with suppress(ValueError):
        return (datetime.fromisoformat(cell).replace(tzinfo=None) - datetime.min) / timedelta(1)
    spaced = re.sub(r"[-/., ]+", " ", cell)
    for form, clock in product(forms, _CLOCK_FORMS if ":" in cell else [""]):
        with suppress(ValueError):
            return (datetime.strptime(spaced, form + clock) - datetime.min) / timedelta(1)
    return np.nan
