"""Each cause that discrepancies.csv states as a fact gives the printed figure."""

import math
from fractions import Fraction
from statistics import fmean

import mpmath
import numpy as np
import pytest
from scipy.stats import beta, kstwobign
from support import run

from weibsim.api import load_study
from weibsim.distributions import order_statistics
from weibsim.papers.congruential import uniforms
from weibsim.papers.rules import Computed, Rules, Verdict
from weibsim.papers.verification import PAPERS

LN_10 = math.log(10)


class Figures:
    """One paper's compared figures, by place."""

    def __init__(self, verification):
        self.at = {(f.table, f.row, f.column): f for f in verification.figures}

    def printed(self, *place):
        return self.at[place].printed

    def listed(self, table, *columns):
        """The discrepancies of a table that have a cause, in these columns or in any."""
        known = [f for f in self.at.values() if f.verdict is Verdict.KNOWN and f.table == table]
        return [f for f in known if f.column in columns or not columns]


def last_number(figure):
    return float(figure.row.split()[-1])


def to_bits(value, bits, whole=math.trunc):
    """`value` in a floating point of so many bits, chopped or else rounded."""
    unit = Fraction(2) ** (math.frexp(value)[1] - bits)
    return whole(Fraction(value) / unit) * unit


def position_of(log_hazard):
    return -math.expm1(-math.exp(log_hazard))


def mean_log_hazard(rank, units):
    return order_statistics.moments(np.array([rank], float), units)[0].item()


# Each cause yields figures, with the values that it would have made the author print.


def overflowed_fields(figures):
    for figure in figures.at.values():
        if figure.printed_text.startswith("*") and "beta 8," not in figure.row:
            shown = len(figure.printed_text[1:].partition(".")[0])
            assert figure.computed >= 10 ** (shown + 1)
            yield figure, figure.computed % 10**shown


def swapped_large_sample_critical_values(figures):
    for figure in figures.listed("table-1"):
        if "critical" in figure.row:
            other_alpha = {0.05: 0.01, 0.01: 0.05}[last_number(figure)]
            yield figure, kstwobign.isf(other_alpha) / math.sqrt(int(figure.column[2:]))


def wrong_signs(figures):
    for place in [
        ("table-2", "fit_exponents_L .5, fit_exponents_M 6", "theta2"),
        ("table-3", "fit_exponents_L .6, fit_exponents_M 5", "reliability@5"),
        ("table-6", "run 3", "theta3_bias"),
    ]:
        yield figures.at[place], -figures.at[place].computed


def misplaced_decimal_points(figures):
    in_table_2 = figures.listed("table-2", "theta1", "theta2")[1:]
    for figure in [*in_table_2, figures.listed("table-4", "theta2")[-1]]:
        yield figure, 10 * figure.computed


def powers_of_ten_aligned_backwards(figures):
    for figure in figures.listed("table-2", "theta3"):
        mean = figure.computed + 121.0**-6
        if last_number(figure) == 5:
            yield figure, (mean / 1e-10 / 100 - 0.3186) * 1e-12
        else:
            yield figure, (mean / 1e-14 - 0.3186 / 100) * 1e-14


def a_wrong_true_theta3(figures):
    (figure,) = figures.listed("table-4", "theta3")
    yield figure, figure.computed + 115.0**-6 - 0.4321e-12


def averages_of_his_printed_runs(figures):
    for mission in (1, 3, 30):
        column = f"reliability@{mission}_bias"
        average = fmean(figures.printed("table-7", f"run {n}", column) for n in (1, 2, 3))
        yield figures.at["table-7", "run average", column], average
        yield figures.at["table-8", f"mission {mission}", "least-squares_bias"], average


def a_rounded_margin(figures):
    margin = math.floor(beta.median(1, 14) * 1e5) / 1e5
    assert margin == 0.04830
    b_over_a = (1 / margin - 2) / 13
    yield figures.at["table-3", "sample_size 14", "b_over_a"], b_over_a
    yield figures.at["table-3", "sample_size 14", "a_over_b"], 1 / b_over_a


def e_as_2_718(figures):
    k = 0.56146 * 2.718
    for units in (25, 100):
        in_table_3 = figures.printed("table-3", f"sample_size {units}, i 2", "p")
        assert round(round(k, 4) / units - 0.23 * 2 / units**2, 5) == in_table_3
    yield figures.at["table-2", "i 2", "k"], k


def exact_positions_for_approximate(figures):
    for rank in range(11, 16):
        figure = figures.at["table-3", f"sample_size 25, i {rank}", "p"]
        yield figure, position_of(mean_log_hazard(rank, 25))


