"""Bundled studies run as `weibsim run` runs them, and their tables to look figures up in."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from weibsim.engines.registry import study_from_document
from weibsim.engines.rows import GridValue, Point
from weibsim.montecarlo.performance import Measure
from weibsim.papers.rules import Computed
from weibsim.runner.simulation import run_study
from weibsim.study.bundled import bundled_study
from weibsim.study.document import read_document
from weibsim.study.model import Study


class ComputedTable(NamedTuple):
    """Our side of a printed table. `keys` are the columns that name a row."""

    keys: Sequence[str]
    rows: list[dict[str, Any]]

    @classmethod
    def of_figures(cls, figures: Mapping[str, float]) -> Self:
        """Figures that a paper gives in its text, by name."""
        return cls(["figure"], [{"figure": name, "value": v} for name, v in figures.items()])

    def headed(self, keys: Sequence[str], headings: Sequence[Sequence[GridValue]]) -> Self:
        """The same rows, in order, named as the paper names them."""
        points = (dict(zip(keys, heading, strict=True)) for heading in headings)
        return type(self)(keys, [row | point for row, point in zip(self.rows, points, strict=True)])

    def figure(self, point: Point, column: str) -> Computed:
        entry = next(row[column] for row in self.rows if point.items() <= row.items())
        if isinstance(entry, Computed):
            return entry
        value = entry.value if isinstance(entry, Measure) else entry
        return Computed(math.nan if value is None else float(value))


def load(name: str) -> Study:
    return study_from_document(read_document(bundled_study(name)))


def rerun(*studies: str) -> dict[str, ComputedTable]:
    tables = {}
    for study in studies:
        for table in run_study(study, load(study)).charts:
            names = [column.name for column in table.columns]
            keys = [column.name for column in table.columns if column.key]
            rows = [dict(zip(names, row, strict=True)) for row in table.rows]
            tables[table.name] = ComputedTable(keys, rows)
    return tables
