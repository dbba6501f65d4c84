import inspect
import json
import math
import typing

import numpy as np
import pytest
from scipy import optimize, special, stats
from support import ESTIMATORS, ROOT, command, figure_of, table, warning_of

import weibsim
from weibsim import InputError, LifeData, NoEstimateError
from weibsim.cli.fit import command as fit_command
from weibsim.fitting.fit import FitOptions

FIVE = np.array([11.0, 19, 26, 34, 52])
DECADES = LifeData.from_intervals([2, 20, 200, 2000], [20, 200, 2000, 20000], [2, 3, 2, 1])
STAGGERED = LifeData.from_times([5, 12, 15, 20, 31, 44, 60], [0, 1, 0, 1, 1, 1, 0])
PUMPS = ROOT / "docs/pumps.csv"


def estimates(fit, *names):
    return [fit.parameters[name].estimate for name in names or ("shape", "scale")]


def log_likelihood(data, shape, scale, location=0):
    life = stats.weibull_min(shape, location, scale)
    with np.errstate(divide="ignore"):
        start, end = life.logsf(data.left), life.logsf(data.right)
        within = start + np.log(-np.expm1(end - start))
    return data.count @ np.where(data.is_failure, life.logpdf(data.left), within)


def test_the_public_data_sets(life_data):
    for row in table((life_data / "index.csv").read_text()):
        fit = weibsim.fit(life_data / f"{row['name']}.csv", replicates=1000)
        expected = [float(row[name]) for name in ("mle_shape", "mle_scale", "log_likelihood")]
        assert [*estimates(fit), fit.log_likelihood] == pytest.approx(expected, rel=1e-8)
        assert (fit.units, fit.failures) == (int(row["units"]), int(row["failures"]))
        assert ("a bathtub hazard" in " ".join(fit.warnings)) == ("bathtub" in row["notes"])


@pytest.mark.parametrize(
    ("data", "method", "shape", "scale"),
    [
        (
            LifeData.from_times([2, 3, 5, 7, 8], [1, 1, 1, 1, 0], [1, 1, 1, 1, 500]),
            "mle",
            1.349528,
            287.1095,
        ),
        (LifeData.from_times([31, 5, 44, 12, 20], [1, 0, 1, 1, 1]), "mle", 2.454503, 30.39761),
        (FIVE, "mle", 2.176730, 32.21670),
        (FIVE * 1e9, "mle", 2.176730, 32.21670e9),
        (FIVE * 1e-9, "mle", 2.176730, 32.21670e-9),
        (FIVE, "rrx", 1.769409, 32.88567),
        ([1000, 1001, 1002, 1004], "mle", 688.0309, 1002.516),
        (DECADES, "mle", 0.4920005, 328.0042),
    ],
)
def test_hard_cases(data, method, shape, scale):
    fit = weibsim.fit(data, method=method, replicates=1000)
    assert estimates(fit) == pytest.approx([shape, scale], rel=1e-6)
    assert all(lower < value < upper for value, lower, upper in fit.parameters.values())


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (LifeData.from_times([100, 200, 400], [0, 0, 1]), "only failure is the last"),
        (LifeData.from_times([100, 200], False), "no unit failed"),
        (LifeData.from_times([7, 7, 7]), "same time"),
        (LifeData.from_intervals(2, 20, 5), "one interval"),
        (LifeData.from_intervals([0, 9], [5, np.inf]), "does not rise"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"method": "all"}])
def test_no_finite_estimate_says_why(data, why, options):
    with pytest.raises(NoEstimateError, match=f"no finite estimate: .*{why}"):
        weibsim.fit(data, **options)


@pytest.mark.parametrize("bad", ["-3", "0"])
@pytest.mark.parametrize("method", ["mle", "rry", "all"])
def test_an_impossible_time_is_refused_with_its_row(bad, method):
    result = command("fit", "-", "--method", method, stdin=f"time\n5\n{bad}\n9\n")
    assert (result.exit_code, "standard input:3:" in result.stderr) == (2, True)


