"""Failure times in one column and suspension times in another, each with or without counts."""

import numpy as np

from weibsim.reading import words
from weibsim.reading.column import Column
from weibsim.reading.records import LIVES, RESTACK, Records, Units, survivors
from weibsim.reading.words import Outcome

ROW = "one column lists failure times, and another suspension times"


def fits(records: Records) -> bool:
    lists = _lists(records)
    if records.roles.keys() & (LIVES | {"status"}) or len(lists) != 2:
        return False
    failures, suspensions = sorted(lists, key=lambda each: each.outcome or 0)
    # Bare, `Suspended` may be a flag or a tally, and `Failed` a tally beside an unknown time.
    small = np.fmax.reduce(suspensions.values) < np.fmin.reduce(failures.values) / 10
    is_tally = small or suspensions.is_binary or 0 in suspensions.values
    others = [c for c in records.unused if c.is_numeric and not (c.may_count or c in lists)]
    names_rows = all(each.numbers_rows or each.is_label for each in others)
    return (
        (failures.outcome, suspensions.outcome) == (Outcome.FAILURE, Outcome.SUSPENSION)
        and (suspensions.role == "time" or not is_tally)
        and (failures.role == "time" or names_rows)
    )


def _lists(records: Records) -> list[Column]:
    lives = [each for each in records.unused if each.holds_lives and each.role != "count"]
    return [each for each in lives if each.role in LIVES or each.outcome]


def read(records: Records) -> list[Units]:
    lists, roles = _lists(records), records.roles
    if {each.outcome for each in lists} != words.OPPOSITE.keys() or lists[2:]:
        hint = "head them 'Failure times' and 'Suspension times'"
        raise records.table.error(f"--layout two-lists needs two columns of times; {hint}")
    names = {Outcome.FAILURE: "failure", Outcome.SUSPENSION: "suspension"}
    roles |= {f"{names[each.outcome]} time": each for each in lists if each.outcome}
    records.take("entry", [each for each in records.named("entry") if each.holds_lives])
    failed, suspended = (~roles[f"{name} time"].is_blank for name in names.values())
    has_gaps = any((np.diff(filled.astype(int)) > 0).any() for filled in (failed, suspended))
    if has_gaps or "entry" in roles or any(each.holds_names for each in records.unused):
        records.fault(failed & suspended, f"this row has two times, but is one unit; {RESTACK}")
    records.fault(~failed & ~suspended, "both times are empty; fill one in, or delete the row")
    # Unless its header says, each count goes with the list in the same place in the order.
    spare = [each for each in records.unused if each.may_count]
    counts = [roles.pop("count")] if "count" in roles else spare
    if len(counts) == 1 and not counts[0].outcome:
        records.fault(failed & suspended, f"this row's count may be for either time; {RESTACK}")
        counts *= 2
    for count, beside in zip(counts, lists, strict=False):
        outcome = count.outcome or beside.outcome or Outcome.FAILURE
        roles.setdefault(f"{names[outcome]} count", count)
    failures = records.numbers("failure time", np.nan, words.MISSING)
    suspensions, marks = records.marked_numbers("suspension time", np.nan, words.MISSING)
    records.fault((marks > 0) & (marks != Outcome.SUSPENSION), "this is no suspension; move it")
    n_failed, n_suspended = (
        records.numbers(role, np.nan if role in roles else 1, words.MISSING)
        for role in ("failure count", "suspension count")
    )
    records.has_outcomes = True
    return [
        Units(failures, failures, np.where(failed, n_failed, 0)),
        survivors(suspensions, np.where(suspended, n_suspended, 0)),
    ]
