"""Giving columns their roles: by an option, by a header that the values bear out, or by place."""

import re

import numpy as np

from weibsim.reading import words
from weibsim.reading.cells import why_not_a_number
from weibsim.reading.column import Column, labels
from weibsim.reading.doubts import Answer, Doubt, ToFillIn
from weibsim.reading.layouts.read_outs import losses
from weibsim.reading.records import LIVES, Records
from weibsim.reading.status import reads_as_status
from weibsim.reading.table import STACK
from weibsim.reading.words import Outcome
from weibsim.text import quoted

_SURPYVAL = {"x": "time", "c": "status", "n": "count", "tl": "entry", "xl": "left", "xr": "right"}
_SURPYVAL_LEGEND = "0 = failed, 1 = right censored, -1 = left censored, 2 = interval censored"
_UPKEEP = r"\b(?:repair|down|labou?r|maintenance|lead) ?(?:time|hours|days|min|dur)"
_COMPOUND = r"survival|(?:cycles|miles|hours|time)$"
_COUNTED = r"\b(?:no?|num\w*|qty|count|failures|fails|deaths|events|rejects|returns|claims)\b"
# The header of a tally, unlike "Failure mode" or "Cumulative failures".
_TALLY = r"^(?:(?:n|no|number|num|units|qty|of|not) )*\w+(?: units| count| qty)?$"


def find_roles(records: Records) -> None:
    names = {column.name for column in records.all_columns}
    lives = {
        each.name for each in records.unused if each.name in ("x", "xl")
    } | records.given & LIVES
    if names <= {*_SURPYVAL, "tr"} and lives and names & {"n", "tl", "xl"}:
        for name, role in _SURPYVAL.items():
            records.take(role, [column for column in records.unused if column.name == name])
        records.remarks += [_SURPYVAL_LEGEND] if "c" in names else []
    elif any(names):
        entries = [each for each in records.named("entry") if each.holds_lives]
        records.take(
            "entry",
            [
                each
                for each in entries
                if not (each.is_index or (each.says("truncated$") and each.is_binary))
            ],
        )
        if not records.given & {"time", "start", "end"}:
            _find_lives(records)
        if not _find_tallies(records):
            records.take("count", _counts(records))
            records.take("status", _statuses(records))
        if records.says("count", "fail") and not records.roles.keys() & {"status", "failed"}:
            records.roles["failed"] = records.roles.pop("count")
    elif not records.given & LIVES:
        _find_by_place(records)
    for first, second in (("left", "right"), ("start", "end")):
        if (first in records.roles) != (second in records.roles):
            raise records.table.error(f"two ends are needed: --{first}-column, --{second}-column")


def _find_lives(records: Records) -> None:
    # Brackets are not searched, since `Hours (censored at 1000)` holds the failures too.
    times = [c for c in records.named("time") if not (c.outcome and c.says(words.UNFAILED))]
    lives = [each for each in times if each.holds_lives and not each.may_be_clock]
    lefts, rights = records.named("left"), records.named("right")
    inspected = [each for each in lefts if each.holds_lives and each.says("inspect")]
    ends = [each for each in lefts + rights if each.is_numeric or (each.holds_lives and not lives)]
    if records.given & LIVES or (inspected and (lives or rights)):
        records.take("left", inspected or lefts)
        records.take("right", (lives or rights) if inspected else (rights or lives))
    elif lefts and rights and ends:
        if lives or not _are_inspections(records, lefts[0], rights[0]):
            raise _ask_for_lives(records, [lefts[0], rights[0], *lives])
        records.take("left", lefts)
        records.take("right", rights)
    elif bounds := _lower_and_upper(records, lives):
        records.roles["left"], records.roles["right"] = bounds
    else:
        exits = rights if "entry" in records.roles else []
        found = _likeliest(records, lives) or exits or times or _unnamed_lives(records)
        if len(found) != 1:
            raise _ask_for_lives(records, found)
        if (time := found[0]).may_be_clock:
            answer = {"if it is a life in hours and minutes": {"time_column": time.argument}}
            raise records.doubt(f"{time} may be a clock time", answer)
        records.roles["time"] = time


def _lower_and_upper(records: Records, lives: list[Column]) -> list[Column]:
    """Such as `Strength Lower` and `Strength Upper`, or `HoursL` and `HoursU`."""
    numeric = {each.name.lower(): each for each in records.unused if each.is_numeric}
    for name, lower in numeric.items():
        upper = numeric.get(re.sub("sl$", "su", name.replace("lower", "upper")), lower)
        if upper is not lower and set(lives) <= {lower, upper}:
            return [lower, upper]
    return []


