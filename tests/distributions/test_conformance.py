"""What every family that can be fitted must do. `test_extending.py` runs this on a new one."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize
from support import run

import weibsim
from weibsim.distributions.registry import FAMILIES, TRUTHS

AGE, MISSION, STOP = 80, 20, 130
pytestmark = pytest.mark.parametrize("name", FAMILIES)


def log_survival(member, time):
    return -member.cumulative_hazard(np.log(time))


def area(member, start):
    """Under the reliability from `start` on, over the reliability there."""

    def curve(x):
        return math.exp(x - member.cumulative_hazard(x) - log_survival(member, start))

    return integrate.quad(curve, math.log(start), 60, limit=200)[0]


@pytest.fixture
def record(name, tmp_path):
    """The 40 mid-quantiles of one member, stopped by the clock: its failures, and their file."""
    member = FAMILIES[name].of(math.log(100), 0.25)
    lives = np.exp([member.log_quantile(each) for each in (np.arange(40) + 0.5) / 40])
    rows = [f"{min(life, STOP)},{int(life < STOP)}" for life in lives]
    (tmp_path / "test.csv").write_text("\n".join(["time,failed", *rows]))
    return lives[lives < STOP], tmp_path / "test.csv"


def test_the_kernels_are_the_distribution_that_python_knows(name):
    standard, member = FAMILIES[name].standard, FAMILIES[name].of()
    formulas = [
        (lambda z: standard.log_tail(z, True), lambda z: -member.cumulative_hazard(z)),
        (lambda z: standard.log_tail(z, False), lambda z: math.log(member.fraction_failed(z))),
    ]
    for z in np.linspace(-3, 2, 11).tolist():
        assert member.log_time_at(member.log_cumulative_hazard(z)) == pytest.approx(z, abs=1e-9)
        for kernel, formula in formulas:
            assert kernel(z)[0] == pytest.approx(formula(z), rel=1e-9)
        value, slope, _ = standard.log_tail(z, True)
        assert standard.log_density(z)[0] == pytest.approx(value + math.log(-slope), rel=1e-9)
        for kernel in (standard.log_density, formulas[0][0], formulas[1][0]):
            slopes = np.subtract(kernel(z + 1e-5), kernel(z - 1e-5)) / 2e-5
            assert kernel(z)[1:] == pytest.approx((slopes[0], -slopes[1]), rel=1e-6, abs=1e-8)


def test_the_means_are_areas_under_the_reliability(name):
    family = FAMILIES[name]
    member = family.of(math.log(100), 0.25)
    assert math.exp(member.log_mean()) == pytest.approx(1e-3 + area(member, 1e-3), rel=1e-7)
    assert family.standard_mean(np.array(4 - family.least_shape)) == pytest.approx(
        4 * family.standard_log_moment(0.25)
    )
    assert math.exp(member.log_mean_remaining_life(AGE)) == pytest.approx(area(member, AGE))
    hazard = log_survival(member, AGE) - log_survival(member, AGE + MISSION)
    assert math.exp(member.log_mission_hazard(AGE, MISSION)) == pytest.approx(hazard)


def test_fit_finds_the_maximum_and_the_profile_limits_for_a_unit_in_service(name, record):
    (failures, path), family = record, FAMILIES[name]

    def deviance(point):
        member = family.of(*point)
        ends = [member.fraction_failed(np.log(failures * (1 + d))) for d in (-1e-5, 1e-5)]
        densities = (ends[1] - ends[0]) / (2e-5 * failures)
        return -2 * (np.log(densities).sum() + (40 - failures.size) * log_survival(member, STOP))

    best = optimize.minimize(deviance, [math.log(100), 0.25], method="Nelder-Mead", tol=1e-7)
    fit = weibsim.fit(path, model=name, age=AGE, at=MISSION, intervals="likelihood-ratio")
    assert fit.log_likelihood == pytest.approx(-best.fun / 2, abs=1e-6)
    # A profile's limits are the extremes on the contour of the likelihood.
    contour = []
    for angle in np.linspace(0, 2 * math.pi, 90, endpoint=False):
        ray = np.array([math.cos(angle), math.sin(angle)])
        reach = optimize.brentq(
            lambda r, ray=ray: deviance(best.x + r * ray) - best.fun - 2.705543, 0, 0.13
        )
        contour.append(family.of(*(best.x + reach * ray)))
    for target, logs in {
        "mean_life": [each.log_mean() for each in contour],
        "mean_remaining_life": [each.log_mean_remaining_life(AGE) for each in contour],
        f"reliability@{MISSION}": [-np.exp(m.log_mission_hazard(AGE, MISSION)) for m in contour],
    }.items():
        limits = fit.parameters[target][1:]
        assert limits == pytest.approx(np.exp([min(logs), max(logs)]), rel=1e-3), target


def test_every_figure_has_default_limits_and_an_unmeasured_family_says_so(
    name, record, monkeypatch
):
    family = FAMILIES[name]
    fit = weibsim.fit(record[1], model=name, age=AGE, at=MISSION, b_life=10, replicates=1000)
    assert {*family.parameters, "mean_remaining_life"} <= set(fit.parameters)
    assert all(0 < low < value < high < math.inf for value, low, high in fit.parameters.values())
    assert ("unmeasured-limits" in fit.warning_codes) != family.is_measured
    compared = []  # fitting them would compile every family again for a new one
    monkeypatch.setattr("weibsim.fitting.fit._by_each_model", lambda _, f: compared.extend(f) or [])
    weibsim.fit(record[1], model="all")
    assert (name in [each.name for each in compared]) == family.is_measured


def test_a_study_of_it_has_limits_that_hold(name):
    assert name in TRUTHS
    truth = {"family": name, **dict.fromkeys(FAMILIES[name].parameters, 2)}
    study = {"engine": "life", "truth": truth, "model": name, "sample_size": 200}
    result = run(
        study, estimators="mle", targets="b10", intervals="likelihood-ratio", replicates=2000
    )
    rates = [row for row in result.summary() if row["metric"].startswith("miss_")]
    assert len(rates) == 2
    assert all(abs(row["value"] - 0.05) < 4 * row["mcse"] for row in rates)
