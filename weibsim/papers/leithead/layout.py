"""The four layouts of Leithead's tables and appendices, and his figures.

A listing of single data sets draws them again, since a study keeps only their summary.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from weibsim.arrays import Floats
from weibsim.bathtub.cells import ANY_THETA, BathtubCell
from weibsim.bathtub.estimators import BATHTUB_ESTIMATORS
from weibsim.bathtub.figures import error_plots, model_plots
from weibsim.bathtub.study import THETAS, BathtubStudy, bracketed
from weibsim.bathtub.tables import failure_table, mission_tables, theta_tables
from weibsim.engines.base import Block
from weibsim.engines.papers import Presentation
from weibsim.engines.registry import engine_for
from weibsim.engines.rows import Point, RowIndex
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.montecarlo.performance import Measure
from weibsim.papers.leithead.replay import leithead_kolmogorov_smirnov, single_precision_sd
from weibsim.report.figures.plot import Plot
from weibsim.scalars import plain_number
from weibsim.store.result import Result

# The replay whose tables also have his form of D, and digits enough to compare with his.
_AS_PRINTED = "leithead-thesis"
_ALPHAS = (0.05, 0.01)
_DATA_SETS_IN_TABLE_1, _DATA_SETS_IN_FULL, _DATA_SETS_IN_APPENDICES = 20, 2, 23
_LONGEST_EMULATED_RUN = 5000
_METRICS = {"bias": "dev.", "sd": "st. dev."}
_HEADINGS = {"d_his_form": "Leithead's D", "d_two_sided": "two-sided D"}
_APPENDICES = {"least-squares": ("b", "The model's"), "restricted": ("c", "The restricted")}
_AVERAGES = "The averages are of this study's runs. Monte Carlo errors are in summary.csv."
_ROUNDING = (
    "Leithead's short-mission standard deviations are larger than these true ones because he "
    "summed squares in IBM 360 single precision, so they are mostly rounding noise."
)


def kolmogorov_smirnov(probabilities: Floats) -> Floats:
    """The two-sided statistic of each column of sorted F(t_i), from complete samples."""
    units = len(probabilities)
    below_top = np.arange(1, units + 1) / units - probabilities.T
    statistic: Floats = np.maximum(below_top, 1 / units - below_top).max(axis=-1)
    return statistic


def _table_1(study: BathtubStudy, index: RowIndex) -> Iterator[Table]:
    from scipy.stats import kstwo

    statistic, form = kolmogorov_smirnov, "the two-sided statistic"
    if study.replay == _AS_PRINTED:
        statistic, form = leithead_kolmogorov_smirnov, "Leithead's max |F(t) - i/n|"
    count = min(_DATA_SETS_IN_TABLE_1, study.most_replicates)
    distinct = {(cell.seed, cell.model, cell.units): cell for cell in _cells(study)}.values()
    columns, entries = keys("data_set"), []
    for number, cell in enumerate(distinct, start=1):
        suffix = f"_{number}" if len(distinct) > len(study.sample_size) else ""
        columns.append(Column(f"d_{cell.units}{suffix}", str(cell.units), "sample size", ".5f"))
        statistics = sorted(statistic(cell.model.cdf(_first_times(cell, count))).tolist())
        critical = kstwo.isf(_ALPHAS, cell.units).tolist()
        rejected = [sum(each > value for each in statistics) for value in critical]
        entries.append([*statistics, *critical, *rejected])
    labels = [
        *range(1, count + 1),
        *(f"critical value, alpha {alpha}" for alpha in _ALPHAS),
        *(f"rejected at alpha {alpha}" for alpha in _ALPHAS),
    ]
    rows = [list(row) for row in zip(labels, *entries, strict=True)]
    note = (
        f"D is {form} of complete data sets against the true model, in ascending order. The "
        "critical values are exact for the two-sided D; Leithead's two rows of them were swapped."
    )
    yield Table("table-1", "Table 1. Kolmogorov-Smirnov statistics D", columns, rows, [note])


def _tables_2_and_3(study: BathtubStudy, index: RowIndex) -> Iterator[Table]:
    return _deviations(study, index, 2, "fit_exponents", ("L", "M"), study.assumed_exponents)


def _tables_4_and_5(study: BathtubStudy, index: RowIndex) -> Iterator[Table]:
    return _deviations(study, index, 4, study.model_key, ("1", "2", "3"), list(study.models()))


def _deviations(
    study: BathtubStudy,
    index: RowIndex,
    number: int,
    varied: str,
    parts: Sequence[str],
    values: Sequence[Sequence[float]],
) -> Iterator[Table]:
    """A pair of tables, with the `values` of the `varied` key spread over a column a part."""
    numbers: dict[Entry, list[Entry]] = {bracketed(v): list(map(plain_number, v)) for v in values}
    title = f"Table {number}. Deviations from the true thetas"
    tables = list(theta_tables(study, index, f"table-{number}", title, "bias"))
    title = f"Table {number + 1}. Deviations from the true reliability"
    tables += mission_tables(study, index, f"table-{number + 1}", title, "bias")
    spread = [Column(f"{varied}_{p}", p, varied.replace("_", " "), key=True) for p in parts]
    for table in tables:
        place = [column.name for column in table.columns].index(varied)
        columns = [*table.columns[:place], *spread, *table.columns[place + 1 :]]
        if study.replay == _AS_PRINTED:
            columns = [c if c.key else _with_more_digits(c) for c in columns]
        rows = [[*row[:place], *numbers[row[place]], *row[place + 1 :]] for row in table.rows]
        yield replace(table, columns=columns, rows=rows, sections=())
    if any(row.failed for row in index.rows):
        yield failure_table(study, index)


def _with_more_digits(column: Column) -> Column:
    return replace(column, digits="" if column.name in THETAS else ".5f", error=False)


def _production_runs(study: BathtubStudy, index: RowIndex) -> Iterator[Table]:
    """Tables 6 to 8, with a run for each seed, and the appendices of the first run."""
    method = study.estimators[0]
    notes = [_AVERAGES] if study.replay else []
    if BATHTUB_ESTIMATORS[method].gives_thetas:
        title = f"Table 6. Deviations and standard deviations of the thetas, by {method}"
        rates = [index.get(p, method, ANY_THETA, "negative_rate").value for p in index.points]
        negative = f"{100 * sum(rates) / len(rates):.1f}% of the fits have a negative theta."
        columns, rows = _by_run(index, method, {theta: theta for theta in THETAS}, "")
        yield Table("table-6", title, columns, rows, [negative, *notes])
    if missions := study.mission_lengths:
        title = f"Table 7. The same for the conditional reliability, by {method}"
        headings = {target: f"mission {length}" for target, length in missions.items()}
        columns, rows = _by_run(index, method, headings, ".5f")
        yield Table("table-7", title, columns, rows, [_ROUNDING, *notes] if study.replay else [])
        title = "Table 8. Conditional reliability by each method, averaged over the runs"
        yield Table("table-8", title, *_by_method(index, study.estimators, missions), notes)
        if study.replay and study.most_replicates <= _LONGEST_EMULATED_RUN:
            yield _single_precision(study, missions)
    yield from _appendices(study)


def _by_run(
    index: RowIndex, method: str, headings: Mapping[str, str], digits: str
) -> tuple[list[Column], list[list[Entry]]]:
    shown = [(target, metric) for target in headings for metric in _METRICS]
    columns = keys(*index.points[0])
    columns += [Column(f"{t}_{m}", _METRICS[m], headings[t], digits) for t, m in shown]
    rows: list[list[Entry]] = []
    for place, runs in index.grouped(*_grid_without_seed(index)).items():
        for run in runs:
            rows.append([*run.values(), *(_average(index, [run], method, *s) for s in shown)])
        if len(runs) > 1:
            rows.append(["average", *place, *(_average(index, runs, method, *s) for s in shown)])
    return columns, rows


def _by_method(
    index: RowIndex, methods: Sequence[str], missions: Mapping[str, float]
) -> tuple[list[Column], list[list[Entry]]]:
    grid = _grid_without_seed(index)
    shown = [(method, metric) for metric in _METRICS for method in methods]
    columns = keys(*grid, "mission")
    columns += [Column(f"{by}_{m}", by, f"average {_METRICS[m]}", ".5f") for by, m in shown]
    rows: list[list[Entry]] = []
    for place, runs in index.grouped(*grid).items():
        for target, length in missions.items():
            averages = [_average(index, runs, method, target, metric) for method, metric in shown]
            rows.append([*place, length, *averages])
    return columns, rows


def _grid_without_seed(index: RowIndex) -> list[str]:
    return [name for name in index.points[0] if name != "seed"]


def _average(
    index: RowIndex, runs: Sequence[Point], method: str, target: str, metric: str
) -> Measure:
    rows = [index.get(run, method, target, metric) for run in runs]
    value = sum(row.value for row in rows) / len(rows)
    mcse = math.hypot(*(row.mcse for row in rows)) / len(rows)
    return Measure(value, mcse, max(row.note for row in rows))


def _single_precision(study: BathtubStudy, missions: Mapping[str, float]) -> Table:
    cells = _cells(study)
    columns = keys(*cells[0].point, "estimator")
    columns += [Column(f"{t}_sd", str(length), "mission", ".4f") for t, length in missions.items()]
    rows: list[list[Entry]] = []
    for cell in cells:
        for method, estimates in _estimates(cell, study.most_replicates):
            deviations = [single_precision_sd(estimates[target]) for target in missions]
            rows.append([*cell.point.values(), method, *deviations])
    title = "The standard deviations again, summed as Leithead's computer summed them"
    return Table("single-precision", title, columns, rows, [_ROUNDING])


def _appendices(study: BathtubStudy) -> Iterator[Table]:
    cell, count = _cells(study)[0], min(_DATA_SETS_IN_APPENDICES, study.most_replicates)
    times = _first_times(cell, count)
    in_full = {f"data_set_{n}": each for n, each in enumerate(times.T[:_DATA_SETS_IN_FULL], 1)}
    yield _listing("data-sets", "Appendix A. The first data sets", in_full, counter="order")
    statistics = {
        "d_his_form": leithead_kolmogorov_smirnov(cell.model.cdf(times)),
        "d_two_sided": kolmogorov_smirnov(cell.model.cdf(times)),
    }
    yield _listing("kolmogorov-smirnov", "Kolmogorov-Smirnov statistics", statistics, ".5f")
    for method, estimates in _estimates(cell, count):
        if method in _APPENDICES:
            letter, whose = _APPENDICES[method]
            title = f"Appendix {letter.upper()}. {whose} estimates from the first data sets"
            yield _listing(f"appendix-{letter}", title, estimates)


def _listing(
    name: str, title: str, values: dict[str, Floats], digits: str = ".4f", counter: str = "data_set"
) -> Table:
    columns = keys(counter)
    for each in values:
        columns.append(
            Column(each, _HEADINGS.get(each, ""), "", "" if each == "theta3" else digits)
        )
    lines = np.column_stack(list(values.values())).tolist()
    rows = [[number, *line] for number, line in enumerate(lines, start=1)]
    return Table(name, title, columns, rows, printed=False)


def _cells(study: BathtubStudy) -> list[BathtubCell]:
    return cast(list[BathtubCell], engine_for(study).cells(study))


def _first_times(cell: BathtubCell, count: int) -> Floats:
    return np.concatenate(list(cell.samples(Block(0, count))), axis=1)


def _estimates(cell: BathtubCell, count: int) -> Iterator[tuple[str, dict[str, Floats]]]:
    """Each method's thetas or mean time, and its reliabilities, from the first data sets."""
    for method, found in cell.estimates(Block(0, count)).items():
        with np.errstate(over="ignore", divide="ignore"):
            values = {name: v if name in THETAS else np.exp(-v) for name, v in found.items()}
            if not BATHTUB_ESTIMATORS[method].gives_thetas:
                target, length = next(iter(cell.missions.items()))
                values = {"mean_time": length / found[target], **values}
        yield method, values


def _plots(result: Result, study: BathtubStudy) -> Iterator[Plot]:
    """His Figures 1 to 4 are the curves of the model."""
    for n, plot in enumerate(model_plots(study), start=1):
        yield replace(plot, name=f"figure-{n}-{plot.name}", title=f"Figure {n}. {plot.title}")
    yield from error_plots(result, study)


FIT = Presentation(_table_1, _plots)
EXPONENTS = Presentation(_tables_2_and_3, _plots)
THETA_VALUES = Presentation(_tables_4_and_5, _plots)
PRODUCTION = Presentation(_production_runs, _plots)
