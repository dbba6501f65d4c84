import json
import math

import numpy as np
import oracle
import pytest
from scipy import optimize, stats
from support import ROOT, command, figure_of, printed, warning_of

import weibsim
from weibsim import InputError, LifeData
from weibsim.reading import read_life_data

FIVE = np.array([11.0, 19, 26, 34, 52])
STAGGERED = LifeData.from_times([5, 12, 15, 20, 31, 44, 60], [0, 1, 0, 1, 1, 1, 0])
DECADES = LifeData.from_intervals([2, 20, 200, 2000], [20, 200, 2000, 20000], [2, 3, 2, 1])
ENTERED = read_life_data(ROOT / "tests/reading/files/entry-ages.csv").data
QUICK = {"intervals": "likelihood-ratio"}


def ideal(model, units, sigma=0.5):
    return np.exp(sigma * oracle.STANDARD[model].ppf((np.arange(units) + 0.5) / units))


@pytest.mark.parametrize(
    ("name", "model", "expected", "log_likelihood"),
    [
        ("shock_absorbers", "lognormal", {"median": 25457.63, "sigma": 0.530068}, -124.6085),
        ("shock_absorbers", "loglogistic", {"scale": 25062.8, "shape": 3.55895}, -124.3654),
        ("cracks", "lognormal", {"median": 1706.873}, -311.8823),
    ],
)
def test_the_fits_are_survregs(life_data, name, model, expected, log_likelihood):
    fit = weibsim.fit(life_data / f"{name}.csv", model=model, **QUICK)
    found = {key: fit.parameters[key].estimate for key in expected}
    assert found == pytest.approx(expected, rel=2e-6)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-4)


def test_wald_limits_are_survregs(life_data):
    fit = weibsim.fit(life_data / "shock_absorbers.csv", intervals="wald", confidence=0.95)
    limits = [*fit.parameters["shape"][1:], *fit.parameters["b10"][1:]]
    assert limits == pytest.approx([2.008733, 4.972573, 10221.84, 18094.68], rel=1e-6)


@pytest.mark.parametrize("model", oracle.STANDARD)
@pytest.mark.parametrize("data", [STAGGERED, DECADES, ENTERED])
def test_each_family_finds_scipys_maximum(model, data):
    fit = weibsim.fit(data, model=model, **QUICK)
    found = *oracle.line_of(fit), fit.log_likelihood
    assert found == pytest.approx(oracle.maximum(data, model), rel=1e-6)


def test_entry_ages_count_in_the_other_models():
    weibull = weibsim.fit(ENTERED, **QUICK).parameters
    assert [weibull["shape"][0], weibull["scale"][0]] == pytest.approx([1.971110, 29.22401])
    mean = weibsim.fit(ENTERED, model="exponential").parameters["mean_life"].estimate
    assert mean == pytest.approx(ENTERED.count @ (ENTERED.left - ENTERED.entry) / 9)

    rng = np.random.default_rng(0)
    lives, entry = 50 + 10 * rng.weibull(3, 300), rng.uniform(40, 60, 300)
    lives, entry = lives[lives > entry], entry[lives > entry]

    def log_likelihood(parameters):
        life = stats.weibull_min(parameters[0], parameters[2], parameters[1])
        return (life.logpdf(lives) - life.logsf(entry)).sum()

    fit = weibsim.fit(LifeData.from_times(lives, entry=entry), model="weibull3", b_life=[])
    best = optimize.minimize(lambda p: -log_likelihood(p), [3, 10, 50], method="Nelder-Mead")
    found = [fit.parameters[name].estimate for name in ("shape", "scale", "location")]
    assert found == pytest.approx(best.x, rel=1e-4)


def test_points_with_entry_ages_come_from_the_units_then_on_test():
    data = LifeData.from_times([2, 4, 5, 6, 7], [1, 1, 0, 1, 0], entry=[0, 0, 3, 4, 1])
    points = figure_of(weibsim.fit(data, **QUICK)).axes[0].lines[1]
    assert np.exp(-np.exp(points.get_ydata())) == pytest.approx(np.cumprod([3 / 4, 3 / 4, 2 / 3]))


def test_a_complete_lognormal_sample_has_students_limits():
    fit, logs = weibsim.fit(FIVE, model="lognormal"), np.log(FIVE)
    median = np.exp(stats.t.interval(0.9, 4, logs.mean(), stats.sem(logs)))
    sigma = np.sqrt(5 * logs.var() / stats.chi2.ppf([0.95, 0.05], 4))
    for name, limits in {"median": median, "sigma": sigma}.items():
        errors = (fit.parameters[name][1:] - limits) / fit.simulation_noise[name]
        assert errors == pytest.approx([0, 0], abs=4)


@pytest.mark.parametrize("model", ["lognormal", "loglogistic"])
def test_each_family_has_its_own_paper(model):
    fit = weibsim.fit(FIVE, model=model, method="rrx", replicates=1000)
    (axes,) = figure_of(fit).axes
    (line, points), (mu, sigma) = axes.lines, oracle.line_of(fit)
    heights = oracle.STANDARD[model].ppf((np.arange(5) + 0.7) / 5.4)
    assert points.get_ydata() == pytest.approx(heights)
    assert (sigma, mu) == pytest.approx(np.polyfit(heights, np.log(FIVE), 1))
    assert line.get_ydata() == pytest.approx((np.log(line.get_xdata()) - mu) / sigma)
    assert model in axes.get_ylabel()


