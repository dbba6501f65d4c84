"""Leithead's Tables 6, 7 and 8: one row a production run."""

import itertools
import math
from collections.abc import Iterator, Sequence

from weibsim.bathtub.cells import ANY_THETA
from weibsim.bathtub.estimators import BATHTUB_ESTIMATORS
from weibsim.bathtub.study import THETAS, BathtubStudy
from weibsim.engines.rows import Point, RowIndex
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.montecarlo.performance import Measure
from weibsim.papers.leithead.listings import listing
from weibsim.scalars import plain_number
from weibsim.targets import reliability

_METRICS = {"bias": "dev.", "sd": "st. dev."}
_RUN_3 = (
    "The seed of Leithead's run 3 is unknown, so the averages here are of the replayed runs alone. "
    "Monte Carlo errors are in summary.csv."
)
_ROUNDING = (
    "Leithead's short-mission standard deviations are larger than these true ones because he "
    "summed squares in IBM 360 single precision, so they are mostly rounding noise."
)


def production_tables(study: BathtubStudy, index: RowIndex) -> Iterator[Table]:
    method = study.estimators[0]
    if BATHTUB_ESTIMATORS[method].gives_thetas:
        groups = {target: target for target in THETAS}
        title = f"Table 6. Deviations and standard deviations of the thetas, by {method}"
        rates = [index.get(p, method, ANY_THETA, "negative_rate").value for p in index.points]
        negative = f"{100 * sum(rates) / len(rates):.1f}% of the fits have a negative theta."
        yield _runs(study, index, "table-6", title, groups, negative)
    if study.missions:
        groups = {reliability(d).name: f"mission {plain_number(d)}" for d in study.missions}
        title = f"Table 7. The same for the conditional reliability, by {method}"
        yield _runs(study, index, "table-7", title, groups, _ROUNDING if study.replay else "")
        yield _rivals(study, index)
    if deviations := listing(index, "single precision"):
        yield _single_precision(study, index, deviations)


def _runs(
    study: BathtubStudy, index: RowIndex, name: str, title: str, groups: dict[str, str], note: str
) -> Table:
    def entries(points: Sequence[Point]) -> list[Entry]:
        return [
            _average(index, points, study.estimators[0], t, m) for t in groups for m in _METRICS
        ]

    grid = list(index.points[0])
    rows: list[list[Entry]] = []
    for rest, points in index.grouped(*_without_seed(grid)).items():
        rows += [[*point.values(), *entries([point])] for point in points]
        if len(points) > 1:
            rows.append(["average", *rest, *entries(points)])
    columns = keys(*grid) + [
        Column(f"{target}_{metric}", heading, group, "" if target in THETAS else ".5f")
        for target, group in groups.items()
        for metric, heading in _METRICS.items()
    ]
    notes = [*filter(None, [note]), *([_RUN_3] if study.replay else [])]
    return Table(name, title, columns, rows, notes)


def _rivals(study: BathtubStudy, index: RowIndex) -> Table:
    grid = _without_seed(list(index.points[0]))
    columns = keys(*grid, "mission") + [
        Column(f"{method}_{metric}", method, f"average {heading}", ".5f")
        for metric, heading in _METRICS.items()
        for method in study.estimators
    ]
    rows = [
        [*rest, plain_number(mission)]
        + [
            _average(index, points, method, reliability(mission).name, metric)
            for metric in _METRICS
            for method in study.estimators
        ]
        for rest, points in index.grouped(*grid).items()
        for mission in study.missions or ()
    ]
    title = "Table 8. Conditional reliability by each method, averaged over the runs"
    return Table("table-8", title, columns, rows, [_RUN_3] if study.replay else [])


def _single_precision(
    study: BathtubStudy, index: RowIndex, deviations: dict[str, list[float]]
) -> Table:
    runs = itertools.product(index.points, study.estimators)
    rows = [
        [*point.values(), method, *values]
        for (point, method), *values in zip(runs, *deviations.values(), strict=True)
    ]
    columns = keys(*index.points[0], "estimator") + [
        Column(name, str(plain_number(mission)), "mission", ".4f")
        for name, mission in zip(deviations, study.missions or (), strict=True)
    ]
    title = "The standard deviations again, summed as Leithead's computer summed them"
    return Table("single-precision", title, columns, rows, [_ROUNDING])


def _without_seed(grid: list[str]) -> list[str]:
    return [name for name in grid if name != "seed"]


def _average(
    index: RowIndex, points: Sequence[Point], method: str, target: str, metric: str
) -> Measure:
    runs = [index.get(point, method, target, metric) for point in points]
    value = sum(run.value for run in runs) / len(runs)
    error = math.hypot(*(run.mcse for run in runs)) / len(runs)
    return Measure(value, error, max(run.note for run in runs))