def sums_in_27_bits(figures):
    """An IBM 7090 chops each result. The mean has the binomial coefficient as a factor."""
    for figure in figures.listed("table-3", "error"):
        rank, log_binomial = int(last_number(figure)), 0
        for j in range(1, min(rank, 1000 - rank) + 1):
            term = math.log(to_bits(Fraction(1001 - j, j), 27))
            log_binomial = to_bits(log_binomial + to_bits(term, 27), 27)
        factor = math.exp(log_binomial - math.log(math.comb(1000, rank)))
        his_exact = position_of(mean_log_hazard(rank, 1000) * factor)
        yield figure, figures.printed("table-3", figure.row, "p") - his_exact


def v_from_other_rows(figures):
    for row, p in {"p .006": 0.008, "p .008": 0.01, "p .010": 0.02, "p .020": 0.04}.items():
        yield figures.at["table-7", row, "v"], 47.852 * ((1 - p) * math.log10(1 - p)) ** 2


def w_from_his_h(figures):
    g, h = (figures.printed("table-7", "p .98", column) for column in ("minus_g", "minus_h"))
    yield figures.at["table-7", "p .98", "w"], 1 / (g * h)


def two_point_variance_from_his_h(figures):
    (g3, h3), (g19, h19) = (
        [figures.printed("table-4", f"sample_size 20, i {i}", f"minus_{f}") for f in "gh"]
        for i in (3, 19)
    )
    spread = (mean_log_hazard(19, 20) - mean_log_hazard(3, 20)) / LN_10
    variance = 0.35574 * (g3 * h3 - 2 * g3 * h19 + g19 * h19) / spread**2
    yield figures.at["two-point", "sample_size 20, i 3, j 19", "his_formula"], variance


CAUSES = {
    "catalano-1973": [overflowed_fields],
    "leithead-1970": [
        swapped_large_sample_critical_values,
        wrong_signs,
        misplaced_decimal_points,
        powers_of_ten_aligned_backwards,
        a_wrong_true_theta3,
        averages_of_his_printed_runs,
    ],
    "mischke-1979": [a_rounded_margin],
    "weibull-1967": [
        e_as_2_718,
        exact_positions_for_approximate,
        sums_in_27_bits,
        v_from_other_rows,
        w_from_his_h,
        two_point_variance_from_his_h,
    ],
}


@pytest.mark.parametrize("paper", PAPERS)
def test_every_cause_is_shown_or_says_that_it_is_only_probable(paper, verified):
    figures, shown = Figures(verified(paper)), set()
    rules = Rules(PAPERS[paper].precision, 0)
    for cause in CAUSES.get(paper, ()):
        for figure, value in cause(figures):
            judged = rules.judge(figure.printed_text.lstrip("*"), Computed(value))
            assert judged.verdict is not Verdict.UNEXPLAINED, (cause.__name__, value, figure)
            shown.add((figure.table, figure.row, figure.column))
    known = {place: f for place, f in figures.at.items() if f.verdict is Verdict.KNOWN}
    assert shown == {place for place, f in known.items() if "probabl" not in f.reason.lower()}


def test_catalanos_48_bit_product_loses_a_failure_only_at_40_percent():
    """His count is the whole part of (0.2 + 0.2 * 2**(i - 1)) * n, and the CDC 6600 chops."""
    fifth = to_bits(Fraction(1, 5), 48, round)
    study = load_study("catalano-1973").study.resolved()
    rows = run(study, shape=1, scale=5000).summary(target="shape", metric="rmse")
    assert len(rows) == 36
    for row in rows:
        multiple = {0.6: 1, 0.4: 2, 0: 4}[row["censoring"]]
        share = to_bits(fifth + fifth * multiple, 48)
        assert row["failures"] == int(to_bits(share * row["sample_size"], 48))


