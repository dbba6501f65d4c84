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
from weibsim.reading.records import MOST_GROUPS, REGROUP, RESTACK, Records
from weibsim.reading.status import is_unfailed, likely_coding
from weibsim.reading.table import STACK
from weibsim.text import quoted

_BEFORE_SERVICE = r"instal|ship|start|manufactur|buil[dt]|purchas|deliver|commission|product|test"
_BEFORE_WATCH = r"\b(?:instal|start|begin|initial|purchas|entr|enter|prior|trun)"
_SURVIVORS = r"\b(?:suspen(?:ded|sions)|censored|surviv(?:ed|ors)|still \w+ing|sudden.death)\b"
_SAMPLE_SIZE = r"\b(\d{1,9}) (?:units|samples|specimens|parts)\b|\b(?:n ?=|sample size)\W*(\d{1,9})"
_OF_FAILURES = r"^(?:fail\w* )?(?:mode|mechanism)$|^fail\w* (?:cause|type)$"


@np.errstate(all="ignore")
def account_for_leftovers(records: Records, lives: Floats, suspended: Bools, units: int) -> None:
    """Ask about every unused column that may matter. `lives` and `suspended` are by row."""
    unmarked = not records.has_outcomes
    spares = [_Spare(each, records, lives, suspended) for each in records.unused if each.sample]
    if edits := [f"{each.column} may be {edit}" for each in spares if (edit := each.edit())]:
        hint = "name a column that has no bearing on the lives in --ignore-columns"
        raise records.table.error("; ".join([*edits, hint]), 0)
    if doubtful := {each.column: uses for each in spares if (uses := each.uses())}:
        ignored = ",".join(each.argument for each in (*records.ignored, *doubtful))
        answers = {case: answer for uses in doubtful.values() for case, answer in uses.items()}
        likely = len(doubtful) == 1 and any(each.is_pointed_to for each in spares)
        answers["if not"] = {"ignore_columns": ignored}
        message = f"{' and '.join(map(str, doubtful))} may bear on the lives"
        raise records.doubt(message, answers, likely=likely)
    if unmarked and (unread := [each.column for each in spares if each.is_unread()]):
        sentence = f"Every unit was taken for a failure, whatever {labels(unread)} says."
        hint = "If anything there marks a survivor, give --status-column and --suspended."
        records.warn("all-failed", f"{sentence} {hint}")
    if pooled := [c for c in records.unused if _holds_groups(c) and not holds_modes(c, suspended)]:
        sentence = f"The groups of {' and '.join(map(str, pooled))} were pooled into one fit."
        records.warn("pooled-groups", f"{sentence} Their lives may differ: compare them with --by.")
    for remark in records.remarks:
        is_denied = re.search(r"(?i)\b(?:not?|none|without|0)\b", remark)
        if unmarked and re.search(_SURVIVORS, remark.lower()) and not is_denied:
            raise records.table.error(
                f"{quoted(remark)} speaks of units that did not fail, but no row is marked as one; "
                f"delete that text if all failed, or else {RESTACK}"
            )
        if (found := re.search(_SAMPLE_SIZE, remark.lower())) and int(found[1] or found[2]) > units:
            sentence = f"{quoted(remark)} speaks of more units than the {units:,} that were read."
            records.warn("more-units", f"{sentence} If the rest survived, add them as suspensions.")


