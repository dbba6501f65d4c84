"""The replay against the figures printed in Leithead's thesis."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import weibsim
from weibsim.bathtub.distribution import Bathtub, mission_hazard
from weibsim.bathtub.estimators import least_squares
from weibsim.papers.congruential import uniforms
from weibsim.papers.leithead.replay import (
    draw_data_sets,
    single_precision_sd,
)

MODEL = Bathtub.from_characteristic_lives((445, 72, 121), (0.5, 6))
MISSIONS = (1, 3, 5, 30)


def run(seed, count=500):
    times = draw_data_sets(MODEL, seed, 100, 0, count)
    theta = least_squares(times, 100, MODEL.exponents)
    causes = list(zip(theta, (0.5, 1, 6), strict=True))
    hazards = [mission_hazard(causes, 15, mission) for mission in MISSIONS]
    return times, theta, np.exp(-np.array(hazards))


def assert_prints_as(values, printed, decimals):
    assert_allclose(values, printed, rtol=0, atol=0.5 * 10.0**-decimals)


@given(st.integers(1, 2**50), st.integers(1, 48), st.integers(1, 2**48), st.integers(0, 30))
def test_uniforms_match_whole_number_arithmetic(multiplier, bits, seed, skip):
    state, expected = seed, []
    for _ in range(skip + 20):
        state = state * multiplier % 2**bits
        expected.append(state / 2**bits)
    assert uniforms(multiplier, bits, seed, skip, 20).tolist() == expected[skip:]


@pytest.mark.parametrize(
    ("seed", "bias", "sd", "reliability_bias"),
    [
        (
            5461,
            [-0.00461, 0.00096, -0.04731],
            [0.03422, 0.00523, 0.14201],
            [-0.00037, -0.00109, -0.00179, -0.00691],
        ),
        (
            13579,
            [-0.00758, 0.00119, -0.04999],
            [0.03269, 0.00493, 0.13069],
            [-0.00022, -0.00070, -0.00121, -0.00610],
        ),
    ],
)
def test_production_runs(seed, bias, sd, reliability_bias):
    _, theta, reliability = run(seed)
    unit = np.array([1, 1, 1e-12])
    assert_prints_as((theta.mean(axis=1) - MODEL.theta) / unit, bias, 5)
    assert_prints_as(theta.std(axis=1, ddof=1) / unit, sd, 5)
    truth = MODEL.conditional_reliability(15, MISSIONS)
    assert_prints_as(reliability.mean(axis=1) - truth, reliability_bias, 5)


def test_single_precision_explains_table_7():
    _, _, reliability = run(5461)
    assert_prints_as(reliability.std(axis=1, ddof=1), [0.0023, 0.0067, 0.0109, 0.0461], 4)
    noisy = [single_precision_sd(row) for row in reliability]
    assert_prints_as(noisy, [0.0083, 0.0100, 0.0133, 0.0463], 4)


def test_single_precision_sd_at_the_edges():
    assert single_precision_sd(np.array([1.0, 2.0, 3.0])) == 1
    assert np.isnan(single_precision_sd(np.array([1.0])))
    assert np.isnan(single_precision_sd(np.array([1.0, np.nan])))


def test_some_draws_stop_short_of_the_root():
    exact = MODEL.quantile(1 - uniforms(65539, 31, 5461, 0, 50_000))
    drawn = draw_data_sets(MODEL, 5461, 1, 0, 50_000)[0]
    assert_prints_as(np.mean(abs(drawn - exact) > 5e-5), 0.018, 3)
    assert_prints_as(np.mean(abs(drawn - exact) > 1e-3), 0.014, 3)


def test_a_block_can_start_anywhere_in_the_stream():
    whole = draw_data_sets(MODEL, 13579, 50, 0, 9)
    assert_array_equal(draw_data_sets(MODEL, 13579, 50, 6, 3), whole[:, 6:])


def test_the_three_runs_begin_with_the_listed_programs_two():
    three, two = (weibsim.run(name, workers=1) for name in ("leithead-runs", "leithead-1970"))
    assert three.summary()[: len(two.summary())] == two.summary()
    third = three.summary(seed=95173, target="theta3", metric="bias")
    assert_prints_as([row["value"] * 1e12 for row in third], [0.02779], 5)
    # The listed program stays as it is, whatever the seed. This is from the normal equations.
    listed = weibsim.run("leithead-1970", seed=95173, workers=1)
    (row,) = listed.summary(target="theta3", metric="bias")
    assert_prints_as(row["value"] * 1e12, -0.04453, 5)


def test_a_table_says_where_the_missions_start_at_24():
    from_15, from_0 = (
        weibsim.run(f"leithead-{name}-replay", workers=1).charts[-1].notes[0]
        for name in ("exponents", "thetas")
    )
    assert "age 24" in from_15 and "age 24" not in from_0
