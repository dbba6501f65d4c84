"""The column in each role, beginning with those that options name."""

from collections.abc import Sequence

from weibsim.reading.column import Column, labels
from weibsim.reading.options import ReadOptions
from weibsim.reading.table import Table
from weibsim.text import quoted

RESTACK = "rewrite the file as time,status,count, with rows such as 412,F,1 and 1500,S,15"
REGROUP = (
    "rewrite the file as left,right,count, with rows such as 0,500,3 and, for survivors, 500,,40"
)
LIVES = {"time", "left", "right", "start", "end"}


class Layout:
    """The column in each role.

    The lives are `time`, `left` and `right`, or `start` and `end`. Outcomes and numbers of units
    come from `status` and `count`; or from the tallies `failed`, `suspended` and `on_test`; or from
    a second list, `suspension_time` and `suspension_count`. `entry` and `by` go with any of them.
    """

    def __init__(self, table: Table, columns: Sequence[Column], options: ReadOptions) -> None:
        self.table, self.options, self.all_columns = table, options, columns
        names = [] if options.ignore_columns is None else [options.ignore_columns]
        if names and all(column.name.lower() != names[0].lower() for column in columns):
            names = names[0].split(",")
        ignored = [self._find("--ignore-columns", name.strip()) for name in names]
        self.columns = [column for column in columns if column not in ignored]
        self.roles: dict[str, Column] = {}
        # The roles that the user gave a column, or said that no column has.
        self.given = set(options.columns)
        for role, name in options.columns.items():
            if name.lower() != "none" or role in LIVES:
                flag = f"--{role}" if role in ("by", "modes") else f"--{role}-column"
                column = self._find(flag, name)
                if column not in self.unused:
                    raise table.error(f"{column.label} is given for two roles; give it for one")
                self.roles[role] = column

    @property
    def unused(self) -> list[Column]:
        return [column for column in self.columns if column not in self.roles.values()]

    @property
    def names_units(self) -> bool:
        """Whether a column of serial numbers shows that each row is one unit."""
        return any(column.holds_names for column in self.unused)

    def lacks(self, role: str) -> bool:
        return role not in self.roles and role not in self.given

    def named(self, role: str) -> list[Column]:
        return [column for column in self.unused if column.role == role]

    def take(self, role: str, candidates: Sequence[Column]) -> None:
        """Fill an open role with its one candidate. Several are never chosen among."""
        if self.lacks(role) and len(candidates) > 1:
            has_option = hasattr(self.options, f"{role}_column")
            mend = f"choose one with --{role}-column" if has_option else RESTACK
            noun = role.replace("_", " ")
            raise self.table.error(f"the {noun} could be any of {labels(candidates)}; {mend}")
        if self.lacks(role) and candidates:
            self.roles[role] = candidates[0]

    def _find(self, flag: str, name: str) -> Column:
        found = [column for column in self.all_columns if column.name.lower() == name.lower()]
        found = found or [column for column in self.all_columns if str(column.number) == name]
        if len(found) != 1:
            raise self.table.error(
                f"{flag} {quoted(name)} matches {len(found) or 'none'} of the columns "
                f"({labels(self.all_columns)}); give one header, or a number counted from 1"
            )
        return found[0]
