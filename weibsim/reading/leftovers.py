"""The rule for a column with no role: it is left out only if it could not change the data.

Each question that the layout leaves open (which units failed, how many a row stands for, when they
came under watch) is put to the column's values. A header can excuse a column only by naming a known
kind of label, so an unknown word or language leads to a question and not to a wrong fit.
"""

import re
from itertools import permutations

import numpy as np

from weibsim.arrays import Bools, Floats
from weibsim.reading import words
from weibsim.reading.cells import is_date
from weibsim.reading.column import Column, labels
from weibsim.reading.layout import REGROUP, RESTACK, Layout
from weibsim.reading.status import how_to_tell
from weibsim.reading.table import Table, quoted_list
from weibsim.reading.tallies import counts_down
from weibsim.text import quoted

_SAYS_SUSPENDED = re.compile(
    r"suspen(?:d|sions|sion$)|(?<!un)censor|surviv(?!al)|run.?out|\bstill\b|(?:not|no|un|n't) ?fail"
    r"|no fault|planned|preventive|scheduled|^removed (?:for|at|due)|\bok at"
    r"|withdrawn|intact|(?:end of|stopped|removed from) test|test (?:ended|stopped)"
    r"|^(?:running|working|alive|in service|removed|stopped|[+>*]+)$",
    re.MULTILINE,
)
_SURVIVORS = re.compile(r"\b(?:suspen(?:ded|sions)|censored|surviv(?:ed|ors)|still \w+ing)\b")
_SAMPLE_SIZE = re.compile(
    r"\b(\d{1,9}) (?:units|samples|specimens|parts|items)\b"
    r"|\b(?:n ?=|sample size|on test|units tested)\W*(\d{1,9})\b"
)
_BEFORE_SERVICE = r"instal|ship|start|manufactur|buil[dt]|purchas|deliver|commission|product|test"
_BEFORE_WATCH = r"\b(?:instal|start|begin|initial|purchas|entr|enter|prior|trunc)"
_CENSORING_KINDS = {"lc", "ic", "rc", "exact", "interval", "left censored", "interval censored"}
MOST_GROUPS = 20


@np.errstate(over="ignore")
def account_for_leftovers(layout: Layout, lives: Floats, *, unmarked: bool) -> None:
    """Refuse any unused column that may matter, and warn of the rest.

    `lives` is each row's time. `unmarked` is whether nothing tells survivors from failures.
    """
    table = layout.table
    unused = [column for column in layout.unused if column.sample]
    if unmarked:
        _refuse_unnamed_read_out(layout, unused)
    for column in unused:
        if doubt := _doubt(column, layout, lives, unmarked):
            raise table.error(
                f"{column.label} ({column.examples}) may be {doubt} (if it has no bearing on the "
                "lives, name it in --ignore-columns)",
                column.cells.index(column.sample[0]),
            )
    if unused:
        table.warnings.append(f"ignored {labels(unused)}")
    if unmarked and (unread := [column for column in unused if _is_unread(column, lives)]):
        table.warnings.append(
            f"every unit was taken for a failure, without understanding {labels(unread)}; if "
            "anything there marks a survivor, add a status column of F and S"
        )
    table.warnings += [_pooling_warning(column) for column in unused if _holds_groups(column)]


def account_for_remarks(table: Table, units: int, *, unmarked: bool) -> None:
    """Titles and comments may speak of units that no row stands for."""
    for remark in table.remarks:
        text = remark.lower()
        if (
            unmarked
            and _SURVIVORS.search(text)
            and not re.search(r"\b(?:not?|none|without|0)\b", text)
        ):
            raise table.error(
                f"{quoted(remark)} speaks of units that did not fail, but no row is marked as one; "
                f"delete that text if all failed, or else {RESTACK}"
            )
        if (found := _SAMPLE_SIZE.search(text)) and int(found[1] or found[2]) > units:
            table.warnings.append(
                f"{quoted(remark)} speaks of more units than the {units:,} that were read; if the "
                "rest survived, add them as suspensions"
            )