@pytest.mark.parametrize("spelling", ["all", "ALL", " all "])
def test_all_gives_every_fit_however_it_is_typed(spelling):
    fits = weibsim.fit([11, 19, 26, 34, 52], method=spelling, replicates=1000)
    assert {fit.method for fit in fits} == set(ESTIMATORS)


def test_one_methods_failure_does_not_stop_the_rest():
    fits = weibsim.fit(STAGGERED, method="all", replicates=1000)
    assert {fit.method for fit in fits} == set(ESTIMATORS)
    assert [fit.method for fit in fits if fit.error] == ["gls", "blue", "two-point"]


@pytest.mark.parametrize("data", [STAGGERED, DECADES])
def test_likelihood_ratio_limits_sit_on_the_profile(data):
    fit = weibsim.fit(data, at=30, intervals="likelihood-ratio")
    assert fit.interval_method == "likelihood-ratio"
    scales = {
        "scale": lambda value, shape: value,
        "b10": lambda value, shape: value / (-math.log(0.9)) ** (1 / shape),
        "mean_life": lambda value, shape: value / special.gamma(1 + 1 / shape),
        "reliability@30": lambda value, shape: 30 / (-math.log(value)) ** (1 / shape),
    }
    shape = fit.parameters["shape"].estimate
    for name, scale in scales.items():
        for limit in fit.parameters[name][1:]:
            best = optimize.minimize_scalar(
                lambda k, v=limit, f=scale: -log_likelihood(data, k, f(v, k)),
                bounds=(shape / 3, shape * 3),
            )
            assert 2 * (fit.log_likelihood + best.fun) == pytest.approx(2.705543, abs=1e-3)


def test_pivotal_limits_for_two_failures_have_a_closed_form():
    # The gap between two log lives, times the shape, is half-logistic.
    fit = weibsim.fit([10, 10 * math.e], method="rrx")
    assert fit.interval_method.startswith("pivotal")
    assert fit.parameters["shape"][1:] == pytest.approx(
        stats.halflogistic.ppf([0.05, 0.95]), rel=0.05
    )


@pytest.mark.parametrize(("method", "stop"), [("mle", None), ("rry", None), ("rrx", 1.0)])
def test_simulated_intervals_hold_nine_times_in_ten(method, stop):
    rng, held = np.random.default_rng(0), []
    units, trials = (30, 120) if stop else (5, 400)
    # Naming the pivotal method spares the mean life's limits, which are not looked at.
    options = {"b_life": 10, "replicates": 1000} | (
        {"test_time": stop} if stop else {"intervals": "pivotal"}
    )
    for seed in range(trials):
        lives = np.sort(rng.weibull(2, units))
        end = stop or lives[2]
        data = LifeData.from_times(np.minimum(lives, end), lives <= end)
        found = weibsim.fit(data, method=method, seed=seed, **options).parameters
        truths = {"shape": 2, "scale": 1, "b10": math.sqrt(-math.log(0.9))}
        held.append([found[name].lower < true < found[name].upper for name, true in truths.items()])
    assert np.mean(held, axis=0) == pytest.approx([0.9] * 3, abs=3.5 * math.sqrt(0.09 / trials))


def rank_regression(lives, failed):
    """The shape, scale and B10 of each row of sorted lives, by x on y at Benard's positions."""
    units = lives.shape[1]
    x, y = np.log(lives), np.log(-np.log1p(-(np.arange(units) + 0.7) / (units + 0.4)))
    mean_x, mean_y = ((values * failed).sum(axis=1) / failed.sum(axis=1) for values in (x, y))
    centred = (y - mean_y[:, None]) * failed
    slope = (centred * x).sum(axis=1) / (centred**2).sum(axis=1)
    scale = np.exp(mean_x - slope * mean_y)
    return {"shape": 1 / slope, "scale": scale, "b10": scale * (-math.log(0.9)) ** slope}