class _Spare:
    """A column with no role, beside each row's life and whether it was suspended."""

    def __init__(self, column: Column, records: Records, lives: Floats, suspended: Bools) -> None:
        self.column, self.records, self.lives, self.suspended = column, records, lives, suspended
        self.unmarked = not records.has_outcomes
        self.is_counted = bool(records.roles.keys() & {"count", "failed"})
        numeric = [each for each in records.unused if each.is_numeric and not each.numbers_rows]
        self.is_alone = self.unmarked or len(numeric) < 2
        self.has_numbers = column.holds_lives and not (
            column.is_binary
            or column.is_label
            or (column.numbers_rows and not column.says("^(?:count|qty|quantity|freq)"))
            or np.isnan(column.values).all()
        )
        # Whether the header or the values point to the first of its `uses`.
        self.is_pointed_to = False

    def edit(self) -> str:
        """What it may be that no option can take, and the edit to make if it is."""
        column, roles = self.column, self.records.roles
        units = {words.UNITS.get(cell.lower()) for cell in column.sample}
        if len(units) > 1 and None not in units and len(max(column.sample, key=len)) > 1:
            return "each row's unit; convert the lives to one unit"
        is_kind = column.is_mostly({"lc", "ic", "rc", "exact", "interval"})
        if (is_kind or column.says(r"(?:left|interval) cens|truncated")) and "entry" not in roles:
            return f"a kind of censoring; {REGROUP}"
        if column.says(r"\b(?:[ei][xn]clu[ds]|omit|outlier|discard)") and len(column.distinct) > 1:
            return "a mark on rows to leave out; delete the rows"
        if not self.has_numbers:
            return ""
        is_total = column.outcome and column.says(r"\b(?:cum|total)")
        if is_total and (np.diff(column.values) >= 0).all():
            return f"a running total; {REGROUP}" if self.unmarked or "failed" not in roles else ""
        is_named = column.outcome is words.Outcome.SUSPENSION
        is_listed = is_named or self._has_telling_gaps() or "+" in column.wording.split()
        if is_listed if self.unmarked else is_named and column.role not in ("time", "status"):
            return f"the times or numbers of survivors, or be empty for them; {RESTACK}"
        is_sparse = "left" in roles and "status" not in roles and 0 in column.values
        has_units = any(c.role == "on_test" and c is not column for c in self.records.unused)
        if (self.is_counted or has_units) and (self.unmarked or is_sparse) and self._may_count():
            return (
                "a second count; name the numbers failed with --status-column and of units with "
                f"--count-column, and give --layout read-outs or cohorts; or else {RESTACK}"
            )
        time = None if "time" in self.records.given else roles.get("time")
        if time and self.is_alone and column.role != "time" and self._is_like_lives():
            is_list = self.unmarked and (time.outcome or not column.name or self._may_count())
            if not column.role and (is_list or (column.values >= self.lives).all()):
                return f"a second time; {STACK}; if it ends an interval, {REGROUP}"
        return ""

    def uses(self) -> dict[str, Answer]:
        """The roles that it may have, and the options that would give them."""
        column, records, name = self.column, self.records, self.column.argument
        uses: dict[str, Answer] = {}
        if self.unmarked and self._may_be_status():
            coding, is_named = likely_coding(column)
            self.is_pointed_to = column.is_binary or is_named
            use = "a status, and the rest failed" if is_named else "a status"
            uses[use] = {"status_column": name, **coding}
            if column.says(words.MODE) and records.lacks("modes") and is_named:
                uses["to be fitted mode by mode"] = {"modes": name}
        is_uncounted = records.lacks("count") and not self.is_counted
        if self.has_numbers and is_uncounted and self._may_count():
            self.is_pointed_to = column.may_count or self._is_lopsided()
            uses["a count of units"] = {"count_column": name}
        if self.has_numbers and records.lacks("entry") and self._may_be_entry():
            uses["the age at entry"] = {"entry_column": name}
            if time := records.roles.get("time"):
                meter = {"start_column": name, "time_column": time.argument}
                uses["the first meter reading"] = meter
                uses["the start of an interval"] = {"left_column": name}
        return {f"if {column.label} is {use}": answer for use, answer in uses.items()}

    def _may_count(self) -> bool:
        column, lives = self.column, self.lives
        if not column.is_whole or column.unit or column.role in ("time", "left", "right", "entry"):
            return False
        least, most = np.nanmin(column.values), np.nanmax(column.values)
        if column.role or column.may_count or self._is_lopsided() or least == most < 100:
            return True
        has_names = any(each.holds_names for each in self.records.unused)
        if not self.is_alone or has_names or (_holds_groups(column) and least >= 10):
            return False
        # Counts of hundreds belong to a table of totals: short, or on a grid of times.
        is_table = len(lives) < (8 if least < 1000 else 5) or np.ptp(np.diff(lives)) < 1e-9
        return bool(least < 100 or (most >= 1.2 * least and is_table))

    def _is_lopsided(self) -> bool:
        """Survivors are counted together, while failures come in ones and twos."""
        values, suspended = self.column.values, self.suspended
        is_few = 0 < suspended.sum() < min(50, len(values))
        return bool(is_few and values[suspended].mean() > 4 * values[~suspended].mean() > 0)

    def _may_be_entry(self) -> bool:
        """Whether it never passes the row's time, though it passes others' or is sometimes 0."""
        column, ages, lives = self.column, np.nan_to_num(self.column.values), self.lives
        is_other_unit = column.role == "time" and "time" in self.records.roles
        passes = self.is_alone and not is_other_unit and ages.max() > lives.min()
        is_telling = (passes or not ages.all()) and ages.max() >= np.median(lives) / 10
        is_named = column.says(_BEFORE_WATCH) or column.role == "left"
        return bool(((ages >= 0) & (ages <= lives)).all() and (is_named or is_telling))

    def _may_be_status(self) -> bool:
        column, found = self.column, set(map(words.status_word, set(self.column.sample)))
        if self.has_numbers:
            few = column.is_whole and column.repeats and (1 < len(found) <= 3 or "0" in found)
            return (few and max(map(len, found)) < 2) or (
                column.says(words.MAYBE_STATUS) and not column.role
            )
        if column.numbers_rows:
            return False
        if column.holds_dates:
            gaps = bool(column.is_blank.any()) and (not column.is_label or self._has_telling_gaps())
            return any(map(is_unfailed, found)) or (gaps and not column.says(_BEFORE_SERVICE))
        is_note = column.says(words.NOTE) or bool(not column.name and column.is_blank.mean() >= 0.5)
        if any(
            is_unfailed(word)
            for word in column.wording.split("\n")
            if (is_note, word) != (True, "ok")
        ):
            return True
        if is_note:
            # It is free text, unless it is one sign or only failures have it.
            is_sign = len(found) == 1 and (len(column.sample) > 2 or len(column.sample[0]) < 3)
            is_partial = "" in column.distinct and (
                is_sign or all("fail" in each for each in found)
            )
            return is_partial or column.is_mostly(words.OUTCOMES) or self._marks_the_longest()
        if column.says(_OF_FAILURES) and not column.is_blank.any() and min(map(len, found)) > 3:
            return self._marks_the_longest()
        if column.says(words.ABOUT_STATUS) or len(column.distinct) == 1:
            return column.says(words.ABOUT_STATUS) or (
                found <= {"s", "0", "no"} and not column.is_label
            )
        if column.is_label and not column.is_binary:
            return found <= words.OUTCOMES.keys() or self._has_telling_gaps()
        # Many different tags, such as L1 to L6 or A to E, name things; causes are words.
        are_tags = len(found) > 3 and all(re.search(r"\d|^[a-e]$", word) for word in found)
        is_coded = (column.repeats or found <= words.STATUSES) and not are_tags
        return bool(is_coded or column.is_blank.any() or column.says(words.MAYBE_STATUS))

    def _marks_the_longest(self) -> bool:
        """Whether one text goes with several units that share the longest life, and no other."""
        last, mark = self.lives == self.lives.max(), self.column.cells[int(self.lives.argmax())]
        return bool(mark and last.sum() > 1 and (np.equal(self.column.cells, mark) == last).all())

    def _has_telling_gaps(self) -> bool:
        """A few empty cells are lapses in the records, unless just the longest lives have them."""
        blank, lives = self.column.is_blank, self.lives
        longest = blank.any() and lives[blank].min() >= lives[~blank].max(initial=0)
        return bool(longest or blank.sum() >= max(2, len(lives) / 4))

    def _is_like_lives(self) -> bool:
        """Whether it is of their size and, unlike a year of make, has some of their spread."""
        values, middle = self.column.values[~np.isnan(self.column.values)], np.median(self.lives)
        is_spread = np.ptp(values) > np.ptp(self.lives) / 100
        return bool(is_spread and middle / 3 < np.median(values) < 3 * middle)

    def is_unread(self) -> bool:
        """Whether words or gaps in it could yet mark a survivor, or its numbers be their times."""
        column = self.column
        if column.holds_lives:
            return self.has_numbers and not column.role and self._is_like_lives()
        is_named = column.is_label or column.role or column.holds_dates or column.holds_names
        is_varied = not is_named and len(column.distinct) > 1
        return bool(is_varied or column.says(words.NOTE) or column.is_blank.any())


def _holds_groups(column: Column) -> bool:
    is_other = (
        column.holds_dates or column.role or column.is_index or column.says(f"trun|{words.NOTE}")
    )
    return 1 < len(set(column.sample)) <= min(MOST_GROUPS, len(column.sample) / 2) and not is_other


def holds_modes(column: Column, suspended: Bools) -> bool:
    """Whether failures have several values in it, and survivors none of those."""
    rows = list(zip(column.cells[:SAMPLE_CELLS], suspended[:SAMPLE_CELLS], strict=True))
    modes = {cell for cell, survived in rows if not survived} - {""}
    is_shared = any(survived and cell in modes for cell, survived in rows)
    return column.says(words.MODE) and len(modes) > 1 and not is_shared
