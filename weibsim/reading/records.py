"""A file's rows while they are being understood: each column's role, and what to tell the user."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from weibsim.arrays import Bools, Floats, Ints
from weibsim.caveat import Caveat
from weibsim.reading import words
from weibsim.reading.cells import is_life, parse_numbers, why_not_a_number
from weibsim.reading.column import Column, labels
from weibsim.reading.doubts import Answer, Doubt, ToFillIn
from weibsim.reading.options import DECIMAL_MARKS, ReadOptions
from weibsim.reading.table import Fault, Table
from weibsim.reading.times import find_decimal_mark, unmark
from weibsim.text import quoted

RESTACK = "rewrite the file as time,status,count, with rows such as 412,F,1 and 1500,S,15"
REGROUP = (
    "rewrite the file as left,right,count, with rows such as 0,500,3 and, for survivors, 500,,40"
)
LIVES = {"time", "left", "right", "start", "end"}
MOST_GROUPS = 20
# How a role is spoken of, where its name will not do.
NOUNS = {
    "left": "left end",
    "right": "right end",
    "entry": "entry age",
    "failed": "number failed",
    "unfailed": "number unfailed",
    "by": "groups",
}


class Units(NamedTuple):
    """For each row of the file, `count` units whose lives lie between `left` and `right`."""

    left: Floats
    right: Floats
    count: Floats  # type: ignore[assignment]


def survivors(times: Floats, count: Floats) -> Units:
    return Units(times, times + np.inf, count)


class Records:
    """`roles` starts with the columns that options name. Bad cells are gathered in `faults`."""

    def __init__(self, table: Table, columns: Sequence[Column], options: ReadOptions) -> None:
        self.table, self.options, self.all_columns = table, options, columns
        self.faults: list[Fault] = []
        self.notes: list[str] = []
        self.warnings: list[Caveat] = []
        self.remarks = list(table.remarks)
        self.unit = self.coding = ""
        # Whether anything tells survivors from failures, or the user said that nothing does.
        self.has_outcomes = options.status_column is not None
        names = [] if options.ignore_columns is None else [options.ignore_columns]
        if names and all(column.name.lower() != names[0].lower() for column in columns):
            names = names[0].split(",")
        self.ignored = [self._find("--ignore-columns", name.strip()) for name in names]
        self.roles: dict[str, Column] = {}
        # The roles that the user gave a column, or said that no column has.
        self.given = set(options.columns)
        for role, name in options.columns.items():
            if name.lower() != "none" or role not in ("status", "count", "entry", "by"):
                flag = f"--{role}" if role in ("by", "modes") else f"--{role}-column"
                column = self._find(flag, name)
                if column not in self.unused and {role, self.role_of(column)} != {
                    "status",
                    "modes",
                }:
                    raise table.error(f"{column.label} is given for two roles; give it for one")
                self.roles[role] = column

    def _find(self, flag: str, name: str) -> Column:
        found = [column for column in self.all_columns if column.name.lower() == name.lower()]
        found = found or [column for column in self.all_columns if str(column.number) == name]
        if len(found) != 1:
            raise self.table.error(
                f"{flag} {quoted(name)} matches {len(found) or 'none'} of the columns "
                f"({labels(self.all_columns[:20])}); give one header, or a number counted from 1"
            )
        return found[0]

    @property
    def unused(self) -> list[Column]:
        taken = {*self.roles.values(), *self.ignored}
        return [column for column in self.all_columns if column not in taken]

    def role_of(self, column: Column) -> str:
        return next((role for role, each in self.roles.items() if each is column), "")

    def lacks(self, role: str) -> bool:
        return role not in self.roles and role not in self.given

    def named(self, role: str) -> list[Column]:
        return [column for column in self.unused if column.role == role]

    def says(self, role: str, pattern: str) -> bool:
        return role in self.roles and self.roles[role].says(pattern)

    def take(self, role: str, candidates: Sequence[Column]) -> None:
        """Fill an open role with its one candidate. Several are never chosen among."""
        if self.lacks(role) and candidates[1:]:
            message = f"the {NOUNS.get(role, role)} could be any of {labels(candidates)}"
            if role in ("failed", "unfailed"):
                raise self.table.error(f"{message}; name the others in --ignore-columns")
            choice = {f"{role}_column": ToFillIn(candidates[0].argument)}
            raise self.doubt(message, {"name one": choice})
        if self.lacks(role) and candidates:
            self.roles[role] = candidates[0]

    def doubt(
        self, message: str, answers: Mapping[str, Answer], row: int = 0, likely: bool = False
    ) -> Doubt:
        return Doubt(self.table.problem(message, row), answers, likely)

    def warn(self, code: str, sentence: str) -> None:
        self.warnings.append(Caveat(code, sentence))

    def fault(self, wrong: Bools, message: str) -> None:
        self.faults += [(row, message) for row in np.flatnonzero(wrong).tolist()]

    @cached_property
    def groups(self) -> tuple[list[str], Ints]:
        """The names in the column of `--by`, and the index among them of each row's."""
        if (column := self.roles.get("by")) is None:
            return [], np.zeros(len(self.table), dtype=np.int64)
        index = {name: number for number, name in enumerate(dict.fromkeys(column.cells))}
        if "" in index and column.says(words.MODE) and self.lacks("modes"):
            raise self.table.error(
                f"{column.label} has empty cells, so it cannot make the groups; if it holds "
                "failure modes, give it to --modes in place of --by; if not, fill them in"
            )
        if len(index) > MOST_GROUPS:
            many = f"{column.label} has {len(index):,} groups, and --by takes at most {MOST_GROUPS}"
            raise self.table.error(f"{many}; merge some, or name another column")
        groups = np.array([index[cell] for cell in column.cells])
        self.fault(groups == index.get(""), f"{column.label} is empty; give this row its group")
        return list(index), groups

    @cached_property
    def successive(self) -> tuple[Ints, Ints]:
        """Each row that has another after it in its group, and that other row."""
        order = np.argsort(self.groups[1], kind="stable")
        linked = np.diff(self.groups[1][order]) == 0
        return order[:-1][linked], order[1:][linked]

    @cached_property
    def decimal_mark(self) -> str:
        given = DECIMAL_MARKS.get(self.options.decimal or "")
        numeric = [each for role, each in self.roles.items() if role not in ("by", "modes")]
        mark = given or find_decimal_mark(self.table, numeric, self.warnings)
        self.notes += ["decimal commas"] * (mark == ",")
        return mark

    def numbers(self, role: str, default: float = np.nan, empty: Collection[str] = ()) -> Floats:
        """A role's values. `default` stands for a missing column, and for the `empty` words."""
        values, marks = self.marked_numbers(role, default, empty)
        self.fault(marks > 0, f"the {NOUNS.get(role, role)} has a mark on it; give a plain number")
        return values

    def marked_numbers(
        self, role: str, default: float = np.nan, empty: Collection[str] = ()
    ) -> tuple[Floats, Ints]:
        """The same, with the outcomes that cells such as `120+` give."""
        if (column := self.roles.get(role)) is None:
            return np.full(len(self.table), float(default)), np.zeros(0, dtype=np.int64)
        bare, text, unit, marks = unmark(column)
        if unit and self.unit not in ("", unit):
            raise self.table.error(f"the numbers are in {self.unit} and {unit}; use one unit")
        self.unit = self.unit or unit
        values = parse_numbers(bare, text, self.decimal_mark)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if (cell := column.cells[row]).lower() in empty:
                values[row] = default
                continue
            why = f"{quoted(cell)} {why_not_a_number(bare[row] or cell, self.decimal_mark)}"
            if not cell:
                why = "is empty; fill it in, or delete the row"
            elif not bare[row] and is_life(cell):
                why = f"{quoted(cell)} is not in the unit of the others; write them all in one"
            self.faults.append((row, f"the {NOUNS.get(role, role)} {why}"))
        return values, marks

    def require_tallies(self, layout: str) -> None:
        if "failed" not in self.roles or not self.roles.keys() & {"count", "unfailed"}:
            hint = "name the numbers failed with --status-column, and of units with --count-column"
            raise self.table.error(f"--layout {layout} needs two counts; {hint}")

    def ends(self) -> tuple[Floats, Floats]:
        """Each row's two ends, which are equal for a single time."""
        if "left" not in self.roles:
            return (self.numbers("time"),) * 2
        left = self.numbers("left", 0, words.MISSING)
        right = self.numbers("right", np.inf, words.OPEN_ENDS)
        self.fault(
            np.isinf(right) & self.roles["left"].is_blank,
            "both ends are empty; give a survivor's time as its left end, or delete the row",
        )
        return left, right

    def tallied(self, left: Floats, right: Floats, leaving: Floats) -> list[Units]:
        """Each row's number failed between its ends, and those that left unfailed at its last."""
        failed = self.numbers("failed", 0, words.MISSING)
        if "unfailed" in self.roles or "count" in self.roles:
            self.has_outcomes = True
            self.fault(np.isinf(right) & (failed > 0), "these failures have no right end; add it")
            self.notes.append("the rest are suspended when last seen")
        times = np.where(np.isinf(right), left, right)
        return [Units(left, right, failed), survivors(times, leaving)]
