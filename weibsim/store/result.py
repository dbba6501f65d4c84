"""What a run gives back."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from weibsim.engines.rows import GridValue, Row
from weibsim.engines.table import Table
from weibsim.errors import UnknownNameError
from weibsim.plugins.plugin import Record
from weibsim.study.model import Study

FIGURE_COLUMNS = ("estimator", "target", "metric", "value", "mcse", "used", "failed", "note")


@dataclass(frozen=True)
class Comparison:
    """A result against a stored one: how many rows were compared, and each difference.

    `versions` says how weibsim, NumPy and SciPy differ from the stored result's, if they do.
    """

    compared: int
    drifted: Sequence[str]
    versions: str = ""


@dataclass(frozen=True)
class Result:
    """A study's figures. `comparison` is set when the study was run against a stored result.

    The `paired` comparisons of estimators stay out of `rows`, since they depend on which other
    estimators the study has.
    """

    name: str
    study: Study
    rows: Sequence[Row]
    charts: Sequence[Table]
    notes: Sequence[str] = ()
    comparison: Comparison | None = None
    plugins: Sequence[Record] = ()
    paired: Sequence[Row] = ()

    @property
    def title(self) -> str:
        return self.study.title or self.name

    def summary(self, **wanted: GridValue) -> list[dict[str, GridValue | None]]:
        """The rows of summary.csv, or those whose columns have the `wanted` values."""
        records = [row.record() for row in self.rows]
        blank = dict.fromkeys([*grid_columns(self.rows), *FIGURE_COLUMNS], "")
        if unknown := [column for column in wanted if column not in blank]:
            raise UnknownNameError.among("column", unknown[0], blank)
        records = [record if len(record) == len(blank) else blank | record for record in records]
        for column, value in wanted.items():
            records = [record for record in records if record[column] == value]
        return records

    def chart(self, name: str) -> Table:
        """The chart that is stored as charts/`name`.csv."""
        for table in self.charts:
            if table.name == name:
                return table
        raise UnknownNameError.among("chart", name, (table.name for table in self.charts))


def grid_columns(rows: Sequence[Row]) -> list[str]:
    """The columns of any row's grid point, in the order that they first appear."""
    points = (grid for grid, _ in itertools.groupby(rows, attrgetter("grid")))
    return list(dict.fromkeys(itertools.chain.from_iterable(points)))
