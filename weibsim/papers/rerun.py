"""A bundled study run as `weibsim run` runs it, and its charts as tables to look figures up in."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from weibsim.engines.registry import study_from_document
from weibsim.engines.rows import Point
from weibsim.engines.table import Table
from weibsim.montecarlo.performance import Measure
from weibsim.papers.rules import Computed
from weibsim.runner.simulation import run_study
from weibsim.store.result import Result
from weibsim.study.bundled import bundled_study
from weibsim.study.document import read_document


def rerun(name: str) -> Result:
    return run_study(name, study_from_document(read_document(bundled_study(name))))


class ComputedTable(NamedTuple):
    """Our side of a printed table. `keys` are the columns that name a row."""

    keys: Sequence[str]
    rows: list[dict[str, Any]]

    @classmethod
    def of(cls, table: Table) -> "ComputedTable":
        names = [column.name for column in table.columns]
        keys = [column.name for column in table.columns if column.key]
        return cls(keys, [dict(zip(names, row, strict=True)) for row in table.rows])

    def row(self, point: Point) -> Mapping[str, Any]:
        return next(row for row in self.rows if point.items() <= row.items())

    def figure(self, point: Point, column: str) -> Computed:
        entry = self.row(point)[column]
        if isinstance(entry, Computed):
            return entry
        value = entry.value if isinstance(entry, Measure) else entry
        return Computed(math.nan if value is None else float(value))


def tables_of(result: Result) -> dict[str, ComputedTable]:
    return {table.name: ComputedTable.of(table) for table in result.charts}
