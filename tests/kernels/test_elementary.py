import numpy as np
import pytest

from weibsim.kernels import elementary
from weibsim.kernels.compiling import kernel


def over_an_array(function):
    @kernel
    def loop(x, out):
        for i in range(x.size):
            out[i] = function(x[i])

    return lambda x: (loop(x, out := np.empty_like(x)), out)[1]


def all_kinds_of_double():
    rng = np.random.default_rng(1)
    edges = np.array([0, 5e-324, 2.0**-1022, 0.5**0.5, 1, 2**0.5, 40, 709.782712893384, 745.13322])
    edges = np.r_[edges, np.nextafter(edges, 0), np.nextafter(edges, 1e9), np.finfo(float).max]
    patterns = rng.integers(0, 0x7FF0 << 48, 200_000).view(float)
    subnormal = rng.integers(0, 1 << 52, 2000).view(float)
    near_one = 1 + rng.normal(size=20_000) * 10 ** rng.uniform(-16, 0, 20_000)
    ordinary = np.r_[rng.uniform(0, 750, 100_000), rng.uniform(0, 3, 100_000)]
    sizes = np.r_[edges, np.inf, np.nan, patterns, subnormal, near_one, ordinary]
    return np.r_[sizes, -sizes]


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_against_numpy_over_all_doubles(name):
    x = all_kinds_of_double()
    function = over_an_array(getattr(elementary, name))
    found = function(x)
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(x)
    finite = np.isfinite(expected)
    np.testing.assert_array_equal(found[~finite], expected[~finite])
    np.testing.assert_array_max_ulp(found[finite], expected[finite], 2)
    # Alone, a value misses the vectorised part of the loop.
    alone = [function(x[i : i + 1])[0] for i in range(0, x.size, 499)]
    np.testing.assert_array_equal(alone, found[::499])


def test_exp_of_negative_is_exp_down_to_its_floor():
    x = -abs(all_kinds_of_double())
    found = over_an_array(elementary.exp_of_negative)(x)
    np.testing.assert_array_equal(found, over_an_array(elementary.exp)(np.maximum(x, -700)))