@pytest.mark.parametrize("confidence", [0.8, 0.9])
@pytest.mark.parametrize(("stop", "kind"), [(52, "pivotal"), (60, "parametric bootstrap")])
def test_each_simulated_limit_cuts_off_its_tail_of_repeated_tests(stop, kind, confidence):
    data, repeats = LifeData.from_times([*FIVE, stop], [1] * 5 + [0], [1] * 5 + [4]), 100_000
    shape, scale = estimates(weibsim.fit(data, intervals="likelihood-ratio"))
    lives = scale * np.sort(np.random.default_rng(1).weibull(shape, (repeats, 9)))
    failed = lives <= (lives[:, [4]] if kind == "pivotal" else stop)
    usable = failed.sum(axis=1) > 1
    again = rank_regression(lives[usable], failed[usable])
    truths = {"scale": scale, "b10": scale * (-math.log(0.9)) ** (1 / shape)}

    fit = weibsim.fit(
        data, method="rrx", intervals="bootstrap", confidence=confidence, replicates=repeats
    )
    assert fit.interval_method.startswith(kind)
    fitted_shape, tail = fit.parameters["shape"].estimate, (1 - confidence) / 2
    for name in again:
        estimate, lower, upper = fit.parameters[name]
        # The true value from which each repeat's error would have led to the estimate.
        if name == "shape":
            implied = estimate * shape / again[name]
        else:
            with np.errstate(over="ignore"):
                implied = estimate * (truths[name] / again[name]) ** (again["shape"] / fitted_shape)
        assert [np.mean(implied < lower), np.mean(implied > upper)] == pytest.approx(
            [tail, tail], abs=4 * math.sqrt(2 * tail * (1 - tail) / repeats)
        )


@pytest.mark.parametrize("suspended_early", [0, 0.5, 0.95])
def test_a_scaled_down_bootstrap_matches_the_full_size_one(suspended_early, monkeypatch):
    rng = np.random.default_rng(0)
    lives = rng.weibull(2, 2000)
    stops = rng.weibull(2, 2000) * math.sqrt(1 / suspended_early - 1) if suspended_early else 9
    data = LifeData.from_times(np.minimum(lives, stops), lives <= stops)
    options = {"b_life": 10, "intervals": "bootstrap", "replicates": 1000}
    full = weibsim.fit(data, **options).parameters
    monkeypatch.setattr("weibsim.intervals.bootstrap.MOST_SIMULATED", 500)
    for name, (_, lower, upper) in weibsim.fit(data, **options).parameters.items():
        assert [lower, upper] == pytest.approx(full[name][1:], abs=0.2 * (upper - lower))


def test_grouped_linear_estimators_match_direct_least_squares():
    ends, counts = np.array([10.0, 20, 30, 40, 50]), np.array([8, 21, 0, 47, 14, 10])
    data = LifeData.from_intervals(np.r_[0, ends], np.r_[ends, np.inf], counts)
    fractions = np.cumsum(counts)[:-1] / 100
    hazards = -np.log1p(-fractions)
    x, y, odds = np.log(ends), np.log(hazards), fractions / (1 - fractions)
    fits = {fit.method: estimates(fit) for fit in weibsim.fit(data, method="all", replicates=1000)}

    spread, location = np.polyfit(y, x, 1, w=hazards / np.sqrt(odds))
    assert fits["wls"] == pytest.approx([1 / spread, math.exp(location)])
    slope, intercept = np.polyfit(x, y, 1, w=(1 - fractions) * hazards)
    assert fits["wls-v"] == pytest.approx([slope, math.exp(-intercept / slope)])
    kept = counts[:-1] > 0
    weights = np.linalg.inv(
        (np.minimum.outer(odds, odds) / np.outer(hazards, hazards))[kept][:, kept]
    )
    design = np.column_stack([np.ones(5), y])[kept]
    location, spread = np.linalg.solve(design.T @ weights @ design, design.T @ weights @ x[kept])
    assert fits["gls"] == pytest.approx([1 / spread, math.exp(location)])


