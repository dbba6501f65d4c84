"""The digits of an estimate and its limits."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from weibsim.fitting.estimates import Noise
from weibsim.intervals.estimate import Estimate
from weibsim.report.digits import written


@pytest.mark.parametrize(
    ("row", "mcse", "expected"),
    [
        ((1.66106, 1.0322, 2.2081), (0.002, 0.003), "1.66 1.03 2.21"),
        ((1000.123, 999.611, 1000.632), (0, 0), "1000.12 999.61 1000.64"),
        ((57.8314, 0.0123456, 115.04), (0, 0), "58 0.0123 116"),
        ((57.8314, 12.34, 1234.5), (0.9, 80), "58 12 1300"),
        ((0.95, 0.89996, 0.9999912), (0, 0), "0.950 0.899 0.9999912"),
        ((0.95, 0.9 - 1e-16, math.nan), (0, 0), "0.950 0.900 -"),
        ((0.99991, 0.698, 1.44), (0, 0), "1.00 0.698 1.44"),
        ((2.0, math.nan, math.nan), (0, 0), "2 - -"),
        ((math.inf, 333.808, math.inf), (0, 0), "infinite 333.8 unbounded"),
        ((4e12, 1.234e11, 2.6e20), (0, 5e20), "4.0e+12 1.23e+11 about 3e+20"),
    ],
)
def test_digits(row, mcse, expected):
    assert " ".join(written(Estimate(*row), Noise(*mcse))) == expected


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(-250, 250), st.floats(1e-6, 20), st.floats(1e-6, 20), st.floats(0, 0.01))
def test_limits_move_only_outward_and_little(log_estimate, below, above, noise):
    estimate, lower, upper = (math.exp(log_estimate + step) for step in (0, -below, above))
    mcse = Noise(noise * lower * min(below, 1), noise * upper * min(above, 1))
    shown = Estimate(*map(float, written(Estimate(estimate, lower, upper), mcse)))
    assert shown.lower <= lower * (1 + 1e-13) and shown.upper >= upper * (1 - 1e-13)
    assert shown.lower <= shown.estimate <= shown.upper
    # A step is at most a twentieth of the distance, or sqrt(10) Monte Carlo errors.
    assert lower - shown.lower <= max((estimate - lower) / 20, 3.2 * mcse.lower)
    assert shown.upper - upper <= max((upper - estimate) / 20, 3.2 * mcse.upper)
    assert abs(shown.estimate - estimate) <= min(estimate - lower, upper - estimate) / 39