@pytest.mark.parametrize(
    ("table", "positions"),
    [("chart-1-mean-ranks", (1 / 6, 2 / 6)), ("chart-2-median-ranks", (0.7 / 5.4, 1.7 / 5.4))],
)
def test_48_bit_rounding_is_large_enough_for_catalanos_near_tie(table, positions, verified):
    """How the machine rounded its logs is not known, so the digits are only probable."""
    draws_before = 20 * (5 + 10 + 20 + 40 + 80 + 160) * 14
    draws = uniforms(186_277, 48, 0o1274321477413155, draws_before, 100).reshape(20, 5)

    def rmse(in_functions):
        def chop(value):
            return to_bits(value, 48)

        def result(value):
            return to_bits(Fraction(str(value)), 48, in_functions)

        y = [result(mpmath.log(-mpmath.log1p(-p))) for p in positions]
        squares = []
        for trial in np.sort(draws)[:, :2].tolist():
            times = [chop(20_000 * result((-mpmath.log1p(-u)) ** 0.125)) for u in trial]
            x = [result(mpmath.log(float(time))) for time in times]
            sum_x, sum_y = chop(sum(x)), chop(sum(y))
            sum_xx = chop(sum(chop(each * each) for each in x))
            sum_xy = chop(chop(x[0] * y[0]) + chop(x[1] * y[1]))
            slope = (chop(sum_y * sum_x) - 2 * sum_xy) / (chop(sum_x * sum_x) - 2 * sum_xx)
            squares.append((slope - 8) ** 2)
        return math.sqrt(fmean(squares))

    place = table, "sample_size 5, beta 8, theta 20000", "beta_60"
    figure = Figures(verified("catalano-1973")).at[place]
    with mpmath.workdps(30):
        assert f"{rmse(round):.3f}".endswith(figure.printed_text[1:])
        assert not f"{rmse(math.trunc):.3f}".endswith(figure.printed_text[1:])


def test_leitheads_table_5_rules_out_the_first_row_of_his_table_4(verified):
    figures = Figures(verified("leithead-1970"))
    row = "theta_1 .0791, theta_2 .0100, theta_3 .5645e-12"
    in_table_4 = [figures.at["table-4", row, f"theta{n}"] for n in (1, 2, 3)]
    powers = 50.0 ** np.array([0.5, 1, 6])
    true = math.exp(-powers @ [160**-0.5, 1 / 100, 110.0**-6])
    his, ours = (
        true * math.expm1(-powers @ [getattr(figure, side) for figure in in_table_4])
        for side in ("printed", "computed")
    )
    in_table_5 = figures.printed("table-5", row, "reliability@50")
    assert abs(his - in_table_5) > 5 * abs(ours - in_table_5)


def test_weibulls_own_figures_imply_ours(verified):
    figures = Figures(verified("weibull-1967"))
    g = figures.printed("table-4", "sample_size 20, i 6", "minus_g")
    hazard = mpmath.findroot(lambda x: LN_10 * mpmath.expm1(x) / x - g, 0.3)
    h = figures.at["table-4", "sample_size 20, i 6", "minus_h"].computed
    # The last digit of g is worth a part in 8,000 of h.
    assert LN_10 / 10 / float(hazard) == pytest.approx(h, rel=1 / 8000)
    for row in ("p .005", "p .995"):
        v, w = figures.at["table-7", row, "v"], figures.printed("table-7", row, "w")
        p = last_number(v)
        assert round(47.852 * w * p * (1 - p) / 10, 4) == round(v.computed, 4)


def trapezoid_covariance(i, j, units, step):
    """Of the order statistics i < j of the log cumulative hazard, from their joint density."""
    means, variances = order_statistics.moments(np.array([i, j], float), units)
    z = np.arange(means[0] - 14 * math.sqrt(variances[0]), 3.3, step * math.sqrt(variances[0]))
    survival = np.exp(-np.exp(z))
    weighted = z * np.exp(z) * survival * (z[1] - z[0])
    below, above = weighted * (1 - survival) ** (i - 1), weighted * survival ** (units - j)
    between = np.triu((survival[:, None] - survival) ** (j - i - 1))
    between[np.diag_indices(len(z))] /= 2
    ways = math.perm(units, j) / math.factorial(i - 1) / math.factorial(j - i - 1)
    return ways * below @ between @ above - means.prod()


def test_a_trapezoid_rule_has_the_signs_and_sizes_of_weibulls_table_5(verified):
    """The step is fitted and the digits do not follow, so this cause is only probable."""
    exact = order_statistics.covariances(np.arange(1, 21), 20)

    def relative_error(i, j):
        return trapezoid_covariance(i, j, 20, step=1 / 16) / exact[i - 1, j - 1] - 1

    listed = Figures(verified("weibull-1967")).listed("table-5")
    assert len(listed) == 16
    for figure in listed:
        i, j = int(figure.column[2:]), int(last_number(figure))
        his_error = figure.computed / figure.printed - 1
        assert 0.4 < his_error / relative_error(i, j) < 2.5
    # Like his errors, the rule's are confined to the two diagonals next to the main one.
    assert all(abs(relative_error(i, i + 3)) < 1e-4 for i in (1, 6, 12, 16))
