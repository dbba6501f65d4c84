"""Tables 1 to 8 of Weibull (1967) with its two-point variances and its master curve.

The paper's logs are to base 10, and its g and h carry a sign and a constant that ours leave out.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.distributions import order_statistics
from weibsim.engines.order_statistics import OrderStatisticsStudy, efficiency_table
from weibsim.engines.papers import Presentation
from weibsim.engines.rows import RowIndex
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.estimators import regression
from weibsim.estimators.linear import TwoPoint
from weibsim.estimators.positions import at_ranks, cumulative_hazard, weibull_k
from weibsim.report.figures.exact import efficiency_plots
from weibsim.report.figures.plot import Panel, Plot, curve
from weibsim.store.result import Result

_LN_10 = math.log(10)
_TENS = list(range(10, 91, 10))
_RANKS_OF_100 = [1, 2, 3, 4, 5, *_TENS, 95, 96, 97, 98, 99, 100]
_TABULATED = {20: list(range(1, 21)), 100: _RANKS_OF_100}
_ACCURACY_RANKS = {
    25: [1, 2, 3, 4, 5, *range(10, 26)],
    100: _RANKS_OF_100,
    1000: [1, 10, 20, 30, 40, 50, *range(100, 1001, 100)],
}
_TABLE_7_PER_10000 = [
    *(50, 60, 80, 100, 200, 500, 800, *range(1000, 9001, 1000)),
    *(9500, 9700, 9800, 9900, 9920, 9950, 9970, 9990, 9999),
]
_MASTER_CURVE = "Figure 1. The master curve of c"
_MASTER_CURVE_SIZES = (20, 50, 100)
_FACTOR_COLUMNS = (Column("minus_g", "-g", digits=".5f"), Column("minus_h", "-h", digits=".5f"))


def _tables(study: OrderStatisticsStudy, index: RowIndex) -> Iterator[Table]:
    yield from (_table_1(), _table_2(), _table_3(), _table_4(), _table_5(), _table_6())
    yield from (_table_7(), _table_8(), _two_point(), _master_curve())
    yield efficiency_table(study, index)


def _expected(ranks: Sequence[int] | Ints, units: int) -> Floats:
    """The exact position P of equation 1, at the mean of each order statistic."""
    return at_ranks("expected", np.array(ranks, dtype=float), units)


def _printed_factors(positions: Floats) -> tuple[Floats, Floats]:
    """-g and -h of equation 15."""
    g, h = order_statistics.covariance_factors(cumulative_hazard(positions))
    return g * _LN_10, h * _LN_10 / 10


def _rows(*columns: Sequence[Entry] | Floats | Ints) -> list[list[Entry]]:
    plain = [c.tolist() if isinstance(c, np.ndarray) else c for c in columns]
    return [list(row) for row in zip(*plain, strict=True)]


def _table_1() -> Table:
    ranks = np.array([*range(1, 11), *range(11, 91, 5), *range(91, 101)])
    return Table(
        "table-1",
        "Table 1. c = i - N P as a function of (i - 1) / N, at N = 100",
        [Column("fraction", "(i-1)/N", digits=".2f", key=True), Column("c", digits=".3f")],
        _rows(*_corrections(ranks, 100)),
    )


def _table_2() -> Table:
    ranks = np.array([*range(1, 30), *range(30, 60, 5), *range(60, 101, 10)])
    columns = [*keys("i"), Column("k", "K", digits=".4f")]
    return Table(
        "table-2", "Table 2. K of equation 10", columns, _rows(ranks, weibull_k(ranks * 1.0))
    )


def _table_3() -> Table:
    rows = []
    for units, ranks in _ACCURACY_RANKS.items():
        approximate = at_ranks("weibull-1967", np.array(ranks, dtype=float), units)
        errors = approximate - _expected(ranks, units)
        rows += _rows([units] * len(ranks), ranks, approximate, errors)
    columns = [
        *keys("sample_size", "i"),
        Column("p", "P", digits=".6f"),
        Column("error", digits=".6f"),
    ]
    title = "Table 3. Accuracy of the approximate positions P, equations 11 and 13"
    return Table("table-3", title, columns, rows, sections=["sample_size"])


def _table_4() -> Table:
    rows = []
    for units, ranks in _TABULATED.items():
        rows += _rows([units] * len(ranks), ranks, *_printed_factors(_expected(ranks, units)))
    columns = [*keys("sample_size", "i"), *_FACTOR_COLUMNS]
    return Table("table-4", "Table 4. The factors g and h", columns, rows, sections=["sample_size"])


def _covariance_ratios(units: int) -> Floats:
    """Approximate over exact covariance, right for row <= column."""
    ranks = np.arange(1, units + 1)
    g, h = order_statistics.covariance_factors(cumulative_hazard(_expected(ranks, units)))
    return np.outer(g, h) / units / order_statistics.covariances(ranks, units)


def _table_5() -> Table:
    ratios, shown = _covariance_ratios(20), [1, *range(2, 21, 2)]
    rows = [
        [j, *(float(ratios[i - 1, j - 1]) if i <= j else None for i in shown)] for j in range(1, 21)
    ]
    columns = keys("j") + [Column(f"i_{i}", str(i), "i", ".3f") for i in shown]
    return Table("table-5", "Table 5. Approximate over exact covariances, N = 20", columns, rows)


def _table_6() -> Table:
    rows = []
    for units, ranks in _TABULATED.items():
        ratios = _covariance_ratios(units).diagonal()[np.array(ranks) - 1]
        rows += _rows([units] * len(ranks), ranks, ratios)
    columns = [*keys("sample_size", "i"), Column("ratio", digits=".3f")]
    title = "Table 6. Approximate over exact variances"
    return Table("table-6", title, columns, rows, sections=["sample_size"])


def _table_7() -> Table:
    positions = np.array(_TABLE_7_PER_10000) / 10_000
    g, h = _printed_factors(positions)
    w = 1 / (g * h)  # equation 17
    # Equation 31's v peaks at e^-2. He scales it to the peak of w, which is near P = 0.797.
    g_near_peak, h_near_peak = _printed_factors(np.linspace(0.79, 0.8, 101))
    peak_of_w = (g_near_peak * h_near_peak).min() ** -1
    v = regression.fitting_weights(cumulative_hazard(positions)) * math.e**2 * peak_of_w
    columns = [Column("p", "P", key=True), *_FACTOR_COLUMNS]
    columns += [Column("w", digits=".4f"), Column("v", digits=".4f")]
    title = "Table 7. g, h and the weights w and v as functions of P"
    return Table("table-7", title, columns, _rows(positions, g, h, w, v))


def _table_8() -> Table:
    log_hazards = np.log10(cumulative_hazard(np.arange(1, 1000) / 1000))
    y: list[Entry] = [None, *log_hazards.tolist()]  # none at P = 0
    rows = [[hundredths / 100, *y[10 * hundredths :][:10]] for hundredths in range(100)]
    columns = [Column("p", "P", digits=".2f", key=True)]
    columns += [Column(f"plus_{d}", str(d), "third decimal of P", ".4f") for d in range(10)]
    return Table("table-8", "Table 8. y = log10(-ln(1 - P))", columns, rows)


def _two_point() -> Table:
    rows: list[list[Entry]] = []
    for units in _TABULATED:
        estimator = TwoPoint("two-point", "expected")
        ranks = estimator.ranks(units, units)
        _, of_sigma = estimator.coefficients(ranks, units)
        hazards = estimator.hazards(ranks, units)
        his = order_statistics.approximate_variance(of_sigma, hazards, units)
        exact = float(of_sigma @ order_statistics.covariances(ranks, units) @ of_sigma)
        rows.append([units, *ranks.tolist(), units * his, units * exact])
    columns = keys("sample_size", "i", "j")
    columns += [Column("his_formula", "Weibull's formula", digits=".5f")]
    columns += [Column("exact", digits=".5f")]
    return Table("two-point", "Two-point estimator: N Var(alpha estimate / alpha)", columns, rows)


def _corrections(ranks: Ints, units: int) -> tuple[Floats, Floats]:
    """(i - 1) / N, and c = i - N P."""
    return (ranks - 1) / units, ranks - units * _expected(ranks, units)


def _master_curve() -> Table:
    rows = []
    for units in _MASTER_CURVE_SIZES:
        rows += _rows([units] * units, *_corrections(np.arange(1, units + 1), units))
    columns = [*keys("sample_size"), Column("fraction", "(i-1)/N"), Column("c")]
    return Table("master-curve", _MASTER_CURVE, columns, rows, printed=False)


def _plots(result: Result, study: OrderStatisticsStudy) -> Iterator[Plot]:
    series = [
        curve(f"N = {units}", *_corrections(np.arange(1, units + 1), units), n, linestyle="none")
        for n, units in enumerate(_MASTER_CURVE_SIZES)
    ]
    caption = (
        "The exact plotting position of the ith of N failures is P = (i - c) / N. One curve "
        "serves every N, except among the last failures."
    )
    axes = "correction c", "(i - 1) / N"
    yield Plot("figure-1-master-curve", _MASTER_CURVE, caption, *axes, [Panel(series[::-1])])
    yield from efficiency_plots(result)


PRESENTATION = Presentation(_tables, _plots)
