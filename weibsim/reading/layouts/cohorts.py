"""A row is other units each time, looked at once: so many had failed by that age."""

import numpy as np

from weibsim.reading import words
from weibsim.reading.layouts import read_outs
from weibsim.reading.records import REGROUP, Records, Units

ROW = "each row is other units, looked at once: so many had failed by that age"
_OF_COHORTS = rf"{words.SHIPPED}|\b(?:mis|fleet|cohort|vintage)\b"


def fits(records: Records) -> bool:
    if (units := read_outs.looked_at(records)) is None or read_outs.is_plain(records, units):
        return False
    is_marked = any(each.says(_OF_COHORTS) for each in records.all_columns)
    units_left = read_outs.losses(records, units, records.roles["failed"].values).any()
    return not read_outs.falls(records, units) or bool(is_marked and units_left)


def read(records: Records) -> list[Units]:
    records.require_tallies("cohorts")
    ages, failed = records.ends()[1], records.numbers("failed", 0, words.MISSING)
    unfailed = records.numbers("unfailed", 0, words.MISSING)
    units = records.numbers("count") if "count" in records.roles else failed + unfailed
    records.fault(failed > units, "more units failed than there were; correct the row")
    if not records.options.layout and np.ptp(units) == 0 and (np.diff(failed) >= 0).all():
        message = (
            f"these may be running totals for the same {units[0]:,.0f} units; if so, {REGROUP}"
        )
        raise records.doubt(message, {f"if {ROW}": {"layout": "cohorts"}})
    return records.tallied(np.zeros(len(ages)), ages, units - failed)
