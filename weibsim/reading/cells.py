"""The forms that one cell can take: a number, a life with marks on it, or a date."""

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from weibsim.arrays import Floats
from weibsim.reading import words
from weibsim.reading.words import Outcome

_SPACERS = " '\u2019\u00a0\u2009\u202f"
_POINT = "[.\uff0e]"
_POINT_NUMBER = (
    rf"(?:\d+|[1-9]\d{{0,2}}(?:[,{_SPACERS}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:{_POINT}\d*)?"
    rf"|{_POINT}\d+"
)
_COMMA_NUMBER = rf"(?:\d+|[1-9]\d{{0,2}}(?:[.{_SPACERS}]\d{{3}})+)(?:,\d+)?"
_NUMBER = {
    mark: re.compile(rf"[-+\u2212]?(?:{digits})(?:[eE][-+]?\d+)?")
    for mark, digits in ((".", _POINT_NUMBER), (",", _COMMA_NUMBER))
}
_TO_PYTHON = {
    mark: str.maketrans(mark + "\uff0e\u2212", "..-", other + _SPACERS)
    for mark, other in (".,", ",.")
}
_DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_MARKED = re.compile(r"([<>]?) ?(\d(?:.*\d)?)\s*([^\W\d_]+\.?)??\s*(\+|\(?\b[^\W\d_]+\)?)?")
_DATE = re.compile(r"\d[-/. ](?:\d\d?|[^\W\d]{3,9})[-/. ]\d|[^\W\d]{3} \d\d?, \d{4}")
_SIGNS = {"+": Outcome.SUSPENSION, ">": Outcome.SUSPENSION, "<": Outcome.LEFT_CENSORED}
_LONGEST_LIFE = 60


class StoredNumber(str):
    """A spreadsheet's own number, as Python spells it: its point is never in doubt."""

    __slots__ = ()


class Life(NamedTuple):
    """A cell such as `120+`, `520 S`, `120 h` or `412:30`, taken apart."""

    number: str
    unit: str = ""
    outcome: Outcome = Outcome.UNKNOWN


def as_cell(value: object) -> str:
    """A value from a spreadsheet or from Python as text. A duration becomes h:mm:ss."""
    if value is None:
        return ""
    is_real = isinstance(value, int | float | np.integer | np.floating)
    if is_real and not isinstance(value, bool | np.timedelta64):
        return StoredNumber(value)
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    return str(value).strip().removesuffix(" 00:00:00")


def is_number(cell: str, marks: str = ".,") -> bool:
    return any(_NUMBER[mark].fullmatch(cell) for mark in marks)


def is_date(cell: str) -> bool:
    return bool(_DATE.search(cell[:_LONGEST_LIFE])) and not is_number(cell)


def is_life(cell: str) -> bool:
    """Whether it is a number or a duration, bare or with a status or a known unit."""
    life = split_life(cell)
    return life is not None and (not life.unit or life.unit in words.UNITS)


def has_life(cells: Iterable[str]) -> bool:
    return any(is_life(cell.strip()) for cell in cells)


def split_life(cell: str) -> Life | None:
    if is_number(cell):
        return Life(cell)
    cell = cell.replace("+ ", " ") + "+" if "+ " in cell else cell  # As in `120+ h`.
    if len(cell) > _LONGEST_LIFE or not (found := _MARKED.fullmatch(cell)):
        return None
    sign, number, *after = found.groups("")
    after = [word.strip("().") for word in after if word]
    outcome = _SIGNS.get(sign, Outcome.UNKNOWN)
    # A small s is seconds.
    if after and after[-1] != "s" and (flag := (words.OUTCOMES | _SIGNS).get(after[-1].lower())):
        outcome, after = flag, after[:-1]
    unit = " ".join(after).lower()
    if clock := _DURATION.fullmatch(number):
        hours, minutes, seconds = map(float, clock.groups("0"))
        number, unit = StoredNumber(hours + minutes / 60 + seconds / 3600), unit or "hours"
    return Life(number, words.UNITS.get(unit, unit), outcome) if is_number(number) else None


def parse_numbers(cells: Sequence[str], text: str, mark: str) -> Floats:
    """Each cell's value, or NaN if it is no finite number. `text` is the cells, joined."""
    try:
        values = _parse_plain(cells, text, mark)
    except ValueError:
        matches = _NUMBER[mark].fullmatch
        valid = "\n".join([cell if matches(cell) else "nan" for cell in cells])
        spelled = valid.translate(_TO_PYTHON[mark]).split("\n")
        values = np.fromiter(map(float, spelled), float, len(spelled))
    if mark == "," and "." in text:
        for row, cell in enumerate(cells):
            if isinstance(cell, StoredNumber):
                values[row] = float(cell)
    values[np.isinf(values)] = np.nan
    return values


def _parse_plain(cells: Sequence[str], text: str, mark: str) -> Floats:
    """The quick way, for a column with no separators or words. Raises ValueError for others."""
    if text.encode(errors="replace").translate(None, f"0123456789eE+-\n{mark}".encode()):
        raise ValueError("not plain digits")
    cells = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
    if not all(cells):
        cells = [cell or "nan" for cell in cells]
    return np.fromiter(map(float, cells), float, len(cells))


def why_not_a_number(cell: str, mark: str = ".") -> str:
    """The end of a message about a cell that `parse_numbers` refused."""
    if cell.startswith("="):
        return "is a formula with no saved value; open the file in a spreadsheet and save it"
    if is_number(cell) and not is_number(cell, mark):
        name = "point" if mark == "." else "comma"
        return f"does not fit the decimal {name} in use; write every number one way"
    if is_date(cell):
        return "is a date; for a life between two dates, name them as --start-column, --end-column"
    return (
        "is not a number; write a suspension as 520+, or start the line with '# ' to leave it out"
    )
