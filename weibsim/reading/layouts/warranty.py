"""A row is a period's shipments, and their returns by calendar period or by age."""

import re

import numpy as np

from weibsim.arrays import Bools, Floats, Ints
from weibsim.reading import words
from weibsim.reading.column import Column
from weibsim.reading.records import LIVES, Records, Units, survivors
from weibsim.text import quoted

ROW = "each row is a period's shipments, and their returns in later periods"
_TOTAL = re.compile(r"(?i)\b(?:total|sum)")


def fits(records: Records) -> bool:
    if records.roles.keys() & (LIVES | {"status"}) or not (columns := _columns(records)):
        return False
    shipped, *periods = columns
    named = [each for each in periods if each.role or each.outcome is words.Outcome.SUSPENSION]
    if not all(re.search(r"\d", each.name) for each in named):
        return False
    # Each period has returns from one more shipment than the last, or from one fewer.
    steps = np.diff(_written(_returns(periods)).sum(axis=0))
    stairs = steps[steps != 0] / max(len(records.groups[0]), 1)
    has_stairs = len(stairs) > 1 and {*stairs} in ({1}, {-1})
    return (has_stairs and bool(shipped.name)) or (shipped.says(words.SHIPPED) and len(periods) > 2)


def _columns(records: Records) -> list[Column]:
    """The shipments, and the columns after them, if there are several and they hold few enough."""
    whole = [each for each in records.all_columns if each.is_whole or not each.sample]
    whole = [each for each in whole if each in records.unused or records.role_of(each) == "count"]
    named = [each for each in whole if records.role_of(each) or each.says(words.SHIPPED)]
    named = [each for each in named if not each.says("date|month|year|week|period")]
    first = named or [each for each in whole if not (each.is_index or each.is_label)]
    if not first or (not named and first[0].is_blank.any()):
        return []
    periods = [each for each in whole[whole.index(first[0]) + 1 :] if not _TOTAL.search(each.name)]
    if len(periods) < 2 or (np.nansum(_returns(periods), axis=1) > first[0].values).mean() > 0.2:
        return []
    return [first[0], *periods]


def _returns(periods: list[Column]) -> Floats:
    return np.column_stack([each.values for each in periods])


def _written(returns: Floats) -> Bools:
    """Where a table has no empty cell, its zeros may stand for them."""
    return ~np.isnan(returns) if np.isnan(returns).any() else returns > 0


def read(records: Records) -> list[Units]:
    if not (columns := _columns(records)):
        needs = "a column of shipments, and then their returns in a column for each period"
        raise records.table.error(f"--layout warranty needs {needs}")
    shipped, *periods = columns
    records.roles["count"] = shipped
    returns = np.empty((len(records.table), len(periods)))
    for index, period in enumerate(periods):
        records.roles["failed"] = period
        returns[:, index] = records.numbers("failed", np.nan, words.MISSING)
    del records.roles["failed"]
    records.all_columns = [each for each in records.all_columns if each not in periods]
    labels = [each for each in records.unused if each.number < periods[0].number and each.sample]
    labels.sort(key=lambda each: each.distinct.isdisjoint(period.name for period in periods))
    if labels:
        records.roles["periods of shipping"] = labels[0]
    records.ignored += records.unused
    is_sum = (np.nan_to_num(returns) == np.nansum(returns, axis=0) / 2).all(axis=1)
    if is_sum.sum() == 1:
        raise records.table.error(
            "this is the other rows' sum; delete the row", int(is_sum.argmax())
        )
    first, end = _watched(records, returns, [each.name for each in periods], labels)
    returns = np.nan_to_num(returns)
    unreturned = records.numbers("count") - returns.sum(axis=1)
    records.fault(unreturned < 0, "more units came back than were shipped; correct the row")
    _warn_of_running_totals(records, returns, first, end)
    unit = re.search("(?i)month|week|quarter|year", " ".join(c.name for c in labels + periods))
    records.unit, records.has_outcomes = f"{unit[0].lower() if unit else 'period'}s", True
    ages = np.arange(len(periods))[:, None] - first + 1.0
    failures = [Units(age - 1, age, count) for age, count in zip(ages, returns.T, strict=True)]
    return [*failures, survivors(np.maximum(end - first, 0.0), unreturned)]


