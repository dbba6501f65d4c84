import math

import pytest

from weibsim.papers.rules import Computed, Discrepancy, Rules, Verdict


@pytest.mark.parametrize(
    ("precision", "printed", "value", "verdict"),
    [
        (None, "1.230", 1.2304, Verdict.SAME_DIGITS),
        (None, "1.230", 1.2306, Verdict.UNEXPLAINED),
        (None, "*7.469", 7.469, Verdict.UNEXPLAINED),
        (0.0, "1.230", 1.2314, Verdict.ROUNDING),
        (0.0, "1.230", 1.2316, Verdict.UNEXPLAINED),
        (0.0, "-.0473e-12", -4.731e-14, Verdict.SAME_DIGITS),
        (0.0, "-.0473e-12", 4.731e-14, Verdict.UNEXPLAINED),
        (0.0, "1.230", math.nan, Verdict.UNEXPLAINED),
        (0.0, "<0.03", 0.029, Verdict.ROUNDING),
        (0.0, "<0.03", 0.031, Verdict.UNEXPLAINED),
        (0.0, ">500", math.inf, Verdict.ROUNDING),
        (0.0, ">500", 499, Verdict.UNEXPLAINED),
        (1e-4, "45.9369", 45.9400, Verdict.ROUNDING),
        (1e-4, "45.9369", 45.9420, Verdict.UNEXPLAINED),
    ],
)
def test_a_figure_free_of_chance_is_judged_by_its_digits(precision, printed, value, verdict):
    assert Rules(precision, 0).judge(printed, Computed(value)).verdict is verdict


@pytest.mark.parametrize(("figures", "fewest"), [(1, 6), (10, 4), (100, 3)])
def test_the_monte_carlo_range_allows_for_the_number_of_figures(figures, fewest):
    """In 20 tosses, at most 2, 3, 4, 5 and 6 heads have chances .0002, .0013, .006, .021, .058."""
    ours, rules = Computed(10.0, trials=20, simulated=10), Rules(0.0, figures)
    agreeing = [n for n in range(21) if rules.judge(str(n), ours).verdict is Verdict.MONTE_CARLO]
    assert agreeing == list(range(fewest, 21 - fewest))


def test_our_own_simulation_must_be_in_range_too():
    ours = Computed(10.0, trials=20, simulated=15)
    assert Rules(0.0, 1).judge("10", ours).verdict is Verdict.UNEXPLAINED


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        (Computed(0.156957), Verdict.KNOWN),
        (Computed(0.156970), Verdict.UNEXPLAINED),
        (Computed(0.150960), Verdict.UNEXPLAINED),
    ],
)
def test_a_known_discrepancy_holds_only_at_its_pinned_value(ours, verdict):
    known = Discrepancy("0.15096", "0.15696", Verdict.KNOWN, "Misread.")
    assert Rules(0.0, 1).judge("0.15096", ours, known).verdict is verdict
