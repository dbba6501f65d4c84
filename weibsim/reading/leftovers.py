"""A column with no role is left out only if it could not change the data.

Where nothing marks survivors, every such column is searched for a status. Where something does,
only a narrow file's is asked about. A header can excuse a column only by naming a known kind of
label, so an unknown word or language leads to a question and not to a wrong fit.
"""

import re

import numpy as np

from weibsim.arrays import Bools, Floats
from weibsim.reading import words
from weibsim.reading.column import SAMPLE_CELLS, Column, labels
from weibsim.reading.doubts import Answer
from weibsim.reading.records import MOST_GROUPS, REGROUP, Records
from weibsim.reading.status import is_unfailed, likely_coding
from weibsim.reading.table import STACK
from weibsim.text import quoted

_BEFORE_WATCH = r"\b(?:instal|start|begin|initial|purchas|entr|enter|prior|trun)"
# Columns that bear on the lives, and that no option can take.
_UNUSABLE = (
    r"(?:left|interval) cens|\b(?:[ei][xn]clu[ds]|omit|outlier|discard)|(?:cum\w*|total) fail"
)
_LOOKS = ("read-outs", "cohorts")
_OF_MORE_UNITS = re.compile(
    r"(?i)(?<!no )\b(?:suspen(?:ded|sions)|censored|surviv(?:ed|ors)|still \w+ing|sudden.death)\b"
    r"|\b\d+ (?:units|samples|specimens|parts)\b|\bn ?= ?\d"
)


@np.errstate(all="ignore")
def account_for_leftovers(records: Records, lives: Floats, suspended: Bools) -> None:
    """Ask about every unused column that may matter. `lives` and `suspended` are by row."""
    spare = [column for column in records.unused if column.sample]
    for column in filter(lambda each: _is_unusable(each, records, lives), spare):
        raise records.table.error(
            f"{column} seems to bear on the lives in a way that cannot be read; delete any rows to "
            f"leave out, convert the times to one unit, and {REGROUP}; {STACK}; if it has no "
            "bearing, name it in --ignore-columns",
            0,
        )
    if doubtful := {c: uses for c in spare if (uses := _uses(c, records, lives))}:
        answers = {
            f"if {c.label} is {use}": doubtful[c][use] for c in doubtful for use in doubtful[c]
        }
        ignored = ",".join(each.argument for each in (*records.ignored, *doubtful))
        message = f"{' and '.join(map(str, doubtful))} may bear on the lives"
        (column, uses), *others = doubtful.items()
        is_status = "a status" in uses and (column.is_binary or likely_coding(column)[1])
        answers["if not"] = {"ignore_columns": ignored}
        raise records.doubt(message, answers, likely=is_status and not others)
    if pooled := [c for c in spare if _holds_groups(c) and not holds_modes(c, suspended)]:
        sentence = f"The groups of {' and '.join(map(str, pooled))} were pooled into one fit."
        records.warn("pooled-groups", f"{sentence} Their lives may differ: compare them with --by.")
    unread = [labels([column]) for column in spare if not _is_understood(column)]
    unread += [quoted(remark) for remark in records.remarks if _OF_MORE_UNITS.search(remark)]
    if unread and not records.has_outcomes:
        sentence = f"Every unit was taken for a failure, whatever {' or '.join(unread)} says."
        records.warn("all-failed", f"{sentence} If any survived, add a status of F and S.")


def _is_unusable(column: Column, records: Records, lives: Floats) -> bool:
    if column.says(_UNUSABLE) and len(column.distinct) > 1:
        return "failed" not in records.roles or not records.has_outcomes
    if not _has_numbers(column):
        units = {words.UNITS.get(cell.lower()) for cell in column.sample}
        return len(units) > 1 and None not in units and max(map(len, column.sample)) > 1
    if records.has_outcomes:
        # Beside intervals and their counts, another count is of survivors.
        is_tallied = (
            "left" in records.roles and "status" not in records.roles and 0 in column.values
        )
        return (
            column.is_whole
            and is_tallied
            and not records.lacks("count")
            and not _holds_groups(column)
        )
    # A second list: of survivors, by its header or its gaps, or of more lives, pasted beside them.
    is_list = (_has_gaps(column) or not column.name) and np.nanmax(column.values) > lives.min()
    return bool(is_list or column.says(words.UNFAILED))


def _has_numbers(column: Column) -> bool:
    """Whether it holds numbers that neither its header nor their order explains."""
    is_explained = column.is_label or (column.numbers_rows and not column.says("^count$"))
    return column.holds_lives and not (is_explained or column.is_binary)


def _has_gaps(column: Column) -> bool:
    """A few empty cells are only lapses in the records."""
    return bool(column.is_blank.sum() >= max(2, len(column.cells) / 4))


