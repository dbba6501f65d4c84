"""The figures of `life` and `weibull` studies."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from weibsim.engines.life import tables
from weibsim.engines.life.coverage import PRECISION_FACTOR
from weibsim.engines.life.study import INTERVAL, ExperimentStudy, LifeStudy
from weibsim.engines.metrics import METRICS
from weibsim.engines.rows import Row, grouped
from weibsim.engines.table import percent
from weibsim.engines.weibull import WeibullStudy
from weibsim.montecarlo.performance import OVER_BEST, UNRANKED, is_ranked
from weibsim.report.figures.grid import (
    METHOD,
    Arrangement,
    Datum,
    choose_arrangement,
    datum,
    grid_plots,
    merged_keys,
    metric_plot,
    varied_keys,
)
from weibsim.report.figures.plot import LARGEST, Plot
from weibsim.store.result import Result

_ALONG = ("sample_size", "censoring", "shape", "scale")
_PANELS = ("censoring", "target")
_FEWEST_ON_A_LINE = 3
_MOST_TESTS = 30


def life_plots(result: Result, study: LifeStudy) -> Iterator[Plot]:
    yield from _coverage_plots(result, study)
    truths = study.true_values()
    for metric in study.shown_metrics:
        blank, reference = metric_plot(metric, tables.relative_title(study, metric)), None
        if metric in tables.AS_PERCENTAGES:
            caption = "Above zero, a life or a reliability is on the unsafe side."
            blank = Plot(metric, blank.title, caption, "% above the true value")
            reference = 0
        data = []
        for row in _rows(result, study, metric):
            keys = {METHOD: f"{tables.model_label(row.grid)}, {row.estimator}"}
            test = {key: row.grid[key] for key in ("truth", "design", "sample_size")}
            measure = tables.against_truth(row, truths[row.grid["truth"], row.target])
            data.append(Datum({**keys, **test, "target": row.target}, measure, reference))
        yield from _method_plots(blank, data, "truth")


def weibull_plots(result: Result, study: WeibullStudy) -> Iterator[Plot]:
    yield from _coverage_plots(result, study)
    metrics = list(study.shown_metrics)
    if study.has_ranking:
        yield from _ranking_plots(result, study)
    elif "log_rmse" not in metrics:
        metrics.append("log_rmse")
    for metric in metrics:
        yield from metric_plots(result, study, metric)


def metric_plots(result: Result, study: WeibullStudy, metric: str) -> Iterator[Plot]:
    record, rows, dropped = METRICS[metric], _rows(result, study, metric), ["failures", INTERVAL]
    blank = metric_plot(metric, study.metric_title(metric))
    if metric == "log_rmse" and study.is_equivariant:
        caption = f"{blank.caption} It is always finite, and the same at every scale."
        blank = replace(blank, caption=caption)
    # A replay draws fresh samples for each scale.
    if not record.has_units and study.is_equivariant and not study.replay:
        rows = [row for row in rows if row.grid["scale"] == rows[0].grid["scale"]]
        dropped.append("scale")
    truths = {key: true for key, true in study.true_values().items() if 1e-150 < true < LARGEST}
    data = []
    for row in rows:
        true = truths.get(study.truth_key(row.grid, row.target))
        data.append(datum(row, *dropped, reference=true if record.is_estimate else record.ideal))
    if record.is_estimate:
        blank = replace(blank, reference_label="true value")
    return grid_plots(blank, data, choose_arrangement(data, _ALONG, _PANELS))


def _rows(result: Result, study: ExperimentStudy, metric: str) -> list[Row]:
    """Those about the estimates."""
    rows = (row for row in result.rows if row.metric == metric and row.target in study.targets)
    return [row for row in rows if not row.grid.get(INTERVAL)]


def _ranking_plots(result: Result, study: WeibullStudy) -> Iterator[Plot]:
    tests = list(dict.fromkeys(("sample_size", "censoring", *study.test_columns)))
    # Shapes and scales that share a simulation share its ranking.
    ratios = {}
    for row in (row for row in result.paired if row.metric == OVER_BEST):
        test = {key: row.grid[key] for key in tests}
        keys = {"estimator": row.estimator, **test, "target": row.target}
        ratios[*keys.values()] = Datum(keys, row.measure, 1)
    data = list(ratios.values())
    reach = ", and the order holds at every shape and scale" if study.is_equivariant else ""
    caption = (
        "Each estimator's log RMSE over the leader's, on the samples that both estimated. The "
        f"leader is at 1{reach}."
    )
    cases = grouped(_rows(result, study, "log_rmse"), lambda row: (*row.grid.values(), row.target))
    used = ([row.used for row in own] for own in cases.values())
    if not all(is_ranked(min(counts), max(counts)) for counts in used):
        caption += f" {UNRANKED}"
    title, quantity = "Error relative to the best estimator", "log RMSE over the leader's"
    blank = Plot("ranking", title, caption, quantity, log_values=True)
    return grid_plots(blank, data, choose_arrangement(data, _ALONG, _PANELS, sideways=True))


def _coverage_plots(result: Result, study: ExperimentStudy) -> Iterator[Plot]:
    """Each tail's miss rate against the nominal one, and the widths."""
    if not study.intervals:
        return
    misses = {}
    rows = [row for row in result.rows if row.metric in tables.TAILS]
    for row, point, method in tables.limit_cases(rows, study.test_columns):
        keys = {**point, METHOD: method, "target": row.target, "limit": tables.TAILS[row.metric]}
        misses[*keys.values()] = Datum(keys, row.measure.times(100), 100 * study.tail)
    blank = Plot(
        "misses",
        "How often each limit misses the truth",
        "A lower limit misses when it is above the truth, and an upper one when it is below. "
        "Past the dashed line, a limit is wrong more often than it claims.",
        "% of limits that miss",
        reference_label=f"nominal {percent(study.tail)}%",
    )
    for plot in _method_plots(blank, list(misses.values()), "limit"):
        yield replace(plot, shared_values=True)
    rows = [row for row in result.rows if row.metric == PRECISION_FACTOR]
    widths = [
        Datum({**point, METHOD: method, "target": row.target}, row.measure)
        for row, point, method in tables.limit_cases(rows)
    ]
    caption = "The median of sqrt(upper / lower). Narrower is better only if the limits also hold."
    title = "Width of the intervals"
    blank = Plot("widths", title, caption, "precision factor", log_values=True)
    yield from _method_plots(blank, widths, "truth" if "truth" in rows[0].grid else "shape")


def _method_plots(blank: Plot, data: Sequence[Datum], panel: str) -> Iterator[Plot]:
    """Lines against the sample size, for one design at several sizes; else a row a test."""

    def count(keys: Sequence[str]) -> int:
        return len({tuple(each.keys[key] for key in keys) for each in data})

    varied = [key for key in varied_keys(data) if key not in (METHOD, "target")]
    panels = tuple(key for key in varied if key == panel)
    tests = [key for key in varied if key in tables.TEST_KEYS]
    if count(["sample_size"]) >= _FEWEST_ON_A_LINE and "design" not in tests:
        panels = panels or tuple(key for key in tests if key != "sample_size")
        return grid_plots(blank, data, Arrangement("sample_size", (METHOD,), panels))
    merged = [key for key in varied if key not in panels]
    if tests and count(merged) > _MOST_TESTS:
        merged = tests
    if not merged:
        return grid_plots(blank, data, Arrangement(METHOD, (), panels, sideways=True))
    along, rows = merged_keys(data, merged)
    return grid_plots(blank, rows, Arrangement(along, (METHOD,), panels, True, _MOST_TESTS))