def refuse_contradicted_status(layout: Layout, suspended: Bools) -> None:
    """1/0 is the wrong way round if the suspensions, and they alone, have a cause of failure."""
    status = layout.roles.get("status")
    if not status or not status.is_binary or layout.options.names_outcomes or suspended.all():
        return
    for column in layout.unused:
        of_failures = column.says("fail|fault|defect") and column.sample
        if of_failures and (column.is_blank != suspended).all():
            raise layout.table.error(
                f"{column.label} is filled in for the rows that {status.label} would make "
                "suspensions; give the value that marks a failure to --failed"
            )


def _refuse_unnamed_read_out(layout: Layout, unused: list[Column]) -> None:
    whole = [column for column in unused if column.is_whole and not column.is_index]
    counts = [layout.roles["count"]] if "count" in layout.roles else []
    for units, failed in permutations(whole[:MOST_GROUPS] + counts if whole else [], 2):
        if counts_down(units, failed):
            raise layout.table.error(
                f"{units.label} falls by {failed.label} from row to row; if this is a read-out "
                f"table, head them 'On test' and 'Failed', or else {REGROUP}"
            )


def _pooling_warning(column: Column) -> str:
    names = quoted_list(filter(None, dict.fromkeys(column.cells)))
    pooled = f"pooled the groups of {column.label} ({names}) into one fit"
    return f"{pooled}; their lives may differ, so compare them by naming that column with --by"


def _holds_groups(column: Column) -> bool:
    # The sample settles it for serial numbers, without a pass over a long column.
    if len(set(column.sample)) > MOST_GROUPS or column.holds_dates or column.is_index:
        return False
    filled = len(column.cells) - column.cells.count("")
    no_group = column.says(words.NOTE) or column.role or column.says(r"\bmode\b")
    return 1 < column.kinds <= min(MOST_GROUPS, filled / 2) and not no_group


def _doubt(column: Column, layout: Layout, lives: Floats, unmarked: bool) -> str | None:
    """What the column may be, and what to do if it is."""
    units = {words.UNITS.get(cell.lower()) for cell in column.sample}
    spelled_out = any(len(cell) > 1 for cell in column.sample) or column.says("unit")
    if len(units) > 1 and None not in units and spelled_out:
        return "each row's unit; convert the lives to one unit"
    if column.says(r"\b(?:left|interval) cens|truncated") or column.is_mostly(_CENSORING_KINDS):
        return f"a kind of censoring; {REGROUP}"
    if column.says(r"\b(?:[ei][xn]clu[ds]|omit|outlier|discard)") and len(column.distinct) in (
        2,
        3,
    ):
        return "a mark on rows to leave out; if so, delete those rows"
    numbers = column.holds_lives and not (column.is_binary or column.is_label)
    if numbers and not np.isnan(column.values).all():
        return _doubt_numbers(column, layout, lives, unmarked)
    if unmarked and _may_be_status(column, lives):
        kind = "a status" if column.is_binary else "a status or a failure mode"
        return f"{kind}; {how_to_tell(column, f'--status-column {column.argument}')}"
    return None


def _doubt_numbers(column: Column, layout: Layout, lives: Floats, unmarked: bool) -> str | None:
    rises = column.says(r"\btotal") and column.is_whole and (np.diff(column.values) >= 0).all()
    if column.outcome and (rises or column.says(r"\bcum")):
        return None if "failed" in layout.roles else f"a running total; {REGROUP}"
    if _numbers_the_rows(column, layout):
        return None
    counts = "failed" not in layout.roles and _may_be_count(column, layout, lives)
    if _may_be_survivors(column, layout, lives, unmarked, counts):
        return f"the times or numbers of survivors, or be empty for them; {RESTACK}"
    doubts = {
        "status": unmarked and _may_be_codes(column),
        "count": counts and layout.lacks("count"),
        "entry": layout.lacks("entry") and _may_be_entry(column, lives),
    }
    doubts["left"] = doubts["entry"] and "time" in layout.roles and not column.says(_BEFORE_WATCH)
    if roles := [role for role in doubts if doubts[role]]:
        return _name_it(column, roles)
    if _may_be_time(column, layout, lives, unmarked):
        return f"a second time; if it ends an interval, {REGROUP}; if not, {RESTACK}"
    return None