def _uses(column: Column, records: Records, lives: Floats) -> dict[str, Answer]:
    """The roles that it may have. Those with which the file cannot be read are not offered."""
    name, roles = column.argument, records.roles
    uses: dict[str, Answer] = {}
    if not records.has_outcomes and _may_be_status(column, lives):
        uses["a status"] = {"status_column": name, **likely_coding(column)[0]}
        if column.says(words.MODE) and records.lacks("modes"):
            uses["to be fitted mode by mode"] = {"modes": name}
    if _has_numbers(column) and _may_count(column, records):
        units = roles.get("count") or next(iter(records.named("on_test")), column)
        may_be_failed = not records.has_outcomes and "time" in roles
        if (
            may_be_failed
            and column.role == "on_test"
            and sum(map(_has_numbers, records.unused)) > 1
        ):
            return {}  # It goes with the other column's answers.
        if may_be_failed and units is not column:
            tallies = {"status_column": name, "count_column": units.argument}
            return {f"the number failed, in {to}": tallies | {"layout": to} for to in _LOOKS}
        if records.lacks("count") and "failed" not in roles:
            uses["a count of units"] = {"count_column": name}
        if may_be_failed and uses and not column.role and len(column.distinct) > 1:
            uses["the failures in that much operation"] = {
                "status_column": name,
                "layout": "totals",
            }
    if _has_numbers(column) and records.lacks("entry") and _may_be_entry(column, records, lives):
        uses["the age at entry"] = {"entry_column": name}
        if time := roles.get("time"):
            uses["the first meter reading"] = {"start_column": name, "time_column": time.argument}
            uses["the start of an interval"] = {"left_column": name}
    return uses


def _may_be_status(column: Column, lives: Floats) -> bool:
    found = set(map(words.status_word, set(column.sample)))
    if column.holds_lives and not column.is_label:
        is_code = (
            column.repeats and max(map(len, found)) == 1 and (1 < len(found) < 4 or "0" in found)
        )
        return (
            column.is_binary or is_code or (column.says(words.MAYBE_STATUS) and _has_gaps(column))
        )
    is_note = column.says(words.NOTE) or not column.name
    if any(map(is_unfailed, set(column.wording.split("\n")) - ({"ok"} if is_note else set()))):
        return True
    if is_note:
        # It is free text, unless it is one sign.
        return len(found) == 1 and "" in column.distinct and len(column.sample) > 2
    if column.says(r"^(?:fail\w* )?mode$") and all(len(cell) > 3 for cell in column.distinct):
        # Every unit has its mode, unless one word goes with several that share the longest life.
        longest = np.array(column.cells)[lives == lives.max()]
        return len(longest) > 1 and len(set(longest)) == 1
    if column.is_label or column.holds_dates:
        return _has_gaps(column) or column.is_binary or found <= words.OUTCOMES.keys()
    # Many different tags, such as L1 to L6 or A to E, name things; causes are words.
    are_tags = len(found) > 3 and all(re.search(r"\d|^[a-e]$", word) for word in found)
    is_coded = len(column.distinct) > 1 and column.repeats and not are_tags
    return is_coded or column.says(words.MAYBE_STATUS)


def _is_alone(records: Records) -> bool:
    """A table of units that has a status and several spare numbers has covariates."""
    spare = [each for each in records.unused if each.is_numeric and not each.numbers_rows]
    return len(spare) < 2 or not records.has_outcomes


def _may_count(column: Column, records: Records) -> bool:
    if not column.is_whole or column.unit or column.role in ("time", "left", "right", "entry"):
        return False
    least, middle, most = np.nanpercentile(column.values, [0, 50, 100])
    rows = len(column.cells)
    # Survivors are counted together, while failures come in ones and twos.
    is_lopsided = most > 5 * middle > 0 and (middle == 1 or rows < 8)
    if column.role or column.may_count or is_lopsided:
        return True
    is_covariate = (_holds_groups(column) and least >= 10) or not _is_alone(records)
    has_names = any(each.holds_names for each in records.unused)
    if len(column.distinct) == 1:  # It may be the size of each group.
        return bool(least < 100)
    # Counts of hundreds belong to a short table of totals.
    is_small = least < 100 or (least < 10_000 and rows < 8)
    return bool(is_small and not (is_covariate or has_names))


def _may_be_entry(column: Column, records: Records, lives: Floats) -> bool:
    """Whether it never passes the row's time, though it passes others' or is sometimes 0."""
    ages = np.nan_to_num(column.values)
    is_other_unit = column.role == "time" and "time" in records.roles
    passes = _is_alone(records) and not is_other_unit and ages.max() > lives.min()
    is_telling = (passes or not ages.all()) and ages.max() >= np.median(lives) / 10
    return bool((ages <= lives).all() and (is_telling or column.says(_BEFORE_WATCH)))


def _is_understood(column: Column) -> bool:
    """Whether nothing in it could yet mark a survivor, or be a survivor's time."""
    if column.says(words.NOTE) or column.is_blank.any():
        return False
    is_known = column.is_label or column.role or column.holds_dates or column.holds_names
    return bool(is_known or column.numbers_rows or len(column.distinct) == 1)


def _holds_groups(column: Column) -> bool:
    is_other = column.holds_dates or column.role or column.says(f"trun|{words.NOTE}")
    is_few = 1 < len(set(column.sample)) <= min(MOST_GROUPS, len(column.sample) / 2)
    return is_few and not (is_other or column.is_index)


def holds_modes(column: Column, suspended: Bools) -> bool:
    """Whether failures have several values in it, and survivors none of those."""
    rows = list(zip(column.cells[:SAMPLE_CELLS], suspended[:SAMPLE_CELLS], strict=True))
    modes = {cell for cell, survived in rows if not survived} - {""}
    is_shared = any(survived and cell in modes for cell, survived in rows)
    return column.says(words.MODE) and len(modes) > 1 and not is_shared
