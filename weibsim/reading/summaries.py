"""Spotting rows of totals, means and the like, which would otherwise pass for units."""

import re

import numpy as np

from weibsim.arrays import Floats
from weibsim.reading import words
from weibsim.reading.records import Records
from weibsim.reading.table import Fault
from weibsim.text import quoted

_SUMMARY = r"(?:grand |sub-?)?totals?|sum|summe|mean|average|avg|median|mt[tb]f|st\w*\.? ?dev\w*"
# Among serial numbers these are summaries too, though elsewhere Max may be an operator.
_STATISTIC = r"min|max|minimum|maximum|n|count|range|sd|std|eta|beta|shape|scale|b\d+ life"


@np.errstate(all="ignore")
def find_summaries(records: Records, times: Floats) -> list[Fault]:
    """Rows that are no units. Beside a valid status, "total" or "average" is only a note."""
    status, faulty = records.roles.get("status"), {row for row, _ in records.faults}
    if status and not faulty and "" not in status.distinct:
        return []
    found = []
    for column in records.all_columns:
        if records.role_of(column) and column.holds_lives and not faulty:
            continue
        names = _SUMMARY if column.repeats else f"{_SUMMARY}|{_STATISTIC}"
        # "Total seizure" is a note, but "Total A" among the lots is not.
        is_note = column.says(words.NOTE) or column.number > 1
        rest = r"(?: time| life| hours)?(?: ?\(.*\))?:?" if is_note else "(?:[ :(].*)?"
        called = re.compile(f"(?i:(?:{names}){rest})")
        if re.search(rf"(?m)^(?:{names}|b life)", column.wording):
            rows = [row for row, cell in enumerate(column.cells) if called.fullmatch(cell)]
            found += [(row, f"{quoted(column.cells[row])} marks a summary") for row in rows]
    # Among fewer lives, one can equal the sum of the rest by chance.
    if not found and len(times) > 4 and records.roles.keys() <= {"time", "status", "by"}:
        half_place = 0.5 * 10.0 ** -len(np.format_float_positional(times[-1]).partition(".")[2])
        is_mean = abs(times[-1] - times[:-1].mean()) <= half_place < np.ptp(times[:-1]) / 2000
        # A sum may have a mean below it.
        is_sum = np.isclose(times[4:], times.cumsum()[3:-1], rtol=1e-9)[-2:]
        if is_mean or is_sum.any():
            row = len(times) - 1 - (not is_mean and not is_sum[-1])
            found = [(row, "this time is the mean or sum of those above")]
    if not (found or faulty):
        _warn_of_odd_rows(records)
    return [
        (row, f"{why}; delete the row, unless it is a unit: then rename it or move it up")
        for row, why in found
        if row in faulty or not (status and status.cells[row])
    ]


def _warn_of_odd_rows(records: Records) -> None:
    """A word above or below the serial numbers may be a summary in any language."""
    for column in (each for each in records.unused if len(each.cells) > 4):
        top, second, last_but_one, bottom = (column.cells[row] for row in (0, 1, -2, -1))
        has_serials = re.search(r"\d", second) and re.search(r"\d", last_but_one)
        if column.repeats or column.says(words.NOTE) or not has_serials:
            continue
        labels = (each for each in (top, bottom) if each.lower() not in words.OPEN_ENDS)
        for label in filter(re.compile(r"\D{3,}").fullmatch, labels):
            sentence = f"The row of {quoted(label)} is unlike the rest, and was read as a unit."
            records.warn("odd-row", f"{sentence} Delete it if it is a summary.")