def _may_be_survivors(
    column: Column, layout: Layout, lives: Floats, unmarked: bool, counts: bool
) -> bool:
    named = column.outcome is words.Outcome.SUSPENSION
    second_count = counts and "count" in layout.roles
    if not unmarked:
        sparse = "left" in layout.roles and layout.lacks("status") and 0 in column.values
        return (named and column.role not in ("time", "status")) or (second_count and sparse)
    second_list = counts and lives.min() >= 100 and _is_like_lives(column, lives)
    marked = _has_telling_gaps(column, lives) or any(cell[-1] == "+" for cell in column.sample)
    return bool(named or second_count or second_list or marked)


def _name_it(column: Column, roles: list[str]) -> str:
    nouns = {
        "count": "a count of units",
        "entry": "an entry age",
        "left": "the start of an interval",
    }
    what = " or ".join(nouns.get(role, f"a {role}") for role in roles)
    flags = ", ".join(f"--{role}-column" for role in roles)
    how = f"name it with one of {flags}" if roles[1:] else f"if so, give {flags} {column.argument}"
    meter = "; if it and the time are meter readings, name them as --start-column, --end-column"
    return f"{what}; {how}{meter if 'entry' in roles else ''}"


def _numbers_the_rows(column: Column, layout: Layout) -> bool:
    if column.number == 1 and not column.name and any(other.name for other in layout.columns):
        return not column.repeats
    if not column.is_index:
        return column.is_serial and not column.role and not column.is_blank.any()
    # Counts may run 1, 2, 3 too, if the header says so or, in a few rows, the place suggests it.
    counted = column.name.lower() == "n" or (not column.name and column.number > 1)
    named = column.role == "count" and not column.says(r"^n\w* ")
    return not (named or (counted and len(column.cells) < 5))


def _may_be_status(column: Column, lives: Floats) -> bool:
    if column.holds_dates:
        gaps = column.is_blank.any() and (not column.is_label or _has_telling_gaps(column, lives))
        gaps = gaps or not all(map(is_date, column.sample))
        ended = column.says(f"remov|replac|{words.UNFAILED}")
        return ended or (gaps and not column.says(_BEFORE_SERVICE))
    if column.says(words.ABOUT_STATUS) or _SAYS_SUSPENDED.search(column.wording):
        return True
    if len(column.distinct) == 1:
        unfailed = words.STATUS_WORDS - words.FAILURE_WORDS - {"1"}
        return column.is_mostly(unfailed) and not column.is_label
    if column.is_binary or column.is_mostly(words.SUSPENSION_WORDS - {"c", "s"}):
        return True
    if column.says(words.NOTE) or (not column.name and column.is_blank.mean() >= 0.5):
        return _is_marking_note(column, lives)
    found = set(map(words.status_word, column.sample))
    if column.is_label:
        ok = "ok" in column.wording.split("\n")
        return ok or found <= words.OUTCOME_WORDS or _has_telling_gaps(column, lives)
    if column.is_blank.any() or column.says(words.MAYBE_STATUS):
        return True
    # Many different tags, such as L1 to L6 or A to E, name things; causes are words.
    if column.kinds > 3 and all(re.search(r"\d|^[A-E]$", cell) for cell in column.sample):
        return False
    return column.repeats or any(len(word) > 1 for word in found & words.STATUS_WORDS)


