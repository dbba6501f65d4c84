"""The `bathtub` engine, and its tables with every estimator side by side."""

import itertools
from collections.abc import Iterator, Sequence

from weibsim.bathtub.cells import ANY_THETA, cells
from weibsim.bathtub.estimators import BATHTUB_ESTIMATORS
from weibsim.bathtub.study import THETAS, BathtubStudy
from weibsim.engines.base import Engine
from weibsim.engines.metrics import METRICS
from weibsim.engines.rows import Point, RowIndex
from weibsim.engines.table import Column, Entry, Table, failed_percent, keys

_WRONG_EXPONENTS = (
    "Under wrong exponents a theta multiplies another power of time, so its error says little; "
    "judge by the reliabilities."
)


def tables(study: BathtubStudy, index: RowIndex) -> Iterator[Table]:
    yield failure_table(study, index)
    titles = {metric: METRICS[metric].title for metric in study.shown_metrics}
    for metric, title in titles.items():
        yield from theta_tables(study, index, f"theta-{metric}", f"{title} of the thetas", metric)
    for metric, title in titles.items():
        title = f"{title} of the conditional reliability"
        yield from mission_tables(study, index, f"reliability-{metric}", title, metric)
    if len(study.estimators) > 1:
        title = f"Root mean square error relative to {study.estimators[0]}, on the same samples"
        yield from mission_tables(study, index, "reliability-rmse-ratio", title, "rmse_ratio")


def theta_tables(
    study: BathtubStudy, index: RowIndex, name: str, title: str, metric: str
) -> Iterator[Table]:
    if methods := [each for each in study.estimators if BATHTUB_ESTIMATORS[each].gives_thetas]:
        columns = [Column(target, error=True) for target in THETAS]
        notes = [_WRONG_EXPONENTS] if study.has_wrong_exponents else []
        yield _table(index, name, title, methods, columns, metric, notes)


def mission_tables(
    study: BathtubStudy, index: RowIndex, name: str, title: str, metric: str
) -> Iterator[Table]:
    if lengths := study.mission_lengths:
        group = f"mission from age {study.age}"
        columns = [Column(target, str(d), group, error=True) for target, d in lengths.items()]
        notes = list(study.caveats())
        yield _table(index, name, title, study.estimators, columns, metric, notes)


def _table(
    index: RowIndex,
    name: str,
    title: str,
    methods: Sequence[str],
    columns: list[Column],
    metric: str,
    notes: list[str],
) -> Table:
    rows: list[list[Entry]] = []
    for point, method in itertools.product(index.points, methods):
        figures = [index.get(point, method, column.name, metric).measure for column in columns]
        rows.append([*point.values(), method, *figures])
    grid = list(index.points[0])
    sections = grid if len(methods) > 1 else []
    return Table(name, title, [*keys(*grid, "estimator"), *columns], rows, notes, sections)


def failure_table(study: BathtubStudy, index: RowIndex) -> Table:
    def entries(point: Point, method: str) -> list[Entry]:
        if not BATHTUB_ESTIMATORS[method].gives_thetas:
            target = next(iter(study.mission_lengths))
            return [failed_percent(index.get(point, method, target, "mean")), None]
        row = index.get(point, method, ANY_THETA, "negative_rate")
        return [failed_percent(row), row.measure.times(100)]

    grid = list(index.points[0])
    columns = [
        *keys(*grid, "estimator"),
        Column("failed_percent", "% with no estimate", digits=".3g"),
        Column("negative_percent", "% with a negative theta", error=True),
    ]
    rows = [[*p.values(), m, *entries(p, m)] for p in index.points for m in study.estimators]
    return Table("failures", "Fits that failed, or gave a negative theta", columns, rows, (), grid)


ENGINE = Engine(BathtubStudy, tables, "bathtub.figures:plots", cells)
