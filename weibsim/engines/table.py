"""A wide table of plain values, with enough said about it to print it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from weibsim.engines.rows import Row
from weibsim.errors import UnknownNameError
from weibsim.montecarlo.performance import Measure

Entry = str | int | float | Measure | None


@dataclass(frozen=True)
class Column:
    """`name` heads the CSV. In print, `heading` does, under a `group` shared with neighbours.

    `digits` is a format such as ".3f"; the default suits any magnitude, and a leading "+" shows
    the sign. A `key` column names the row. With `error`, each figure has its Monte Carlo error.
    """

    name: str
    heading: str = ""
    group: str = ""
    digits: str = ""
    key: bool = False
    error: bool = False

    @property
    def label(self) -> str:
        return self.heading or self.name.replace("_", " ")


@dataclass(frozen=True)
class Table:
    """`name` is its file name. A table that is not `printed` goes only to the result folder.

    The printout leaves a blank line wherever a column named in `sections` changes. If the
    table is too wide for one panel, the key columns named in `headed` become headings in it.
    """

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Entry]]
    notes: Sequence[str] = ()
    sections: Sequence[str] = ()
    printed: bool = True
    headed: Sequence[str] = ()

    def column(self, name: str) -> list[Entry]:
        """One column's entries."""
        names = [column.name for column in self.columns]
        if name not in names:
            raise UnknownNameError.among("column", name, names)
        place = names.index(name)
        return [row[place] for row in self.rows]


def keys(*names: str) -> list[Column]:
    return [Column(name, key=True) for name in names]


def slug(text: str) -> str:
    """`text` as part of a file name."""
    return re.sub(r"[^a-z0-9.+]+", "-", text.lower()).strip("-")[:80]


def percent(fraction: float | str) -> str:
    """0.075 as 7.5, with no digits lost or made up."""
    return format((Decimal(str(fraction)) * 100).normalize(), "f")


def failed_percent(row: Row) -> float:
    """The percentage of a row's replicates that gave no estimate."""
    return 100 * row.failed / (row.used + row.failed)