def _are_inspections(records: Records, left: Column, right: Column) -> bool:
    """A start and an end are as often meter readings, or the ages at entry and exit."""
    is_open_ended = (left.is_blank | np.isnan(right.values)).any()
    if "status" in records.roles or _statuses(records):
        is_shown = is_open_ended or (left.values == right.values).any()
    else:
        # One part after another in the same place starts at the reading where the last ended.
        in_turn = left.cells[1:] == right.cells[:-1]
        is_shown = (is_open_ended or (right.repeats and _meet(left, right))) and not in_turn
        is_shown |= "count" in records.roles or any(each.may_count for each in records.unused)
    has_tally = any(c.outcome and c.is_whole and not c.is_binary for c in records.unused)
    return bool(is_shown or has_tally or not left.says("start|begin"))


def _meet(left: Column, right: Column) -> bool:
    """Whether most ends are also starts, as for regular inspections."""
    return 2 * len(left.distinct & right.distinct) >= len(right.distinct)


def _likeliest(records: Records, lives: list[Column]) -> list[Column]:
    """A repair time is the life only in a file that has no other, and an age may be a covariate."""
    unexplained = _unexplained(records)
    plain = [each for each in lives if not each.says(_UPKEEP)]
    ages = [each for each in plain if each.says(r"\bage\b") and not each.outcome]
    rest = [each for each in plain if each not in ages]
    rest = rest or [each for each in unexplained if each.says(_COMPOUND) and not each.says(_UPKEEP)]
    if ages and len(rest) == 1 and rest[0].says(r"surviv|life|fail|^\w+$"):
        sentence = f"{rest[0].label} was taken for the lives, and not {labels(ages)}."
        records.warn("other-lives", f"{sentence} If that is wrong, give --time-column.")
        return rest
    return rest + ages or (lives and lives + unexplained)


def _unexplained(records: Records, *, or_labels: bool = False) -> list[Column]:
    """The columns of numbers that could be lives, though no header says so."""
    other = rf"\bdate|{words.UNFAILED}|^units$|(?:num+b?er|\bn[or])$"
    return [
        each
        for each in records.unused
        if each.holds_lives and (or_labels or not each.is_label)
        if not (each.role or each.is_index or each.is_serial or each.is_binary or each.says(other))
    ]


def _unnamed_lives(records: Records) -> list[Column]:
    unused = records.unused
    if len(records.all_columns) == 1:
        return [each for each in unused if not each.says(rf"\bdate|{words.UNFAILED}")]
    if sum(each.holds_dates for each in unused) > 1:
        return []
    found = _unexplained(records) or _unexplained(records, or_labels=True)
    # Beside numbers failed, "Week" is an age, though it may run 1, 2, 3.
    if any(each.outcome and each.is_whole and not each.is_binary for each in unused):
        ages = [c for c in unused if c.is_numeric and (c.unit or c.name.lower()) in words.UNITS]
        found = ages or found
    if len(found) == 1 and not found[0].says(f"strength|{_COMPOUND}"):
        sentence = f"No header names a life, so {found[0]} was taken for the lives."
        records.warn("unnamed-lives", f"{sentence} Check that they are no serial numbers or costs.")
    return found


def _ask_for_lives(records: Records, found: list[Column]) -> Doubt:
    numeric = [c for c in records.unused if c.holds_lives and not (c.is_index or c.is_binary)]
    numeric = found or numeric
    dates = [each for each in records.unused if each.holds_dates]
    answers: dict[str, Answer] = {}

    def offer(case: str, pair: list[Column], first: str, second: str) -> None:
        names = {f"{first}_column": pair[0].argument, f"{second}_column": pair[1].argument}
        answers[f"if {case.format(pair[0].label, pair[1].label)}"] = names

    if dates[1:]:
        offer("each life runs from {} to {}", dates, "start", "end")
    are_ends = bool(found) and found[0].role == "left"
    if are_ends or (numeric[1:] and _meet(*numeric[:2])):
        offer("each unit failed between {} and {}", numeric, "left", "right")
    if are_ends:
        offer("it was watched from age {} to {}", found, "entry", "time")
        offer("its life is the step from {} to {}", found, "start", "end")
    else:
        answers["if each column has a group's own lives"] = {"layout": "side-by-side"}
    if not are_ends or found[2:]:
        trial = (numeric or records.all_columns)[-1].argument
        answers["if one column holds the lives"] = {"time_column": ToFillIn(trial)}
    message = f"cannot tell which of {labels((numeric or records.unused)[:20])} holds the lives"
    return records.doubt(message, answers)


def _statuses(records: Records) -> list[Column]:
    return records.named("status") or list(filter(reads_as_status, records.unused))


def _counts(records: Records) -> list[Column]:
    grouped = "left" in records.roles
    whole = [each for each in records.unused if each.outcome is not Outcome.SUSPENSION]
    named = [each for each in whole if each.role == "count" and (grouped or not each.numbers_rows)]
    bare = [each for each in whole if each.is_whole and each.may_count and not each.role]
    if not grouped:
        # "No." may be that of a machine, but then it would not be mostly 1.
        bare = [c for c in bare if c.says("^(?:n|units)$") or np.median(c.values) == 1]
    return named or [each for each in bare if grouped or each.repeats]