def _is_marking_note(column: Column, lives: Floats) -> bool:
    """A note is free text, unless it is a sign, or one text that goes with the longest lives."""
    mark = column.cells[int(lives.argmax())]
    marked = np.array([cell == mark for cell in column.cells])
    last = lives == lives.max()
    if mark and marked.sum() > 1 and (column.kinds == 1 or (marked == last).all()):
        return True
    common = len(column.sample) > max(2, len(lives) / 4)
    signs = column.kinds == 1 and (common or len(column.sample[0]) < 3)
    failures = column.kinds > 1 and all("fail" in cell.lower() for cell in column.sample)
    return ((signs or failures) and "" in column.distinct) or column.is_mostly(words.OUTCOME_WORDS)


def _has_telling_gaps(column: Column, lives: Floats) -> bool:
    """A few empty cells are lapses in the records, unless just the longest lives have them."""
    blank = column.is_blank
    longest = blank.any() and lives[blank].min() >= lives[~blank].max(initial=0)
    return bool(longest or blank.sum() >= max(2, len(lives) / 4))


def _is_unread(column: Column, lives: Floats) -> bool:
    """Whether words or gaps in it could yet mark a survivor, or its numbers be their times."""
    if (column.says(words.NOTE) and not column.is_numeric) or column.is_blank.any():
        return True
    if column.is_label or column.role or column.holds_dates or column.holds_names:
        return False
    return len(column.distinct) > 1 and (not column.is_numeric or _is_like_lives(column, lives))


def _may_be_codes(column: Column) -> bool:
    named = column.says(words.MAYBE_STATUS) and column.role != "time"
    few = 1 < len(column.distinct) <= 3 or "0" in column.distinct
    return named or (column.is_whole and column.repeats and few)


def _may_be_count(column: Column, layout: Layout, lives: Floats) -> bool:
    if not column.is_whole or column.role in ("time", "left", "right", "entry"):
        return False
    if column.role or column.says(words.NUMBER) or "left" in layout.roles:
        return True
    least, most = np.nanmin(column.values), np.nanmax(column.values)
    if column.unit or least < 100:
        return not column.unit
    if most < 1.2 * least or layout.names_units:
        return False
    # Counts this large belong to a table of totals: on a grid of times, or short, or lopsided.
    steps = np.diff(np.unique(lives))
    if len(lives) < 5 or not len(steps) or np.isclose(steps, steps.min()).mean() > 0.8:
        return True
    serials = least >= 1000 and len(set(map(len, column.sample))) == 1 and not column.repeats
    return not serials and len(lives) < (25 if most > 10 * least else 8)


def _may_be_entry(column: Column, lives: Floats) -> bool:
    """Whether it never passes the row's time, though it passes other rows' or is sometimes 0."""
    ages = np.nan_to_num(column.values)
    if (ages > lives).any() or (ages < 0).any():
        return False
    if column.says(_BEFORE_WATCH) or column.role == "left":
        return True
    # A life in a second unit is never 0.
    telling = not ages.all() or (column.role != "time" and ages.max() > lives.min())
    return bool(telling and ages.max() >= np.median(lives) / 10)


def _may_be_time(column: Column, layout: Layout, lives: Floats, unmarked: bool) -> bool:
    if not _is_like_lives(column, lives):
        return False
    if column.is_blank.any():
        return unmarked or not (column.values < lives).any()
    # The user who named the lives has chosen among full columns of them.
    if column.role == "time" or layout.given & {"time", "left"}:
        return False
    only_failures = unmarked and "time" in layout.roles and layout.roles["time"].outcome
    return bool(only_failures) or not (column.values < lives).any()


def _is_like_lives(column: Column, lives: Floats) -> bool:
    """Whether it is of their size and, unlike a year of make, has some of their spread."""
    values = column.values[~np.isnan(column.values)]
    if np.ptp(values) <= np.ptp(lives) / 100:
        return False
    return bool(np.median(lives) / 3 < np.median(values) < 3 * np.median(lives))