@pytest.mark.parametrize("model", ["lognormal", "loglogistic"])
def test_each_family_is_checked_against_itself(model):
    def complaints(data):
        codes = weibsim.fit(data, model=model, intervals="wald").warning_codes
        return [code for code in codes if code not in ("approximate-limits", "extrapolated")]

    def inspected(lives):
        ends = np.r_[0, np.geomspace(0.2, 3, 9), np.inf]
        return LifeData.from_intervals(ends[:-1], ends[1:], np.histogram(lives, ends)[0])

    assert not complaints(ideal(model, 150)) + complaints(inspected(ideal(model, 900)))
    assert complaints(ideal("weibull", 150)) == ["hazard-turns-up"]
    assert complaints(1 / ideal("weibull", 150)) == ["hazard-bends-over"]
    assert complaints(inspected(ideal("weibull", 900))) == ["poor-fit"]
    assert complaints(LifeData.from_intervals(FIVE, 2 * FIVE)) == ["fit-unchecked"]


@pytest.mark.parametrize("intervals", ["auto", "likelihood-ratio", "wald", "bootstrap"])
@pytest.mark.parametrize("sigma", [0.8, 1.2])
def test_a_loglogistic_mean_that_may_be_infinite_has_no_upper_limit(intervals, sigma):
    options = {"model": "loglogistic", "intervals": intervals, "replicates": 1000, "age": 1}
    fit = weibsim.fit(ideal("loglogistic", 12, sigma), b_life=[], **options)
    assert fit.parameters["shape"].lower < 1 < fit.parameters["shape"].upper
    for name in ("mean_life", "mean_remaining_life"):
        estimate, lower, upper = fit.parameters[name]
        assert (math.isinf(estimate), upper) == (sigma > 1, math.inf)
        assert math.isnan(lower) if sigma > 1 and intervals == "wald" else 0 < lower < estimate
    text = " ".join(printed(fit).split())
    assert ("mean life infinite" in text) == ("mean life is infinite" in text) == (sigma > 1)


def test_a_mean_that_is_surely_infinite_has_an_infinite_lower_limit():
    fit = weibsim.fit(ideal("loglogistic", 40, 3), model="loglogistic", replicates=1000)
    assert "mean life infinite infinite unbounded" in " ".join(printed(fit).split())


def test_all_ranks_by_aicc_with_every_unit_counted():
    fits = weibsim.fit(STAGGERED, model="all", **QUICK)
    scores = {m: 4 + 12 / 4 - 2 * oracle.maximum(STAGGERED, m)[2] for m in oracle.STANDARD}
    scores["exponential"] = 2 + 4 / 5 + 8 * (math.log(STAGGERED.left.sum() / 4) + 1)
    assert [fit.model for fit in fits] == sorted(scores, key=scores.get)
    for fit in fits:
        score = scores[fit.model]
        assert fit.rank[:2] == pytest.approx([score, score - min(scores.values())])
    lives = [fit.parameters["b1"].estimate for fit in fits]
    assert f"B1 runs from {min(lives):.3g} to {max(lives):.3g}" in warning_of(
        fits[0], "model-in-doubt"
    )


@pytest.mark.parametrize("model", oracle.STANDARD)
def test_enough_data_tell_the_models_apart(model):
    best, *others = weibsim.fit(ideal(model, 500), model="all", intervals="wald", b_life=[])
    assert (best.model, [fit.rank.ruled_out for fit in others]) == (model, [True] * 3)
    assert "model-in-doubt" not in best.warning_codes


def test_the_small_sample_correction_alone_rules_nothing_out():
    fits = weibsim.fit([3, 20, 50, 130], model="all", **QUICK)
    assert fits[1].rank.delta_aicc > 4
    assert not any(fit.rank.ruled_out for fit in fits)


def test_the_command_compares_the_models(tmp_path):
    arguments = "fit", ROOT / "docs/pumps.csv", "--model", "all", "--intervals", "wald"
    text = command(*arguments, "--age", 50, "--plot", tmp_path / "all.svg").stdout
    assert "B1 10.7 89.5 8.36" in " ".join(text.split())
    assert max(map(len, text.splitlines())) <= 80
    assert (tmp_path / "all.svg").read_text().count("AICc") == 4
    first, *_ = json.loads(command(*arguments, "--format", "json").stdout)
    assert (first["model"], first["rank"]["delta_aicc"]) == ("weibull", 0)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (FIVE, {"model": "all", "method": "all"}, "leave out --method"),
        (FIVE, {"model": "all", "method": "rrx"}, "leave out --method"),
        (FIVE[:3], {"model": "all", **QUICK}, "4 units or more"),
        ([7, 7, 7, 7], {"model": "all"}, "same time"),
        (FIVE, {"model": "lognormal", "method": "gls"}, "for a lognormal; use mle, rry, rrx"),
    ],
)
def test_what_cannot_be_compared_is_refused(data, options, words):
    with pytest.raises(InputError, match=words):
        weibsim.fit(data, **options)


def test_the_exponential_among_all_models_heeds_the_design():
    def limits(design):
        fits = weibsim.fit(FIVE, model="all", design=design, replicates=1000, b_life=[])
        return next(fit for fit in fits if fit.model == "exponential").parameters["mean_life"]

    timed = weibsim.fit(FIVE, model="exponential", test_time=FIVE[-1])
    assert limits("time-stopped") == timed.parameters["mean_life"]
    assert limits("own-ages").lower == pytest.approx(2 * FIVE.sum() / stats.chi2.ppf(0.95, 12))
