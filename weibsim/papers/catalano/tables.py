"""The charts of Catalano's Appendix III, with its names and decimals."""

import itertools
import statistics
from collections.abc import Iterator
from dataclasses import replace

from weibsim.engines.papers import Presentation
from weibsim.engines.rows import RowIndex
from weibsim.engines.table import Table
from weibsim.engines.weibull import Notation, WeibullStudy, comparison_tables, metric_tables
from weibsim.estimators.registry import parse_estimator
from weibsim.montecarlo.performance import Measure

SYMBOLS = {"shape": "beta", "scale": "theta"}
RANKS = {parse_estimator("rry:mean"): "mean", parse_estimator("rry:benard"): "median"}


def tables(study: WeibullStudy, index: RowIndex) -> Iterator[Table]:
    estimators = {name: parse_estimator(name) for name in study.estimators}
    ranks = {name: RANKS[estimator] for name, estimator in estimators.items() if estimator in RANKS}
    if len(set(ranks.values())) < len(ranks):
        ranks = {}  # two spellings of one estimator need their own names
    # Fixed decimals would print a smaller scale's errors as zero.
    suits_decimals = min(study.scale) >= 1000 and 0.5 <= min(study.shape) <= max(study.shape) <= 20
    notation = Notation(
        names=SYMBOLS,
        headings=SYMBOLS | {"sample_size": "n"},
        digits={"shape": ".3f", "scale": ".1f"} if suits_decimals else {},
        titles={"rmse": "Standard error (RMSE)"},
        estimators={name: f"{rule} ranks" for name, rule in ranks.items()},
        noun="Chart",
        errors=False,
    )
    for table in metric_tables(study, index, notation):
        yield replace(table, notes=[*table.notes, *_error_note(table)])
    yield from comparison_tables(study, index, ranks)


def _error_note(table: Table) -> Iterator[str]:
    """The layout has no room for each figure's Monte Carlo error."""
    errors = [
        100 * abs(entry.mcse / entry.value)
        for entry in itertools.chain.from_iterable(table.rows)
        if isinstance(entry, Measure) and entry.value and not entry.note
    ]
    if errors:
        yield (
            "The Monte Carlo error of an unmarked figure is typically "
            f"{statistics.median(errors):.2g}% of it, and at most {max(errors):.2g}%. "
            "Each is in summary.csv."
        )


PRESENTATION = Presentation(tables, "catalano.figures:plots")
