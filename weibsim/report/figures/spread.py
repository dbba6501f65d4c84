"""Where the estimates fall about the truth, from their stored quantiles and mean."""

import math
from collections.abc import Iterator, Sequence

from weibsim.engines.life.tables import TEST_KEYS
from weibsim.engines.weibull import WeibullStudy
from weibsim.report.figures.grid import (
    MOST_SERIES,
    Arrangement,
    Datum,
    blank_plot,
    grid_plots,
    merged_keys,
    varied_keys,
)
from weibsim.report.figures.plot import Plot, Spread
from weibsim.report.figures.trust import UNTRUSTED
from weibsim.report.scores import Score, scores
from weibsim.store.result import Result

_CAPTION = (
    "Each bar holds nine in ten of the estimates, from their 5% to their 95% point. Its marker is "
    "the median, and the black tick the mean, where that is reliable. Right of the dashed line an "
    "estimate is too high: for a life or a reliability, the unsafe side."
)
_MOST_BARS = 36


def spread_plots(result: Result) -> Iterator[Plot]:
    study, found = result.study, scores(result)
    if isinstance(study, WeibullStudy) and study.is_equivariant and not study.replay:
        found = [score for score in found if score.case["scale"] == found[0].case["scale"]]
    if not (data := [_datum(score) for score in found if 0 < score.true < math.inf]):
        return iter(())
    title = "Where the estimates fall"
    blank = blank_plot(
        "spread", title, _CAPTION, "estimate / true value", log_values=True, reference_label="truth"
    )
    return grid_plots(blank, *_laid_out(data))


def _datum(score: Score) -> Datum:
    low, high, mean = map(score.relative, ("q05", "q95", "mean"))
    is_rough = low.note in UNTRUSTED or high.note in UNTRUSTED
    spread = Spread(low.value, high.value, math.nan if mean.note else mean.value, is_rough)
    # The bar takes the place of the median's own error.
    median = score.relative("median")._replace(mcse=0.0)
    return Datum(
        {"estimator": score.method, **score.case, "target": score.target}, median, 1, spread
    )


def _laid_out(data: Sequence[Datum]) -> tuple[Sequence[Datum], Arrangement]:
    """The rivals lie together in a row for each test, unless they need a row each."""
    rivals = len({each.keys["estimator"] for each in data})
    varied = [key for key in varied_keys(data) if key not in ("estimator", "target")]
    tests = [key for key in varied if key in TEST_KEYS] or varied[:1]
    if not tests or rivals > MOST_SERIES:
        panels = tuple([*tests, *varied, "target"][:1])
        return data, Arrangement("estimator", (), panels, sideways=True, most_categories=_MOST_BARS)
    panels = tuple(key for key in varied if key not in tests)[:1]
    along, rows = merged_keys(data, tests)
    return rows, Arrangement(along, ("estimator",), panels, True, min(_MOST_BARS // rivals, 20))
