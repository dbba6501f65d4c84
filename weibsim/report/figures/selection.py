"""Which figures a result gets: its engine's or its paper's, and where its estimates fall."""

import math
import pkgutil
from collections import Counter
from collections.abc import Iterator

from weibsim.engines.life.tables import TEST_KEYS
from weibsim.engines.papers import presentation_of
from weibsim.engines.registry import ENGINES
from weibsim.engines.weibull import WeibullStudy
from weibsim.report.figures import grid
from weibsim.report.figures.grid import Arrangement, Datum
from weibsim.report.figures.plot import LARGEST, OFF_SCALE, UNTRUSTED, Plot, Spread, within_scale
from weibsim.report.scores import Score, scores_of
from weibsim.store.result import Result

# A paper's fixed figures come on top of these.
MOST_GRID_FIGURES, MOST_SPREAD_FIGURES = 12, 4
_SPREAD_CAPTION = (
    "Each bar holds nine in ten of the estimates, from their 5% to their 95% point. Its marker is "
    "the median, and the black tick the mean, where that is reliable. Right of the dashed line an "
    "estimate is too high: for a life or a reliability, the unsafe side."
)
_MOST_BARS = 36


def select_plots(result: Result) -> tuple[list[Plot], list[Plot]]:
    """The plots to draw and those that the cap leaves out. Families take turns at the places."""
    study = result.study
    if paper := presentation_of(vars(study)):
        make = paper.plots
    else:
        make = pkgutil.resolve_name(f"weibsim.{ENGINES[study.engine].plots}")
    own, more = _capped(list(make(result, study)), MOST_GRID_FIGURES)
    spreads, more_spreads = _capped(list(_spread_plots(result)), MOST_SPREAD_FIGURES)
    # A paper's own figures come first.
    drawn = [*own, *spreads] if paper else [*spreads, *own]
    return list(map(within_scale, drawn)), [*more, *more_spreads]


def _capped(plots: list[Plot], most: int) -> tuple[list[Plot], list[Plot]]:
    seen: Counter[str] = Counter()
    turns = []
    for place, plot in enumerate(plots):
        if plot.family:
            seen[plot.family] += 1
            turns.append((seen[plot.family], place))
    over = {place for _, place in sorted(turns)[most:]}
    kept = [plot for place, plot in enumerate(plots) if place not in over]
    return kept, [plots[place] for place in sorted(over)]


def _spread_plots(result: Result) -> Iterator[Plot]:
    """The methods lie together in a row for each test, unless they need a row each."""
    study, found = result.study, scores_of(result)
    if isinstance(study, WeibullStudy) and study.is_equivariant and not study.replay:
        found = [score for score in found if score.case["scale"] == found[0].case["scale"]]
    if not (data := [_datum(score) for score in found if 0 < score.true < math.inf]):
        return iter(())
    methods = len({each.keys["estimator"] for each in data})
    varied = [key for key in grid.varied_keys(data) if key not in ("estimator", "target")]
    tests = [key for key in varied if key in TEST_KEYS] or varied[:1]
    if not tests or methods > grid.MOST_SERIES:
        panels = tuple([*tests, *varied, "target"][:1])
        arrangement = Arrangement("estimator", (), panels, True, _MOST_BARS)
    else:
        panels = tuple(key for key in varied if key not in tests)[:1]
        along, data = grid.merged_keys(data, tests)
        most_rows = min(_MOST_BARS // methods, grid.MOST_CATEGORIES)
        arrangement = Arrangement(along, ("estimator",), panels, True, most_rows)
    words = "Where the estimates fall", _SPREAD_CAPTION, "estimate / true value"
    blank = Plot("spread", *words, log_values=True, reference_label="truth")
    return grid.grid_plots(blank, data, arrangement)


def _datum(score: Score) -> Datum:
    keys = {"estimator": score.method, **score.case, "target": score.target}
    low, median, high, mean = map(score.relative, ("q05", "median", "q95", "mean"))
    if not -LARGEST < low.value <= high.value < LARGEST:
        return Datum(keys, OFF_SCALE if score.rows["mean"].used else median, 1)
    is_rough = low.note in UNTRUSTED or high.note in UNTRUSTED
    spread = Spread(low.value, high.value, math.nan if mean.note else mean.value, is_rough)
    # The bar takes the place of the median's own error.
    return Datum(keys, median._replace(mcse=0.0), 1, spread)
