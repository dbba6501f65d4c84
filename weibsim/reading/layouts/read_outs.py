"""A row is one look at the same units: how many were on test, and how many had failed since."""

import numpy as np

from weibsim.arrays import Floats
from weibsim.reading import words
from weibsim.reading.records import REGROUP, Records, Units

ROW = "each row is one more look at the same units, with the failures since the last"


def fits(records: Records) -> bool:
    if (units := looked_at(records)) is None:
        return "unfailed" in records.roles and records.says("time", "inspect|read ?out")
    return is_plain(records, units) or falls(records, units)


def losses(records: Records, units: Floats, failed: Floats) -> Floats:
    """The units that are neither among a row's failures nor in the next row."""
    earlier, later = records.successive
    return (units - np.nan_to_num(failed))[earlier] - units[later]


def looked_at(records: Records) -> Floats | None:
    """The units that each row's failures were among, if the file gives them."""
    roles, (earlier, later) = records.roles, records.successive
    if "failed" not in roles or not roles.keys() & {"count", "unfailed"}:
        return None
    if "count" in roles:
        return records.numbers("count")
    failed, unfailed = (records.numbers(role, 0, words.MISSING) for role in ("failed", "unfailed"))
    # The unfailed may be counted afresh on each row, or else they left the test at that time.
    appear = records.says("unfailed", "surviv") and unfailed[later][unfailed[earlier] == 0].any()
    if roles["unfailed"].is_binary or not unfailed[earlier].any():
        return None
    is_exact = len(earlier) > 2 and not losses(records, failed + unfailed, failed).any()
    have_left = appear or records.says("unfailed", f"remov|{words.CENSORED}")
    return None if have_left and not is_exact else failed + unfailed


def is_plain(records: Records, units: Floats) -> bool:
    """Whether no other layout can be meant, so that a row that does not follow is a slip."""
    lost = losses(records, units, records.roles["failed"].values)
    is_exact = len(lost) > 1 and np.ptp(units) > 0 and (lost == 0).mean() > 0.6
    return bool(is_exact) or "left" in records.roles or records.says("count", words.AT_RISK)


def falls(records: Records, units: Floats) -> bool:
    (earlier, later), times = records.successive, records.ends()[1]
    lost = losses(records, units, records.roles["failed"].values)
    return bool((lost >= 0).all() and (times[later] > times[earlier]).all())


def read(records: Records) -> list[Units]:
    records.require_tallies("read-outs")
    (left, right), (earlier, later) = records.ends(), records.successive
    failed, stated = (records.numbers(role, 0, words.MISSING) for role in ("failed", "unfailed"))
    if "time" in records.roles:
        left = np.zeros(len(right))
        left[later] = np.nan_to_num(right[earlier])
    if (units := looked_at(records)) is None:
        return records.tallied(left, right, stated)
    leaving = units - failed
    leaving[earlier] -= units[later]
    wrong = leaving < 0
    # A column beside them may count those that left, or those that are still there.
    counts_leavers = stated.any() and (stated != units - failed).any()
    wrong[earlier] |= (right[later] <= right[earlier]) | (
        counts_leavers & (leaving != stated)[earlier]
    )
    if wrong.any() and not records.faults:
        raise records.table.error(
            "in a read-out table, the times rise and each row has the units of the row above, less "
            "those that failed or left, which is not so after this row; name any column of lots "
            f"with --by; if each row has other units, give --layout cohorts; or else {REGROUP}",
            int(wrong.argmax()),
        )
    is_said = counts_leavers or records.options.layout or records.says("count", words.AT_RISK)
    if leaving[earlier].any() and not is_said and "time" in records.roles:
        records.warn(
            "units-left",
            f"This was read as one test of {failed.sum() + leaving.sum():,.0f} units, of which "
            f"{leaving[earlier].sum():,.0f} left it early. If each row has other units, "
            f"{units.sum():,.0f} in all, give --layout cohorts.",
        )
    return records.tallied(left, right, leaving)
