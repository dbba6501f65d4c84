import mpmath as mp
import numpy as np
import pytest

from weibsim.distributions.registry import FAMILIES

# The density, the survival and distribution functions, and minus the slope of the log density.
EXACT = {
    "weibull": lambda z: (
        mp.exp(z - mp.exp(z)),
        mp.exp(-mp.exp(z)),
        -mp.expm1(-mp.exp(z)),
        mp.exp(z) - 1,
    ),
    "lognormal": lambda z: (mp.npdf(z), mp.ncdf(-z), mp.ncdf(z), z),
    "loglogistic": lambda z: (
        1 / (2 + 2 * mp.cosh(z)),
        1 / (1 + mp.exp(z)),
        1 / (1 + mp.exp(-z)),
        mp.tanh(z / 2),
    ),
}


@pytest.mark.parametrize("family", EXACT)
def test_both_tails_against_mpmath(family):
    far = 60 if family == "weibull" else 1e6
    for z in np.r_[-np.geomspace(1e-3, 1e6, 40), 0, np.geomspace(1e-3, far, 40)]:
        with mp.workdps(80):
            density, above, below, fall = EXACT[family](mp.mpf(z))
            for upper, tail, other in ((True, above, below), (False, below, above)):
                slope = (-1 if upper else 1) * density / tail
                value = mp.log(tail) if tail < 0.5 else mp.log1p(-other)
                found = FAMILIES[family].standard.log_tail(float(z), upper)
                assert found[:2] == pytest.approx((value, slope), rel=2e-13, abs=1e-300)
                assert found[2] == pytest.approx(slope * (slope + fall), rel=1e-13, abs=1e-15)
            found = FAMILIES[family].standard.log_density(float(z))
            assert found[:2] == pytest.approx((mp.log(density), -fall), rel=1e-14, abs=1e-15)
