"""Our side of Crawford Moss and Thomas (1987), whose random numbers are lost."""

from weibsim.intervals.exponential import CHI_SQUARE_LIMITS, EXACT
from weibsim.papers.crawford.layout import THEIR_REPLICATES
from weibsim.papers.rerun import ComputedTable, rerun
from weibsim.papers.rules import Computed

_ALPHA = 0.05
# Their footnote leaves out the sample size. This one gives its limit.
_FOOTNOTE_UNITS = 10
_FOOTNOTE_HOURS = 60
_LAST_LIMIT_TRIED = 2


def tables() -> dict[str, ComputedTable]:
    ours = rerun("crawford-1987")
    for row in (*ours["table-1"].rows, *ours["table-2"].rows):
        for name in (method.name for method in (EXACT, *CHI_SQUARE_LIMITS)):
            row[name] = Computed(row[f"{name}_expected"], THEIR_REPLICATES, row[name].value)

    def largest_alpha(table: str) -> float:
        rows = ours[table].rows
        return float(max(row["alpha"] for row in rows if row["limit"] <= _LAST_LIMIT_TRIED))

    # The exact limit depends on the failures and the total time only through their ratio.
    footnote_limit = EXACT.lower(_FOOTNOTE_UNITS, 1, 0.5, _ALPHA)
    in_the_text = {
        "footnote limit": footnote_limit,
        "footnote limit in hours": footnote_limit * _FOOTNOTE_HOURS,
        "largest alpha at estimate 1.95": largest_alpha("figure-7-alpha"),
        "largest alpha at estimate 1.98": largest_alpha("figure-8-alpha"),
        "limit at estimate 1.95": EXACT.lower(2, 1, 1.95, _ALPHA),
    }
    return ours | {"text": ComputedTable.of_figures(in_the_text)}