def test_weibull3_finds_scipys_maximum_or_says_there_is_none():
    data = LifeData.from_times(50 + 10 * np.random.default_rng(0).weibull(3, 200))
    fit = weibsim.fit(data, model="weibull3")
    best = optimize.minimize(
        lambda p: -log_likelihood(data, *p), [3, 10, 50], method="Nelder-Mead", tol=1e-9
    )
    assert estimates(fit, "shape", "scale", "location") == pytest.approx(best.x, rel=1e-5)
    for limit in fit.parameters["location"][1:]:
        shifted = weibsim.fit(data.left - limit, replicates=1000)
        assert 2 * (fit.log_likelihood - shifted.log_likelihood) == pytest.approx(
            2.705543, abs=1e-4
        )
    for limit in fit.parameters["b10"][1:]:
        best = optimize.minimize(
            lambda p, life=limit: (
                -log_likelihood(data, p[0], (life - p[1]) / (-math.log(0.9)) ** (1 / p[0]), p[1])
            ),
            [3, 50],
            method="Nelder-Mead",
            tol=1e-9,
        )
        assert 2 * (fit.log_likelihood + best.fun) == pytest.approx(2.705543, abs=5e-3)
    with pytest.raises(NoEstimateError, match="keeps rising"):
        weibsim.fit(np.random.default_rng(0).weibull(0.6, 30), model="weibull3")


def test_bathtub_recovers_leitheads_burn_in():
    rng = np.random.default_rng(0)
    lives = (np.array([445, 72, 121]) * rng.weibull([0.5, 1, 6], (5000, 3))).min(axis=1)
    fit = weibsim.fit(lives, model="bathtub", exponents=[0.5, 6], at=30, age=15, b_life=[])
    found = estimates(fit, "lowest_hazard_age", "reliability@30")
    assert found == pytest.approx([45, 0.5806], rel=0.05)
    assert "R(15 + t) / R(15)" in fit.formula


def test_poor_fit_is_said_only_when_the_model_is_wrong():
    def complains(times, **options):
        fit = weibsim.fit(times, **options)
        return any(code.startswith(("poor-fit", "hazard-")) for code in fit.warning_codes)

    levels = (np.arange(200) + 0.5) / 200
    assert not complains(stats.weibull_min.ppf(levels, 2))
    assert complains(stats.weibull_min.ppf(levels, 2), model="exponential")
    assert complains(stats.lognorm.ppf(levels, 1))
    assert complains(levels)
    assert complains([100] * 50, model="exponential")
    assert complains(100 + levels, model="bathtub", exponents=[0.5, 6], b_life=[])


def test_grouped_limits_are_withheld_when_most_bootstrap_samples_fail():
    data = LifeData.from_intervals([0, 100, 200], [100, 200, 300], [1, 8, 1])
    fit = weibsim.fit(data, method="rrx", replicates=1000)
    assert np.isnan(fit.parameters["shape"][1:]).all()
    assert fit.warning_codes[0] == "no-limits"


def test_billions_of_units_are_fitted_and_plotted_by_their_counts():
    fit = weibsim.fit(LifeData.from_times([1, 2, 3], True, 10**9), b_life="10%")
    assert estimates(fit) == pytest.approx(estimates(weibsim.fit([1, 2, 3], replicates=1000)))
    assert list(figure_of([fit]).axes[0].lines[1].get_xdata()) == [1, 2, 3]


