"""The figures of a `weibull` study."""

from collections.abc import Iterator

from weibsim.distributions.weibull import weibull
from weibsim.engines.life.comparison import UNRANKED, is_ranked
from weibsim.engines.life.coverage import INTERVAL
from weibsim.engines.life.tables import metric_title
from weibsim.engines.rows import GridValue, Row
from weibsim.engines.weibull.study import WeibullStudy
from weibsim.montecarlo.performance import OVER_BEST
from weibsim.report.figures.grid import Datum, blank_plot, choose_arrangement, datum, grid_plots
from weibsim.report.figures.life import CAPTIONS, IN_UNITS, QUANTITIES, coverage_plots
from weibsim.report.figures.plot import Plot
from weibsim.store.result import Result
from weibsim.targets import parse_target

_ALONG = ("sample_size", "censoring", "shape", "scale")
_PANELS = ("censoring", "target")
_ESTIMATES = ("mean", "median", "q05", "q95")
_UNITLESS = ("log_rmse", "rmse_ratio")


def plots(result: Result, study: WeibullStudy) -> Iterator[Plot]:
    yield from coverage_plots(result, study)
    metrics = list(study.chart_metrics)
    if study.has_ranking:
        yield from _ranking(result, study)
    elif "log_rmse" not in metrics:
        metrics.append("log_rmse")
    for metric in metrics:
        yield from metric_plots(result, study, metric)


def metric_plots(result: Result, study: WeibullStudy, metric: str) -> Iterator[Plot]:
    rows = [row for row in result.rows if row.metric == metric and not row.grid.get(INTERVAL)]
    dropped = ["failures", INTERVAL]
    caption = CAPTIONS.get(metric, IN_UNITS)
    if metric == "log_rmse" and study.is_equivariant:
        caption += " It is always finite, and the same at every scale."
    # A replay draws fresh samples for each scale.
    if metric in _UNITLESS and study.is_equivariant and not study.replay:
        rows = [row for row in rows if row.grid["scale"] == rows[0].grid["scale"]]
        dropped.append("scale")
    data = [datum(row, *dropped, reference=_reference(row)) for row in rows]
    title = metric_title(study, metric)
    blank = blank_plot(
        metric,
        title,
        caption,
        QUANTITIES.get(metric, title.lower()),
        log_values=metric != "bias",
        reference_label="true value" if metric in _ESTIMATES else "",
    )
    return grid_plots(blank, data, choose_arrangement(data, _ALONG, _PANELS))


def _reference(row: Row) -> float | None:
    if row.metric not in _ESTIMATES:
        return {"bias": 0, "rmse_ratio": 1}.get(row.metric)
    truth = weibull(float(row.grid["shape"]), float(row.grid["scale"]))
    true = float(parse_target(row.target).value(truth))
    return true if 1e-150 < true < 1e150 else None


def _ranking(result: Result, study: WeibullStudy) -> Iterator[Plot]:
    tests = list(dict.fromkeys(("sample_size", "censoring", *study.test_columns)))
    # Shapes and scales that share a simulation share its ranking.
    ratios: dict[tuple[GridValue, ...], Datum] = {}
    for row in (row for row in result.paired if row.metric == OVER_BEST):
        test = {key: row.grid[key] for key in tests}
        keys = {"estimator": row.estimator, **test, "target": row.target}
        ratios.setdefault(tuple(keys.values()), Datum(keys, row.measure, 1))
    data = list(ratios.values())
    reach = ", and the order holds at every shape and scale" if study.is_equivariant else ""
    caption = (
        "Each estimator's log RMSE over the leader's, on the samples that both estimated. The "
        f"leader is at 1{reach}."
    )
    used: dict[tuple[object, ...], list[int]] = {}
    for row in (row for row in result.rows if row.metric == "log_rmse"):
        used.setdefault((*row.grid.values(), row.target), []).append(row.used)
    if not all(is_ranked(min(counts), max(counts)) for counts in used.values()):
        caption += f" {UNRANKED}"
    blank = blank_plot(
        "ranking",
        "Error relative to the best estimator",
        caption,
        "log RMSE over the leader's",
        log_values=True,
    )
    return grid_plots(blank, data, choose_arrangement(data, _ALONG, _PANELS, sideways=True))