def _watched(
    records: Records, returns: Floats, names: list[str], labels: list[Column]
) -> tuple[Ints, Ints]:
    """For each row, the column of its first period in service, and the one just past its last."""
    written, (rows, width) = _written(returns), returns.shape
    starts, ends = written.argmax(axis=1), (written * np.arange(1, width + 1)).max(axis=1)
    # How many periods after the first each row was shipped: the oldest have the most cells.
    shipments = (
        labels[0].cells if labels and len({*names}) == width else list(map(str, range(rows)))
    )
    order = {name: index for index, name in enumerate(dict.fromkeys(shipments))}
    later = np.array([order[name] for name in shipments])
    if written[later == 0].sum() < written[later == later.max()].sum():
        later = later.max() - later
    # Where a row's label is also a header, that is its own period. January may be next year's.
    places = {name: at for at, name in enumerate(names) if labels and len({*names}) == width}
    own = np.array([places.get(name, -1) for name in shipments])
    is_named = (own >= 0) & ~((returns > 0) & (np.arange(width) < own[:, None])).any(axis=1)
    in_own = bool(written[is_named, own[is_named]].any())
    first = later
    if is_named.any():
        before = later - later[is_named].min()
        first = np.where(is_named, own, np.where(before < 0, before, width)) + (not in_own)
    is_early = (returns > 0) & (np.arange(width) < first[:, None])
    by_age = is_early.any() or (np.isnan(returns).any() and written[:, 0].all())
    if written[:, 0].sum() < written[:, -1].sum() if by_age else first.min() < 0:
        hint = "give a row for each period of shipping, and returns from the first one on"
        raise records.table.error(f"cannot tell when each row's units entered service; {hint}")
    end = np.full(rows, width)
    if by_age:
        first, in_own = np.zeros(rows, dtype=np.int64), re.findall(r"\d+", names[0]) == ["0"]
        end = np.minimum(max((ends + later).max(), width) - later, width)
    records.notes.append(
        f"by {'age' if by_age else 'calendar period'}, from {quoted(names[0])} to "
        f"{quoted(names[-1])}; a return in a row's k-th period failed between ages k - 1 and k"
    )
    if in_own:
        records.warn(
            "shipping-period",
            "The period of shipping was taken as a whole first period in service. If units were "
            "shipped all through it, their ages are about half a period less.",
        )
    if by_age and not np.isnan(returns).any() and (end < width).any():
        sentence = "The zeros past each shipment's age were read as periods still to come."
        records.warn("empty-returns", f"{sentence} Leave those cells empty to say so.")
    if not np.isnan(returns).any() or (written.sum(axis=1) == np.maximum(end - first, 0)).all():
        return first, end
    # Empty cells are zeros, unless the table writes its zeros or has no gap within a row.
    if (returns == 0).any() or (written.sum(axis=1) == ends - starts).all():
        meaning = "periods that were not watched, as when a warranty had ended"
        first, end = first if by_age or is_named.any() else starts, ends
    else:
        meaning = "periods with no return"
    sentence = f"Empty cells within the triangle were read as {meaning}."
    records.warn(
        "empty-returns", f"{sentence} Write 0 just where units were watched and none failed."
    )
    return first, end


def _warn_of_running_totals(records: Records, returns: Floats, first: Ints, end: Ints) -> None:
    columns = np.arange(1, returns.shape[1])
    steps = np.diff(returns)[(first[:, None] < columns) & (columns < end[:, None])]
    is_said = re.search("(?i)cumul|to date", " ".join(records.remarks))
    if (steps >= 0).all() and (len(steps) >= 10 or is_said):
        sentence = "Each cell was read as that period's returns alone, though no row ever falls."
        records.warn("running-totals", f"{sentence} If they are running totals, give their steps.")
