"""A row is a group of units, which was stopped at its first failure."""

import re

import numpy as np

from weibsim.reading.layouts.units import read_outcomes
from weibsim.reading.records import Records, Units, survivors
from weibsim.reading.words import Outcome

ROW = "each row is a group that was stopped at its first failure"
_OF_GROUPS = r"\b(?:group|set|rig|size|units)\b"


def fits(records: Records) -> bool:
    roles = records.roles
    if not roles.keys() >= {"time", "count"} or "failed" in roles or "1" in roles["count"].sample:
        return False
    texts = " ".join([*(each.name for each in records.all_columns), *records.remarks])
    if re.search(r"(?i)(?:first|1st)[ _]?fail|sudden", texts):
        return True
    sizes = roles["count"].sample
    if "status" in roles or len(set(sizes)) > 1 or len(sizes) < 3:
        return False
    if any(each.says(_OF_GROUPS) for each in records.all_columns):
        return True
    # Under a header such as "Count", equal numbers are too weak a sign to refuse the file for.
    sentence = f"Each row was read as {sizes[0]} failures at its time."
    records.warn("equal-counts", f"{sentence} If {ROW}, give --layout sudden-death.")
    return False


def read(records: Records) -> list[Units]:
    if not records.roles.keys() >= {"time", "count"}:
        hint = "add a column of their sizes, or name it with --count-column"
        raise records.table.error(
            f"--layout sudden-death needs the groups' times and sizes; {hint}"
        )
    outcomes = read_outcomes(records)
    times, marks = records.marked_numbers("time")
    outcomes = marks if outcomes is None else outcomes
    records.fault(outcomes > Outcome.SUSPENSION, "a group's first failure needs its exact time")
    failed = np.where(outcomes == Outcome.SUSPENSION, 0.0, 1.0)
    records.has_outcomes = True
    return [Units(times, times, failed), survivors(times, records.numbers("count") - failed)]
