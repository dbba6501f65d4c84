"""The best burn-in, against SciPy on a plainly written model."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize
from support import warning_of

import weibsim
from weibsim.bathtub.burn_in import for_mean_life, for_mission
from weibsim.bathtub.distribution import Bathtub
from weibsim.data.lifedata import LifeData

LEITHEAD = Bathtub.from_characteristic_lives((445, 72, 121), (0.5, 6))


def survival(model, time):
    (early, chance, wear), (low, high) = model.theta, model.exponents
    return np.exp(-early * time**low - chance * time - wear * time**high)


def assert_matches_scipy(best, aim):
    found = optimize.minimize_scalar(lambda b: -aim(b), bounds=(0, 45), options={"xatol": 1e-8})
    expected = found.x, 1 - survival(LEITHEAD, found.x), aim(found.x) - aim(0)
    assert best == pytest.approx(expected, rel=1e-4)


def test_for_mean_life_matches_scipy():
    def life(age):
        area, _ = integrate.quad(lambda t: survival(LEITHEAD, t), age, 400, epsrel=1e-12)
        return area / survival(LEITHEAD, age)

    assert_matches_scipy(for_mean_life(LEITHEAD), life)


@pytest.mark.parametrize("mission", [1, 60, 150])
def test_for_a_mission_matches_scipy(mission):
    assert_matches_scipy(
        for_mission(LEITHEAD, mission),
        lambda age: survival(LEITHEAD, age + mission) / survival(LEITHEAD, age),
    )


def test_leitheads_model():
    length = for_mission(LEITHEAD, 60).length
    assert round(length, 2) == 12.68
    assert round(float(LEITHEAD.conditional_reliability(length, 60)), 3) == 0.328
    assert for_mission(LEITHEAD, 1e-4).length == pytest.approx(LEITHEAD.lowest_hazard_age(), 1e-5)


@settings(max_examples=25)
@given(
    st.tuples(*[st.floats(-2, 2)] * 3),
    st.tuples(st.floats(0.1, 0.9), st.floats(1.1, 20)),
    st.floats(-2, 1),
    st.integers(-9, 9),
)
def test_no_other_age_is_better(log_lives, exponents, log_mission, decades):
    unit = 10.0**decades
    model = Bathtub.from_characteristic_lives(10 ** np.array(log_lives) * unit, exponents)
    ages, mission = np.r_[0, np.geomspace(1e-8, 1e4, 60) * unit], 10**log_mission * unit
    lives = np.array([model.mean_remaining_life(age) for age in ages])
    assert lives.max() <= (lives[0] + for_mean_life(model).gain) * (1 + 1.1e-6)
    chances = model.conditional_reliability(ages, mission)
    assert chances.max() <= chances[0] + for_mission(model, mission).gain + 1.1e-6


@pytest.mark.parametrize("theta", [(0, 1, 1), (0, 1, 0), (0, 0, 1), (1e-9, 1, 1)])
def test_zero_is_the_answer_without_early_failures(theta):
    model = Bathtub(theta, (0.5, 6))
    assert for_mean_life(model) == for_mission(model, 0.5) == (0, 0, 0)


@pytest.mark.parametrize("mission", [0, 1e4, 1e250])
def test_nothing_helps_a_mission_that_is_certain_either_way(mission):
    assert for_mission(LEITHEAD, mission) == (0, 0, 0)


def test_without_wear_out_no_burn_in_is_advised():
    times = (-np.log1p(-(np.arange(40) + 0.5) / 40)) ** 2.5
    data = LifeData.from_times(np.where(times < 3, times, 20), times < 3)
    fit = weibsim.fit(data, model="bathtub", exponents=[0.5, 6], at=1, b_life=[])
    assert fit.parameters["theta3"].estimate == 0
    rows = [value.estimate for name, value in fit.parameters.items() if "burn_in" in name]
    assert len(rows) == 6
    assert np.isnan(rows).all()
    assert fit.parameters["lowest_hazard_age"].estimate == math.inf
    assert "no-best-burn-in" in fit.warning_codes


def test_age_moves_the_remaining_life_and_not_the_burn_in():
    times = LEITHEAD.quantile((np.arange(60) + 0.5) / 60)
    options = {"model": "bathtub", "exponents": [0.5, 6], "at": [30, 145], "b_life": []}
    new = weibsim.fit(times, **options)
    best = {name: value.estimate for name, value in new.parameters.items()}
    aged = weibsim.fit(times, age=best["best_burn_in"], **options).parameters
    assert all(aged[name].estimate == best[name] for name in best if "burn_in" in name)
    gain = aged["mean_remaining_life"].estimate - best["mean_life"]
    assert gain == pytest.approx(best["burn_in_mean_life_gain"])
    assert warning_of(new, "burn-in-past-the-data").endswith(": best_burn_in@145.")


def test_aarset(life_data):
    fit = weibsim.fit(life_data / "aarset.csv", model="bathtub", at=[30, 50], b_life=[])
    found = {name: value["estimate"] for name, value in fit.as_dict()["parameters"].items()}
    names = "lowest_hazard_age", "best_burn_in", "best_burn_in@30", "best_burn_in@50"
    assert [round(found[name], 2) for name in names] == [56.02, 4.94, 34.16, 17.40]
    assert round(found["burn_in_share_lost@30"], 2) == 0.45
    assert round(found["reliability@30"] + found["burn_in_reliability_gain@30"], 3) == 0.716
