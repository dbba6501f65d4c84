"""The long table of results: one row a figure."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeVar

from weibsim.montecarlo.performance import Measure

GridValue = str | int | float
Point = Mapping[str, GridValue]
K = TypeVar("K")
T = TypeVar("T")


class Row(NamedTuple):
    """One figure at one `grid` point. A missing `value` or `mcse` is NaN.

    A row that is not `listed` feeds a table and stays out of the summary, as a ranking does:
    it depends on which other estimators the study has.
    """

    grid: Point
    estimator: str
    target: str
    metric: str
    value: float
    mcse: float
    used: int
    failed: int
    note: str
    listed: bool = True

    @property
    def measure(self) -> Measure:
        return Measure(self.value, self.mcse, self.note)

    def record(self) -> dict[str, GridValue | None]:
        """The row as in summary.csv, with None for a value that is missing or not finite."""
        return {
            **self.grid,
            "estimator": self.estimator,
            "target": self.target,
            "metric": self.metric,
            "value": self.value if math.isfinite(self.value) else None,
            "mcse": self.mcse if math.isfinite(self.mcse) else None,
            "used": self.used,
            "failed": self.failed,
            "note": self.note,
        }


def measured_rows(
    grid: Point,
    estimator: str,
    target: str,
    measures: Mapping[str, Measure],
    used: int,
    replicates: int,
    *,
    listed: bool = True,
) -> list[Row]:
    return [
        Row(grid, estimator, target, metric, value, mcse, used, replicates - used, note, listed)
        for metric, (value, mcse, note) in measures.items()
    ]


def exact_row(grid: Point, estimator: str, target: str, metric: str, value: float) -> Row:
    """A figure computed with no simulation."""
    return Row(grid, estimator, target, metric, float(value), 0.0, 0, 0, "")


class RowIndex:
    """Rows by grid point, estimator, target and metric. `points` are those of the summary."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self.rows = list(rows)
        self._at: dict[tuple[GridValue, ...], dict[tuple[str, str, str], Row]] = {}
        self.points: list[Point] = []
        for row in self.rows:
            key = tuple(row.grid.values())
            if key not in self._at:
                self._at[key] = {}
                self.points += [row.grid] if row.listed else []
            self._at[key][row.estimator, row.target, row.metric] = row

    def get(self, point: Point, estimator: str, target: str, metric: str) -> Row:
        return self._at[tuple(point.values())][estimator, target, metric]

    def grouped(self, *columns: str) -> dict[tuple[GridValue, ...], list[Point]]:
        """The grid points that share each combination of `columns`, in the order of the rows."""
        return grouped(self.points, lambda point: tuple(point[column] for column in columns))


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """The items that share each key, in the order that they come."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def describe_point(point: Point) -> str:
    return ", ".join(f"{key} {value}" for key, value in point.items() if value != "")
