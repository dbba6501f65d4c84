"""Our side of Crawford Moss and Thomas (1987), whose random numbers are lost."""

from pathlib import Path

from scipy.stats import binom

from weibsim.intervals import exponential
from weibsim.papers.printed import Paper
from weibsim.papers.rerun import ComputedTable, rerun, tables_of
from weibsim.papers.rules import Computed, Range

_THEIR_REPLICATES = 2000
_ESTIMATORS = [method.name for method in (exponential.EXACT, *exponential.CHI_SQUARE_LIMITS)]
_ALPHA = 0.05
# Their footnote leaves out the sample size. This one gives its limit.
_FOOTNOTE_UNITS = 10
_FOOTNOTE_HOURS = 60
_LAST_LIMIT_TRIED = 2


def tables() -> dict[str, ComputedTable]:
    ours = tables_of(rerun("crawford-1987"))
    for row in (*ours["table-1"].rows, *ours["table-2"].rows):
        row |= {name: _count(row[f"{name}_expected"], row[name].value) for name in _ESTIMATORS}
    return ours | {"text": _text(ours)}


def _count(expected: float, simulated: float) -> Computed:
    """Many counts are too near zero for a normal range."""

    def scatter(tail: float) -> Range:
        low, high = binom.ppf([tail, 1 - tail], _THEIR_REPLICATES, expected / _THEIR_REPLICATES)
        return float(low), float(high)

    return Computed(expected, scatter, simulated=simulated)


def _text(ours: dict[str, ComputedTable]) -> ComputedTable:
    def limit(units: int, estimate: float) -> float:
        # The exact limit depends on the failures and the total time only through their ratio.
        return exponential.EXACT.lower(units, 1, estimate, _ALPHA)

    def largest_alpha(table: str) -> float:
        rows = ours[table].rows
        return float(max(row["alpha"] for row in rows if row["limit"] <= _LAST_LIMIT_TRIED))

    figures = {
        "footnote limit": limit(_FOOTNOTE_UNITS, 0.5),
        "footnote limit in hours": limit(_FOOTNOTE_UNITS, 0.5) * _FOOTNOTE_HOURS,
        "largest alpha at estimate 1.95": largest_alpha("figure-7-alpha"),
        "largest alpha at estimate 1.98": largest_alpha("figure-8-alpha"),
        "limit at estimate 1.95": limit(2, 1.95),
    }
    return ComputedTable(
        ["figure"], [{"figure": name, "value": value} for name, value in figures.items()]
    )


PAPER = Paper("crawford-1987", Path(__file__).parent, tables, precision=0.0, figures=93)
