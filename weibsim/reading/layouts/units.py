"""A row is one unit, or a count of like ones: a time or an interval, with any status."""

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.reading import words
from weibsim.reading.cells import parse_numbers
from weibsim.reading.doubts import ToFillIn
from weibsim.reading.layouts import read_outs, totals
from weibsim.reading.records import REGROUP, Records, Units
from weibsim.reading.status import read_status
from weibsim.reading.times import parse_dates
from weibsim.reading.words import Outcome
from weibsim.text import quoted

ROW = "each row's units failed or were suspended at its time"


def fits(records: Records) -> bool:
    if (failed := records.roles.get("failed")) is None:
        return True
    if (units := read_outs.looked_at(records)) is None:
        return not (totals.is_plain(records) or read_outs.fits(records))
    if "count" in records.roles:
        is_plain = read_outs.is_plain(records, units) or records.roles["count"].role == "on_test"
        return failed.is_binary and not is_plain
    return records.says("unfailed", "surviv") and not read_outs.fits(records)


def read(records: Records) -> list[Units]:
    roles = records.roles
    if "failed" in roles and "count" in roles:
        roles["status"] = roles.pop("failed")
    if "failed" in roles:
        left, right = records.ends()
        return records.tallied(left, right, records.numbers("unfailed", 0, words.MISSING))
    outcomes = read_outcomes(records)
    left, right = _ends(records, outcomes)
    return [Units(left, right, records.numbers("count", 1))]


def read_outcomes(records: Records) -> Ints | None:
    """By the status, or else by the modes."""
    if "status" not in records.roles and "modes" in records.roles and records.lacks("status"):
        records.roles["status"] = records.roles["modes"]
    if "status" in records.roles:
        records.has_outcomes = True
        return read_status(records)
    if records.options.names_outcomes or records.options.left_censored:
        hint = "name it with --status-column"
        raise records.table.error(
            f"--failed, --suspended and --left-censored need a status; {hint}"
        )
    return None


def _ends(records: Records, outcomes: Ints | None) -> tuple[Floats, Floats]:
    if "left" in records.roles:
        left, right = records.ends()
        if outcomes is not None:
            return _coded_intervals(records, left, right, outcomes)
        records.notes.append("an empty right end is a survivor")
        return left, right
    times, marks = _spans(records) if "start" in records.roles else records.marked_numbers("time")
    records.fault(
        times < 0,
        "the time is negative; correct it, or if the sign marks a suspension, write it as 520+ or "
        "add a status column",
    )
    if outcomes is not None:
        differ = (marks > 0) & (marks != outcomes)
        records.fault(differ, "the time and the status disagree on what became of it; correct one")
    else:
        if (marks == Outcome.FAILURE).any():
            records.fault(marks == 0, "other times are marked as failures; mark this one F or S")
        outcomes = np.where(marks > 0, marks, Outcome.FAILURE)
        records.has_outcomes |= bool(marks.any())
        if "time" in records.roles and marks.any():
            records.notes.append("120+ or 120 S is a suspension, and <120 is left-censored")
        elif not marks.any():
            records.notes.append("no status column, so every unit is a failure")
    records.fault(outcomes == Outcome.INTERVAL_CENSORED, f"an interval needs two ends; {REGROUP}")
    before, suspended = outcomes == Outcome.LEFT_CENSORED, outcomes == Outcome.SUSPENSION
    return np.where(before, 0, times), np.where(suspended, np.inf, times)


def _coded_intervals(
    records: Records, left: Floats, right: Floats, outcomes: Ints
) -> tuple[Floats, Floats]:
    failed, suspended, before, between = (outcomes == each for each in list(Outcome)[1:])
    times = np.where(np.isinf(right), left, right)
    one_time = (left == 0) | (left == right) | np.isinf(right)
    # Weibull++ gives a suspension its last inspection as well as its time.
    inspected, no_left = records.says("left", "inspect"), records.roles["left"].is_blank
    # Where intervals have their own code, a plain failure with one time is exact.
    exact = failed & (no_left | np.isinf(right)) & (before | between).any()
    records.fault(
        ((failed & ~exact) | between) & np.isinf(right)
        | (before & ~one_time)
        | (suspended & ~one_time & ~(inspected & (left < right))),
        "the status and the interval disagree: a survivor has one time, and a failure has a right "
        "end; correct the row",
    )
    records.fault(
        failed & ~exact & no_left & inspected,
        "the last inspection is empty; give 0 if there was none, or an exact failure's time",
    )
    return (
        np.select([before, suspended | exact], [0, times], left),
        np.select([suspended, before | exact], [np.inf, times], right),
    )


def _spans(records: Records) -> tuple[Floats, Ints]:
    """End less start. A unit with no end was still running at `as_of`."""
    start, end, as_of = records.roles["start"], records.roles["end"], records.options.as_of or ""
    if start.holds_dates:
        cells, rows = [*start.cells, *end.cells, as_of], len(start.cells)
        days = parse_dates(records.table, cells, records.options.date_order)
        starts, ends, last = days[:rows], days[rows:-1], days[-1]
        unread = np.isnan(starts) | (np.isnan(ends) & ~end.is_blank)
        records.fault(unread, "a date here is empty or cannot be read; write it as 2024-03-31")
        records.unit = "days"
    else:
        starts, ends = records.numbers("start"), records.numbers("end", np.nan, words.MISSING)
        last = parse_numbers([as_of], as_of, ".")[0]
        records.warnings += records.options.unused(f"{start.label} holds no dates", "date_order")
    if end.is_blank.any():
        if np.isnan(last):
            trial = {"as_of": ToFillIn("9999-12-31" if start.holds_dates else "1e99")}
            case = "if such units were running, give the last date (as 2024-03-31) or reading"
            raise records.doubt(f"{end.label} is empty", {case: trial}, int(end.is_blank.argmax()))
        records.notes.append(f"an empty end is a suspension at {quoted(as_of)}")
    else:
        records.warnings += records.options.unused("every unit has an end", "as_of")
    records.fault(ends > last, "this ends after --as-of; correct one of them")
    spans = np.where(end.is_blank, last, ends) - starts
    records.fault(spans < 0, "this ends before it starts; correct it")
    return spans, end.is_blank * Outcome.SUSPENSION
