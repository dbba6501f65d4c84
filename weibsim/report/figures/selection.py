"""Which figures a result gets."""

import pkgutil
from collections import Counter

from weibsim.engines.papers import load, presentation_of
from weibsim.engines.registry import ENGINES
from weibsim.report.figures.plot import Plot
from weibsim.report.figures.spread import spread_plots
from weibsim.report.figures.trust import within_scale
from weibsim.store.result import Result

# A paper's fixed figures come on top of these.
MOST_GRID_FIGURES, MOST_SPREAD_FIGURES = 12, 4


def select_plots(result: Result) -> tuple[list[Plot], list[Plot]]:
    """The plots to draw and those that the cap leaves out. Families take turns at the places."""
    study = result.study
    if paper := presentation_of(dict(study)):
        make = load(paper.plots)
    else:
        make = pkgutil.resolve_name(f"weibsim.{ENGINES[study.engine].plots}")
    own, more = _capped(list(make(result, study)), MOST_GRID_FIGURES)
    spreads, more_spreads = _capped(list(spread_plots(result)), MOST_SPREAD_FIGURES)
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
