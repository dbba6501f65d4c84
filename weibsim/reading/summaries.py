"""Spotting rows of totals, means and the like, which would otherwise pass for units."""

import re

import numpy as np

from weibsim.arrays import Floats
from weibsim.reading import words
from weibsim.reading.column import Column
from weibsim.reading.records import Records
from weibsim.reading.table import Fault
from weibsim.text import quoted

_SUMMARY = r"(?:grand |sub-?)?totals?|sum|summe|mean|average|avg|median|mt[tb]f|st\w*\.? ?dev\w*"
# Beside serial numbers these are summaries too, though elsewhere Max may be an operator.
_STATISTIC = (
    rf"(?i)(?:{_SUMMARY}|min|max|m..imum|n|count|range|sd|std|eta|beta|shape|scale|b\d+ )\b"
)
_MOST_SUMMARY_ROWS = 10


@np.errstate(all="ignore")
def find_summaries(records: Records, times: Floats) -> list[Fault]:
    """Rows that are no units. Beside a valid status, "total" or "average" is only a note."""
    status, faulty = records.roles.get("status"), {row for row, _ in records.faults}
    if status and not faulty and "" not in status.distinct:
        return []
    found = [
        (row, f"{quoted(column.cells[row])} marks a summary and not a unit; delete the row")
        for column in records.all_columns
        if faulty or column in records.unused or not column.holds_lives
        for row in _called_summaries(column) + _odd_rows(records, column, times)
    ]
    # Among fewer lives, one can equal the sum of the rest by chance.
    if not found and records.roles.keys() <= {"time", "status", "by"}:
        rows = [row for row in range(max(4, len(times) - 2), len(times)) if _sums_up(times, row)]
        hint = "delete a summary, or move a real life up to the top"
        found = [(row, f"this time is the mean or sum of those above; {hint}") for row in rows[:1]]
    return [(row, why) for row, why in found if row in faulty or not (status and status.cells[row])]


def _called_summaries(column: Column) -> list[int]:
    if not re.search(rf"(?m)^(?:{_SUMMARY})", column.wording):
        return []
    # "Total seizure" is a note, but "Total A" among the lots is not.
    is_note = column.says(words.NOTE) or column.number > 1
    rest = r"(?: (?:time|life|hours|cycles|units))?(?: ?\(.*\))?:?" if is_note else "(?:[ :(].*)?"
    called = re.compile(f"(?i:(?:{_SUMMARY}){rest})")
    return [row for row, cell in enumerate(column.cells) if called.fullmatch(cell)]


def _odd_rows(records: Records, column: Column, times: Floats) -> list[int]:
    """Rows at either end that have a word, where the rest have serial numbers or nothing."""
    rows = range(len(times))
    ends = {*rows[:_MOST_SUMMARY_ROWS], *rows[-_MOST_SUMMARY_ROWS:]}
    odd = [row for row in ends if re.fullmatch(r"(?i)\D+|b\d+ life", column.cells[row])]
    odd = [row for row in odd if column.cells[row].lower() not in words.OPEN_ENDS]
    body = np.delete(np.arange(len(times)), odd)
    if not 0 < 2 * len(odd) < len(ends) or np.ptp(body) >= len(body):
        return []
    found = [row for row in odd if re.match(_STATISTIC, column.cells[row])]
    if re.search(r"\d", column.cells[body[len(body) // 2]]) and not column.says(words.NOTE):
        lives = times[body]
        statistics = np.array([lives.sum(), lives.mean(), lives.std(ddof=1), lives.max()])
        found += [row for row in odd if min(abs(statistics - times[row])) <= _rounding(times[row])]
        for row in sorted({*odd} - {*found}):
            line = f"Line {records.table.lines[row]} ({quoted(column.cells[row])})"
            records.warn("odd-row", f"{line} is unlike the rest. Delete it if it is a summary.")
    return found


def _sums_up(times: Floats, row: int) -> bool:
    """Whether this row is the mean of those above beyond chance, or the last have their sum."""
    above, rest = times[:row], times[row:]
    is_mean = abs(rest - above.mean()) <= list(map(_rounding, rest))
    is_sum = np.isclose(rest, above.sum(), rtol=1e-9)
    is_precise = _rounding(rest[0]) < np.ptp(above) / 2000
    return bool((is_mean[0] and is_precise) or (is_sum.any() and (is_sum | is_mean).all()))


def _rounding(value: float) -> float:
    """Half a unit in the last place that is written."""
    return 0.5 * 10.0 ** -len(np.format_float_positional(value).partition(".")[2])
