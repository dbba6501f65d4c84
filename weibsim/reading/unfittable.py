"""Data that look like lives, but need a method that weibsim does not have."""

import numpy as np

from weibsim.arrays import Bools, Floats
from weibsim.reading import words
from weibsim.reading.column import Column
from weibsim.reading.doubts import Unfittable
from weibsim.reading.records import Records

_SYSTEM = r"^(?:system|serial|vin|asset|s n|(?:unit|machine|vehicle|engine) (?:id|serial))\b|^id$"
_MACHINE = r"^(?:machine|vehicle|unit|engine|pump|truck|car|equipment)(?: no| number)?$"


def refuse_right_truncation(records: Records) -> None:
    for column in records.all_columns:
        if column in records.ignored or not column.says(r"\btrun|^tr$"):
            continue
        kinds = set(map(words.status_word, set(column.sample))) - words.OPEN_ENDS - {"0"}
        is_named = kinds and column.says(r"\b(?:right|upper)\b|^tr$")
        is_late = column.holds_lives and "time" in records.roles and not column.is_binary
        is_late = is_late and bool((column.values >= records.roles["time"].values).all())
        if is_named or is_late or any(kind.startswith(("right", "interval")) for kind in kinds):
            raise _unfittable(
                records,
                f"{column} shows right truncation, where a unit is in the file only because it "
                "failed by some age; weibsim cannot fit that, and the lives would seem too short; "
                "add the units that had not failed as suspensions, and delete that column",
            )


def refuse_repair_log(records: Records, ages: Floats, suspended: Bools) -> None:
    """In a log of repairs, the same system comes back at greater and greater ages."""
    counts = [each for each in records.all_columns if each.may_count]
    is_grouped = any((each.values[suspended] > 1).any() for each in counts)
    if records.options.layout or is_grouped or records.roles.keys() & {"left", "failed"}:
        return
    for column in records.all_columns:
        is_spare = records.role_of(column) in ("", "by") and column not in records.ignored
        of_repairs = suspended.any() or records.says("time", "at repair")
        is_named = column.says(_SYSTEM) or (column.says(_MACHINE) and bool(of_repairs))
        if is_spare and column.repeats and _follows_systems(column, is_named, ages, suspended):
            raise _unfittable(
                records,
                f"{column} comes back at rising ages, as in a log of repairs to the same systems; "
                "weibsim fits lives, and cannot fit repeated repairs; keep each system's first "
                "failure, or give the times between failures if each repair made it as new (if "
                "every row is another unit, give --layout units)",
            )


def _follows_systems(column: Column, is_named: bool, ages: Floats, suspended: Bools) -> bool:
    if len(set(column.sample)) < (3 if is_named and suspended.any() else 4):
        return False
    # If the watch of some is seen to end, so is that of most; under an unknown header, of all.
    if is_named and 0 < suspended.sum() <= len(column.distinct) / 2:
        return False
    if not (is_named or suspended.sum() == len(column.distinct)) or column.is_blank.any():
        return False
    systems = np.unique(column.cells, return_inverse=True)[1]
    order = np.lexsort((suspended, ages, systems) if suspended.any() else (systems,))
    goes_on, ended = np.diff(systems[order]) == 0, suspended[order]
    repairs = goes_on & ~ended[1:]
    # A system is suspended once, at its greatest age. If none is, its ages must rise as listed.
    is_in_order = not (ended[:-1] | (np.diff(ages[order]) < 0))[goes_on].any()
    return bool(is_in_order and repairs.mean() > 0.1)


def _unfittable(records: Records, message: str) -> Unfittable:
    return Unfittable([records.table.problem(message)])
