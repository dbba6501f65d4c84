"""A row is an operating time, and the number of failures in it. Only the exponential fits them."""

import numpy as np

from weibsim.reading import words
from weibsim.reading.records import Records, Units, survivors

ROW = "each row is an operating time and the failures in it, at a constant rate"
_SUMMED = r"\b(?:total|cum\w*|accumulated|exposure|(?:unit|device|fleet) hours)\b"


def fits(records: Records) -> bool:
    roles = records.roles
    if not roles.keys() >= {"time", "failed"} or "unfailed" in roles:
        return False
    if records.says("time", _SUMMED) or "count" in roles:
        return records.says("time", _SUMMED)
    is_counted = roles["failed"].role == "count" or "count" in records.given
    return not is_counted or _is_no_frequency_table(records)


def is_plain(records: Records) -> bool:
    is_operating = records.says("time", rf"{_SUMMED}|\boperat|\brun")
    return is_operating and fits(records) and _is_no_frequency_table(records)


def _is_no_frequency_table(records: Records) -> bool:
    """A table of lives has several rows, in order, which have no names."""
    times = records.roles["time"].values
    is_named = any(each.holds_names or each.is_serial for each in records.unused)
    is_mixed = (np.diff(times) < 0).any() and (np.diff(times) > 0).any()
    return len(times) == 1 or is_named or bool(is_mixed and "0" in records.roles["failed"].sample)


def read(records: Records) -> list[Units]:
    if "failed" not in records.roles and "count" in records.roles:
        records.roles["failed"] = records.roles.pop("count")
    if not records.roles.keys() >= {"time", "failed"}:
        raise records.table.error("--layout totals needs times and failures; give --count-column")
    if (units := records.roles.get("count")) and not records.says("time", _SUMMED):
        hint = f"name {units.label} in --ignore-columns, once the time is that of all a row's units"
        raise records.table.error(f"the time may be each unit's own; {hint}")
    records.roles.pop("count", None)
    records.given.add("count")
    hours, failed = records.numbers("time"), records.numbers("failed", 0, words.MISSING)
    records.has_outcomes = True
    # The likelihood depends on the totals alone, so the time may be shared out in any way.
    share = hours / (np.maximum(failed, 0) + 2)
    return [Units(share, share, failed), survivors(2 * share, np.ones(len(hours)))]
