"""How figures and grid values read, in a terminal and on a page alike."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from weibsim.engines.rows import GridValue
from weibsim.engines.table import Column, Entry, Table, percent
from weibsim.montecarlo.performance import HEAVY_TAIL, INFINITE, NO_ESTIMATE, OVERFLOW, Measure
from weibsim.text import printable

NO_VALUE = "-"
LONGEST_LABEL = 32
_SELF_EXPLAINED = ("estimator", "target", "design", "method")
MARKS = {INFINITE: "!", HEAVY_TAIL: "?"}
_LEGEND = {
    INFINITE: "! The true value is infinite, so no number of replicates settles this figure. "
    "Use the quantiles in summary.csv, or log_rmse where it has one.",
    HEAVY_TAIL: "? Heavy tail: a few extreme replicates decide this figure, and its Monte Carlo "
    "error is not reliable.",
}
_BRACKETS = "Monte Carlo standard errors are in brackets."
_DASH = "- No estimate: the test gives the method too few failures, or no finite answer."


def significant(value: float, digits: int = 4) -> str:
    """`digits` significant figures, with an exponent only for extreme sizes."""
    if not math.isfinite(value):
        return NO_VALUE if math.isnan(value) else str(value)
    if value == 0:
        return "0"
    exponent = _exponent(value, digits)
    if not -5 <= exponent < 9:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(0, digits - 1 - exponent)}f}"


def shown(entry: Entry, column: Column) -> tuple[str, str]:
    """An entry's text, and its mark and Monte Carlo error where it has them."""
    if column.digits.startswith("+"):
        text, after = shown(entry, replace(column, digits=column.digits[1:]))
        value = entry.value if isinstance(entry, Measure) else entry
        is_positive = isinstance(value, int | float) and 0 < value < math.inf
        is_positive = is_positive and text != _number(0.0, column.digits[1:])
        return f"+{text}" if is_positive else text, after
    if entry is None:
        return "", ""
    if isinstance(entry, str):
        return printable(entry), ""
    if not isinstance(entry, Measure):
        as_typed = isinstance(entry, int) or (column.key and not column.digits)
        return (str(entry) if as_typed else _number(entry, column.digits)), ""
    mark = MARKS.get(entry.note, "")
    if not math.isfinite(entry.value):
        return OVERFLOW if mark or entry.note == OVERFLOW else NO_VALUE, mark
    if not (column.error and math.isfinite(entry.mcse)) or entry.note == INFINITE:
        return _number(entry.value, column.digits), mark
    if column.digits or not (entry.value and entry.mcse):
        error = _number(entry.mcse, column.digits, 2)
        return _number(entry.value, column.digits), f"{mark or ' '}({error})"
    # A figure ends at the second digit of its error.
    figures = min(max(_exponent(entry.value, 12) - _exponent(entry.mcse, 2) + 2, 2), 12)
    return significant(entry.value, figures), f"{mark or ' '}({significant(entry.mcse, 2)})"


def _exponent(value: float, digits: int) -> int:
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _number(value: float, digits: str, figures: int = 4) -> str:
    if digits and abs(value) < 1e12:
        return format(value, "z" + digits)
    return significant(value, figures)


def table_notes(table: Table) -> Iterator[str]:
    """The table's own notes, after the meaning of whatever marks it uses."""
    measures = [entry for row in table.rows for entry in row if isinstance(entry, Measure)]
    if any(column.error for column in table.columns):
        yield _BRACKETS
    used = {measure.note for measure in measures}
    yield from (legend for note, legend in _LEGEND.items() if note in used)
    if NO_ESTIMATE in used:
        yield _DASH
    yield from table.notes


def shared_keys(table: Table) -> tuple[str, list[int]]:
    """The keys that are the same on every row, as a subtitle, and the columns left to show."""
    constant = [
        place
        for place, column in enumerate(table.columns)
        if column.key and len({row[place] for row in table.rows}) == 1
    ]
    left = [place for place in range(len(table.columns)) if place not in constant]
    return key_words(table, 0, constant), left


def key_words(table: Table, row: int, places: Iterable[int]) -> str:
    """A row's entries in some columns, each after its label."""
    return ("; " if table.headed else ", ").join(
        f"{table.columns[place].label} {shown(table.rows[row][place], table.columns[place])[0]}"
        for place in places
    )


def section_starts(table: Table) -> set[int]:
    """The rows that begin a new section."""
    labels = list(zip(*map(table.column, table.sections), strict=True))
    return {row for row in range(1, len(labels)) if labels[row] != labels[row - 1]}


def named(key: str, value: GridValue) -> str:
    """A grid value in words, for a legend or a sentence."""
    if key == "censoring":
        return f"{percent(value)}% suspended"
    if key == "sample_size":
        return f"n = {value}"
    if key == "limit":
        return f"{value} limit"
    # A truth's or a design's label is in words, which can be wrapped.
    text = printable(str(value) if key in ("truth", "design") else shortened(str(value)))
    return text if key in _SELF_EXPLAINED else f"{key.replace('_', ' ')} {text}"


def shortened(label: str) -> str:
    """A label cut in the middle, as long ones tend to differ at an end."""
    half = LONGEST_LABEL // 2
    return label if len(label) <= LONGEST_LABEL else f"{label[:half]}…{label[-half:]}"
