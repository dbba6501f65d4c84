"""Our side of Leithead (1970). Runs 1 and 2 are replayed; the other runs' seeds are lost."""

import math
from pathlib import Path
from statistics import fmean

from scipy.stats import beta, kstwo

from weibsim.bathtub.study import THETAS
from weibsim.montecarlo.performance import Measure
from weibsim.papers.printed import Paper
from weibsim.papers.rerun import ComputedTable, rerun, tables_of
from weibsim.papers.rules import Computed, Range, normal_scatter
from weibsim.store.result import Result

_HIS_RUNS = 3
_DATA_SETS_IN_TABLE_1 = 20
_HIS_DATA_SETS = {"leithead-exponents": 100, "leithead-thetas": 20}


def tables() -> dict[str, ComputedTable]:
    production = rerun("leithead-1970")
    ours = tables_of(production)
    ours |= _production_tables(ours)
    for row in ours["appendix-c"].rows:
        row["mean_time"] *= -1  # Leithead's program averages 15 - t
    ours |= {"text": _true_thetas(production), "table-1": _fit_statistics()}
    for name, data_sets in _HIS_DATA_SETS.items():
        ours |= _deviation_tables(rerun(name), data_sets)
    return ours


def _true_thetas(production: Result) -> ComputedTable:
    def first(target: str, metric: str) -> float:
        return next(r.value for r in production.rows if (r.target, r.metric) == (target, metric))

    rows = [{"figure": t, "value": first(t, "mean") - first(t, "bias")} for t in THETAS]
    return ComputedTable(["figure"], rows)


def _fit_statistics() -> ComputedTable:
    table = tables_of(rerun("leithead-fit"))["table-1"]
    for rank, row in enumerate(table.rows[:_DATA_SETS_IN_TABLE_1], start=1):
        row |= {f"d_{units}": _ranked(row[f"d_{units}"], rank, units) for units in (50, 100)}
    return table


def _ranked(statistic: float, rank: int, units: int) -> Computed:
    """The Kolmogorov-Smirnov statistic that has this rank among Leithead's data sets."""

    def scatter(tail: float) -> Range:
        levels = beta.ppf([tail, 1 - tail], rank, _DATA_SETS_IN_TABLE_1 + 1 - rank)
        low, high = kstwo.ppf(levels, units).tolist()
        return low - 1 / units, high  # Leithead's form is up to a step below the two-sided one

    return Computed(statistic, scatter)


def _deviation_tables(result: Result, his_data_sets: int) -> dict[str, ComputedTable]:
    """Tables 2 to 5: each printed figure is a mean like ours, of fewer data sets."""
    widening = math.sqrt(1 + result.study.most_replicates / his_data_sets)
    ours = tables_of(result)
    for row in (row for table in ours.values() for row in table.rows):
        for column, entry in row.items():
            if isinstance(entry, Measure):
                scatter = normal_scatter(entry.value, entry.mcse * widening)
                row[column] = Computed(entry.value, scatter, entry.mcse)
    return ours


def _production_tables(ours: dict[str, ComputedTable]) -> dict[str, ComputedTable]:
    """Tables 6 to 8, with the reliabilities' standard deviations as the program summed them."""

    def as_summed(estimator: str, column: str) -> list[float]:
        rows = ours["single-precision"].rows
        return [row[column] for row in rows if row["estimator"] == estimator and column in row]

    found = {}
    for name in ("table-6", "table-7"):
        *replayed, average = ours[name].rows
        rows: list[dict[str, object]] = [{"run": run} for run in (1, 2, 3, "average")]
        for column in average.keys() - ours[name].keys:
            values = as_summed("least-squares", column) or [run[column].value for run in replayed]
            with_run_3 = _with_run_3(fmean(values), average[column].mcse)
            for row, figure in zip(rows, [*values, *with_run_3], strict=True):
                row[column] = figure
        found[name] = ComputedTable(["run"], rows)

    for average in ours["table-8"].rows:
        for column in average.keys() - ours["table-8"].keys:
            estimator, metric = column.split("_")
            values = as_summed(estimator, f"reliability@{average['mission']}_{metric}")
            mean = fmean(values or [average[column].value])
            _, average[column] = _with_run_3(mean, average[column].mcse)
    return found | {"table-8": ours["table-8"]}


def _with_run_3(mean: float, error: float) -> tuple[Computed, Computed]:
    """Run 3 and the average of all three runs, from the `mean` of runs 1 and 2 and its `error`."""
    # Run 3 has twice the variance of that mean. It alone moves the average, by a third as much.
    gap_error = error * math.sqrt(_HIS_RUNS)
    return (
        Computed(mean, normal_scatter(mean, gap_error)),
        Computed(mean, normal_scatter(mean, gap_error / _HIS_RUNS)),
    )


PAPER = Paper("leithead-1970", Path(__file__).parent, tables, precision=0.0, figures=633)
