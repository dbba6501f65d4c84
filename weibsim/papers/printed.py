"""Reading a paper's printed/ folder: a CSV file a table, and the listed discrepancies."""

import csv
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from weibsim.engines.rows import describe_point
from weibsim.papers.rerun import ComputedTable
from weibsim.papers.rules import Computed, Discrepancy, Verdict
from weibsim.store.tables import parse_value

_DISCREPANCIES = "discrepancies"


class Place(NamedTuple):
    table: str
    row: str
    column: str


class Paper(NamedTuple):
    """`tables` computes our side, and `precision` is that of the paper's arithmetic.

    `figures` is how many the folder holds, so that none can go missing unnoticed.
    """

    name: str
    folder: Path
    tables: Callable[[], dict[str, ComputedTable]]
    precision: float | None
    figures: int

    def paired_figures(self) -> Iterator[tuple[Place, str, Computed]]:
        """Every printed figure, as its text, with our figure for the same place."""
        ours = self.tables()
        for name in sorted(self._files().keys() - {_DISCREPANCIES}):
            table = ours[name]
            for record in self._records(name):
                keys = {key: text for key, text in record.items() if key in table.keys}
                point = {key: parse_value(text) for key, text in keys.items()}
                row = describe_point(keys)
                for column, printed in record.items():
                    if printed and column not in keys:
                        yield Place(name, row, column), printed, table.figure(point, column)

    def discrepancies(self) -> dict[Place, Discrepancy]:
        return {
            Place(r["table"], r["row"], r["column"]): Discrepancy(
                r["printed"], r["expected"], Verdict(r["verdict"]), r["reason"]
            )
            for r in self._records(_DISCREPANCIES)
        }

    def _files(self) -> dict[str, Path]:
        return {path.stem: path for path in self.folder.glob("printed/*.csv")}

    def _records(self, name: str) -> Iterator[dict[str, str]]:
        path = self._files().get(name)
        lines = path.read_text(encoding="utf-8").splitlines() if path else []
        return csv.DictReader(line for line in lines if not line.startswith("#"))