def test_json_has_the_designed_keys():
    output = json.loads(command("fit", PUMPS, "--format", "json", "--at", "100,200").stdout)
    keys = (
        "model method units failures log_likelihood confidence interval_method warnings parameters"
    )
    assert set(keys.split()) <= set(output)
    assert list(output["parameters"]) == [
        *("shape", "scale", "b1", "b10", "b50", "mean_life", "reliability@100", "reliability@200")
    ]


def test_the_plot_is_on_weibull_paper():
    fit = weibsim.fit(FIVE, replicates=1000)
    (axes,) = figure_of([fit]).axes
    line, points = axes.lines
    shape, scale = estimates(fit)
    assert line.get_ydata() == pytest.approx(shape * np.log(np.array(line.get_xdata()) / scale))
    assert points.get_ydata() == pytest.approx(np.log(-np.log1p(-(np.arange(5) + 0.7) / 5.4)))
    assert (axes.get_xscale(), len(axes.collections)) == ("log", 1)


@pytest.mark.parametrize("model", ["weibull", "exponential", "bathtub"])
def test_the_plot_is_written(tmp_path, model):
    result = command("fit", PUMPS, "--model", model, "--b-life", 10, "--plot", tmp_path / "fit.svg")
    assert max(map(len, result.stdout.splitlines())) <= 80
    assert ">hours<" in (tmp_path / "fit.svg").read_text()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"confidence": 1}, r"from 50% to 99\.99%$"),
        ({"confidence": 95}, "--confidence: .* did you mean 95%"),
        ({"at": -1}, "--at"),
        ({"method": "mel"}, "did you mean 'mle'"),
        ({"age": -5}, "--age"),
        ({"method": "rrx", "intervals": "likelihood-ratio"}, "belong to mle"),
        ({"method": "gls@2+9"}, "past the 5 failures"),
        ({"model": "bathtub", "exponents": [2, 6]}, "--exponents"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(InputError, match=words):
        weibsim.fit(FIVE, **options)


def test_the_function_its_types_and_the_command_take_the_same_options():
    keywords = inspect.signature(weibsim.fit).parameters
    command_only = {"plot", "report", "output", "plugin"}
    assert {each.name for each in fit_command.params} - command_only == set(keywords)
    assert set(typing.get_type_hints(FitOptions)) | {"data", "model", "method", "by"} == {*keywords}
    assert (keywords["confidence"].default, keywords["sheet"].annotation) == (0.9, str | None)
    assert "\nsheet\n    The workbook's sheet." in inspect.getdoc(weibsim.fit)


def test_the_help_is_grouped_by_question():
    text = command("fit", "--help").stdout
    assert text.index("Which distribution?") < text.index("  --shape") < text.index("How long")


def test_exact_times_too_many_to_check_are_not_called_intervals():
    fit = weibsim.fit(LifeData.from_times([50, 70, 90], count=10**11), rounded="no")
    assert "too large" in warning_of(fit, "fit-unchecked")


@pytest.mark.parametrize(
    "options",
    [
        {"intervals": "wald", "seed": 1},
        {"model": "exponential", "replicates": 2000},
        {"shape": 2, "replicates": 2000},
        {"shape": 2, "seed": 1},
        {"replicates": 2000},
        {"intervals": "wald", "by": "lot", "replicates": 2000},
    ],
)
def test_a_seed_or_replicates_is_called_unused_just_where_it_changes_nothing(options):
    data = {"hours": [11.3, 19.7, 26.1, 34.9, 52.6, 8.1, 22.4, 41.2], "lot": list("aaaabbbb")}
    usual = {name: value for name, value in options.items() if name not in ("seed", "replicates")}
    with_it, without = (weibsim.fit(data, b_life=[], **each).as_dict() for each in (options, usual))
    is_warned = "unused-option" in with_it["warning_codes"]
    assert "unused-option" not in without["warning_codes"]
    no_warnings = {"warnings": [], "warning_codes": []}
    assert is_warned == (json.dumps(with_it | no_warnings) == json.dumps(without | no_warnings))
