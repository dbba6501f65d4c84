"""The figures of a `life` study, and those of the limits in any study that scores them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from weibsim.engines.life.coverage import INTERVAL, PRECISION_FACTOR
from weibsim.engines.life.keys import ExperimentStudy
from weibsim.engines.life.study import LifeStudy
from weibsim.engines.life.tables import (
    RELATIVE_METRICS,
    TAILS,
    TEST_KEYS,
    against_truth,
    limit_cases,
    model_label,
    relative_title,
    whole_grid,
)
from weibsim.engines.table import percent
from weibsim.report.figures.grid import (
    RIVAL,
    Arrangement,
    Datum,
    blank_plot,
    grid_plots,
    merged_keys,
    varied_keys,
)
from weibsim.report.figures.plot import Plot
from weibsim.store.result import Result

QUANTITIES = {"rmse": "RMSE", "log_rmse": "log RMSE", "rmse_ratio": "RMSE ratio"}
CAPTIONS = {
    "log_rmse": "Roughly the relative error.",
    "rmse_ratio": "Below 1, an estimator beats the first one on the same samples.",
    "within_rate": "A test that gives no estimate counts as a miss.",
}
IN_UNITS = "In the units of the target."
_ABOVE = "Above zero, a life or a reliability is on the unsafe side."
_FEWEST_ON_A_LINE = 3
_MOST_TESTS = 30


def plots(result: Result, study: LifeStudy) -> Iterator[Plot]:
    yield from coverage_plots(result, study)
    truths = study.true_values()
    for metric in study.chart_metrics:
        is_relative, title = metric in RELATIVE_METRICS, relative_title(study, metric)
        data = [
            Datum(
                {
                    RIVAL: f"{model_label(row.grid)}, {row.estimator}",
                    **{key: row.grid[key] for key in ("truth", "design", "sample_size")},
                    "target": row.target,
                },
                against_truth(row, truths[str(row.grid["truth"]), row.target]),
                0 if is_relative else None,
            )
            for row in result.rows
            if row.metric == metric and row.target in study.targets and not row.grid.get(INTERVAL)
        ]
        caption = _ABOVE if is_relative else CAPTIONS.get(metric, IN_UNITS)
        quantity = "% above the true value" if is_relative else QUANTITIES.get(metric, metric)
        blank = blank_plot(metric, title, caption, quantity, log_values=not is_relative)
        yield from _rivals(blank, data, "truth")


def coverage_plots(result: Result, study: ExperimentStudy) -> Iterator[Plot]:
    """Each tail's miss rate against the nominal one, and the widths."""
    if not study.intervals:
        return
    misses = {}
    rows = [row for row in result.rows if row.metric in TAILS]
    for row, point, rival in limit_cases(rows, study.test_columns):
        keys = {**point, RIVAL: rival, "target": row.target, "limit": TAILS[row.metric]}
        misses[*keys.values()] = Datum(keys, row.measure.times(100), 100 * study.tail)
    blank = blank_plot(
        "misses",
        "How often each limit misses the truth",
        "A lower limit misses when it is above the truth, and an upper one when it is below. "
        "Past the dashed line, a limit is wrong more often than it claims.",
        "% of limits that miss",
        reference_label=f"nominal {percent(study.tail)}%",
    )
    for plot in _rivals(blank, list(misses.values()), "limit"):
        yield replace(plot, shared_values=True)
    rows = [row for row in result.rows if row.metric == PRECISION_FACTOR]
    grid = whole_grid(rows)
    widths = [
        Datum({**point, RIVAL: rival, "target": row.target}, row.measure)
        for row, point, rival in limit_cases(rows, grid)
    ]
    blank = blank_plot(
        "widths",
        "Width of the intervals",
        "The median of sqrt(upper / lower). Narrower is better only if the limits also hold.",
        "precision factor",
        log_values=True,
    )
    yield from _rivals(blank, widths, "truth" if "truth" in grid else "shape")


def _rivals(blank: Plot, data: Sequence[Datum], panel: str) -> Iterator[Plot]:
    """Lines against the sample size, for one design at several sizes; else a row a test."""

    def count(keys: Sequence[str]) -> int:
        return len({tuple(each.keys[key] for key in keys) for each in data})

    varied = [key for key in varied_keys(data) if key not in (RIVAL, "target")]
    panels = tuple(key for key in varied if key == panel)
    tests = [key for key in varied if key in TEST_KEYS]
    if count(["sample_size"]) >= _FEWEST_ON_A_LINE and "design" not in tests:
        panels = panels or tuple(key for key in tests if key != "sample_size")
        return grid_plots(blank, data, Arrangement("sample_size", (RIVAL,), panels))
    merged = [key for key in varied if key not in panels]
    if tests and count(merged) > _MOST_TESTS:
        merged = tests
    if not merged:
        return grid_plots(blank, data, Arrangement(RIVAL, (), panels, sideways=True))
    along, rows = merged_keys(data, merged)
    return grid_plots(blank, rows, Arrangement(along, (RIVAL,), panels, True, _MOST_TESTS))