def _find_tallies(records: Records) -> bool:
    """Numbers failed, alone or beside the numbers unfailed or the numbers of units."""
    roles, is_told = records.roles, records.options.layout in ("read-outs", "cohorts", "totals")
    whole = [each for each in records.unused if each.is_whole or not each.sample]
    tallies = [c for c in whole if c.says(_TALLY) or c.role in ("status", "count")]
    tallies = [each for each in tallies if not (each.numbers_rows and each.says("^n"))]
    failures = [c for c in tallies if c.outcome is Outcome.FAILURE and records.lacks("status")]
    if (status := roles.get("status")) and (is_told or status.outcome is Outcome.FAILURE):
        failures = [status]
    has_status = records.options.names_outcomes or any(map(reads_as_status, records.unused))
    if len(failures) != 1 or has_status or not (failed := failures[0]).is_whole:
        return False
    unfailed = [each for each in tallies if each.outcome is Outcome.SUSPENSION]
    plain = [each for each in whole if each.sample and not each.outcome and records.lacks("count")]
    units = (
        [each for each in plain if each.role == "on_test"]
        or [each for each in plain if each.may_count or each.says(rf"{words.SHIPPED}|^samples$")]
        or [c for c in plain if not losses(records, c.values, failed.values).any() and c.cells[2:]]
    )
    is_count = failed.says(_COUNTED) or (failed.says("fail$|ed$") and failed.values.max() > 2)
    if not is_told and (failed.is_binary or not is_count):
        # It is a status, unless the columns beside it show otherwise. Failed units are "removed".
        unfailed = [c for c in unfailed if c.sample and (c.says(words.UNFAILED) or not c.is_binary)]
        units = [each for each in units if _are_looked_at(records, each, failed)]
        if not (units or unfailed) or records.given & {"status", "count"}:
            return False
    roles.pop("status", None)
    roles["failed"] = failed
    records.take("unfailed", unfailed)
    records.take("count", units)
    return True


def _are_looked_at(records: Records, units: Column, failed: Column) -> bool:
    """Whether a column of small numbers can count the failures among these units."""
    if units.role == "on_test" or (failed.says(_COUNTED) and units.values.min() > 1):
        return True
    # Plain counts can fall by chance, but hardly by just the number beside them.
    lost = losses(records, units.values, failed.values)
    is_exact = units.role != "count" or not lost.any()
    return bool(len(lost) > 2 and (lost >= 0).all() and units.values[-1] > 1 and is_exact)


def _find_by_place(records: Records) -> None:
    columns = [c for c in records.all_columns if c in records.unused or _kind(records, c)]
    if records.options.names_outcomes and columns[1:] and columns[1] in records.unused:
        records.take("status", columns[1:2])
    kinds = {column: kind for column in columns if (kind := _kind(records, column))}
    if len(columns) == 1 and columns == records.unused:
        kinds = {columns[0]: "n"}
    pattern, useful = "".join(kinds.values()), list(kinds)
    if pattern in ("n", "ns", "n1", "nsn", "ns1", "n1n", "n11", "nsc"):
        order = ["time", "status", "count"]
    elif pattern in ("sn", "nc", "cn"):
        order = [{"n": "time", "s": "status", "c": "count"}[kind] for kind in pattern]
    elif pattern[:-1] == "nn" and _are_intervals(*useful[:2]):
        order = ["left", "right", records.role_of(useful[2]) or "count"]
    elif "n" not in pattern:
        cell = next((column.sample[0] for column in columns), "")
        message = f"no column holds times: {quoted(cell)} {why_not_a_number(cell)}"
        raise records.table.error(message, 0)
    else:
        raise records.table.error(
            "with no header, these numbers could be times, statuses, counts or ends of intervals; "
            "add a header such as time,status,count or left,right,count, or give the columns' "
            f"numbers to --time-column, --status-column, --count-column; {STACK}",
            0,
        )
    for role, column in zip(order, useful, strict=False):
        records.take(role, [column])


def _kind(records: Records, column: Column) -> str:
    """n for numbers, s for a status, 1 for all ones, c for a given count, or else nothing."""
    if column not in records.unused:
        return {"status": "s", "count": "c"}.get(records.role_of(column), "")
    if column.cells[0] == "1" and column.distinct == {"1"}:
        return "1"
    if column.is_mostly(words.STATUSES):
        return "s"
    return "n" if column.holds_lives and not column.may_be_clock else ""


def _are_intervals(left: Column, right: Column) -> bool:
    """Whether the rows meet end to end or leave survivors, which an index and times do not."""
    return _meet(left, right) or (bool(np.isnan(right.values).any()) and not left.is_index)
