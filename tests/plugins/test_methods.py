"""A user's function as an estimator or an interval method, in studies, `fit` and `plan`."""

import math
import shutil

import numpy as np
import pytest
from scipy import stats
from support import ROOT, command, forgetting, one, run, table

import weibsim
from weibsim import InputError, NoEstimateError, RunError
from weibsim.api import load_study
from weibsim.store.tables import result_tables

WEIBULL = {"engine": "weibull", "shape": 2, "scale": 100, "sample_size": 8, "replicates": 600}
LIFE = {
    "engine": "life",
    "truth": {"family": "lognormal", "median": 830, "sigma": 0.6},
    "sample_size": 8,
    "replicates": 300,
}
TIMES = [11, 19, 26, 34, 100]


def rayleigh(data):
    if not data.failures:
        return None
    return {"shape": 2, "scale": math.sqrt(data.count @ data.left**2 / data.failures)}


def rayleighs(batch):
    failures = (batch.count * batch.is_failure).sum(axis=1)
    squares = (batch.count * batch.left**2).sum(axis=1)
    return {"shape": 2, "scale": np.sqrt(squares / np.where(failures, failures, np.nan))}


def log_moments(data):
    logs = np.log(data.failure_times)
    sigma = logs.std() * math.sqrt(6) / math.pi
    return {"shape": 1 / sigma, "scale": math.exp(logs.mean() + np.euler_gamma * sigma)}


def chi_square(data, target, confidence):
    """Exact for a Weibull of shape 2, stopped at a failure."""
    points = stats.chi2.ppf([(1 + confidence) / 2, (1 - confidence) / 2], 2 * data.failures)
    hazard = {"scale": 1, "b10": -math.log(0.9)}.get(target, math.nan)
    return tuple(np.sqrt(hazard * 2 * (data.count @ data.left**2) / points))


def values(result, estimator):
    rows = result.summary(estimator=estimator)
    return [row["value"] for row in rows if row["metric"] != "rmse_ratio"]


def test_the_manuals_scipy_fit_agrees_with_mle(in_empty_folder):
    page = (ROOT / "docs/plugins.md").read_text()
    for name in ("scipy_fit.py", "scipy-fit.yaml"):
        assert (ROOT / "docs" / name).read_text() in page
        shutil.copy(ROOT / "docs" / name, name)
    options = "--plugin", "scipy_fit.py", "--replicates", 6, "--format", "csv", "--workers", 1
    rows = table(command("run", "scipy-fit.yaml", *options).stdout)
    mle, scipy = (
        [float(r["value"]) for r in rows if r["estimator"] == name] for name in ("mle", "scipy")
    )
    assert len(mle) > 5 and scipy == pytest.approx(mle, rel=1e-4)
    assert "give its --plugin FILE" in command("check", "scipy-fit.yaml").stderr


def test_an_estimator_sees_each_truth_in_its_own_units():
    assert weibsim.estimator("mine")(rayleigh) is rayleigh
    result = run(WEIBULL, estimators="mine", shape=[2, 4], replicates=1000)
    shapes = [row["value"] for row in result.summary(target="shape", metric="mean")]
    assert shapes == pytest.approx([2, 2])
    mean = one(result, shape=2, target="scale", metric="mean")
    assert abs(mean["value"] - 100 * math.gamma(8.5) / math.gamma(8) / 8**0.5) < 4 * mean["mcse"]


@pytest.mark.parametrize("replicates", [600, "auto"])
def test_a_plugin_leaves_the_other_estimators_figures_alone(replicates):
    weibsim.estimator("mine")(rayleigh)
    study = {**WEIBULL, "scheme": "type-1", "censoring": 0.3, "sample_size": 30}
    study |= {"replicates": replicates, **({"precision": 0.1} if replicates == "auto" else {})}
    alone, beside = run(study, estimators="mle"), run(study, estimators=["mle", "mine"])
    assert values(beside, "mle") == pytest.approx(values(alone, "mle"), rel=1e-8)


@pytest.mark.parametrize(
    "design", [{"stop_at": 500}, {"ages": [300, 900]}, {"censoring": 0.4, "scheme": "random"}]
)
def test_the_batched_form_gives_the_same_figures(design):
    weibsim.estimator("plain")(rayleigh)
    weibsim.estimator("batched", batched=True)(rayleighs)
    result = run(LIFE, estimators=["plain", "batched"], design=design)
    assert values(result, "batched") == pytest.approx(values(result, "plain"), rel=1e-9)
    assert not result.notes


def test_a_batched_function_that_pools_its_data_sets_is_not_believed():
    def pooled(batch):
        return {
            "shape": 2,
            "scale": np.sqrt((batch.count * batch.left**2).sum() / batch.count.sum()),
        }

    weibsim.estimator("plain")(rayleigh)
    weibsim.estimator("pooled", batched=True)(pooled)
    result = run(WEIBULL, estimators=["plain", "pooled"], targets="b10")
    assert values(result, "pooled") == pytest.approx(values(result, "plain"))


def test_a_function_cannot_spoil_the_data_of_another():
    @weibsim.estimator("spoiler", batched=True)
    def spoiler(batch):
        batch.left[:] = batch.count[:] = 1

    weibsim.estimator("mine")(rayleigh)
    both = run(WEIBULL, estimators=["spoiler", "mine"])
    assert values(both, "mine") == pytest.approx(values(run(WEIBULL, estimators="mine"), "mine"))


def test_a_lognormals_keys_give_its_maximum_likelihood():
    @weibsim.estimator("mine")
    def mine(data):
        logs = np.log(data.failure_times)
        return {"median": math.exp(logs.mean()), "sigma": logs.std()}

    result = run(LIFE, model="lognormal", estimators=["mle", "mine"], targets=["b1", "sigma"])
    assert values(result, "mine") == pytest.approx(values(result, "mle"), rel=1e-6)


def test_a_weibulls_keys_are_never_taken_for_another_models():
    weibsim.estimator("mine")(rayleigh)
    for keys in ({"model": "loglogistic"}, {"assumed_shape": 3}):
        with pytest.raises(InputError, match="mine is not defined for a"):
            run(LIFE, estimators="mine", **keys)
    weibsim.estimator("mine", model="loglogistic")(rayleigh)
    assert run(LIFE, estimators="mine", model="loglogistic", replicates=5).rows


def test_an_equivariant_estimator_is_simulated_once_for_a_grid():
    calls = []
    weibsim.estimator("apart")(log_moments)
    weibsim.estimator("once", equivariant=True)(lambda data: calls.append(1) or log_moments(data))
    once, apart = (run(WEIBULL, shape=[1, 2, 4], estimators=name) for name in ("once", "apart"))
    assert 600 <= len(calls) < 610
    assert values(once, "once") == pytest.approx(values(apart, "apart"), rel=1e-8)


def test_a_false_claim_to_be_equivariant_is_refused():
    weibsim.estimator("mine", equivariant=True)(rayleigh)
    weibsim.interval("limits", equivariant=True)(chi_square)
    for keys in ({"estimators": "mine"}, {"estimators": "mle", "intervals": "limits"}):
        with pytest.raises(InputError, match="remove equivariant=True"):
            run(WEIBULL, targets="b10", **keys)


@pytest.mark.parametrize(("declared", "index"), [(False, None), (True, math.inf)])
def test_a_tail_is_unknown_unless_declared(declared, index):
    weibsim.estimator("mine", finite_moments=declared)(rayleigh)
    (experiment,) = load_study({**WEIBULL, "estimators": "mine"}).study.experiments()
    assert experiment.tail_index(*experiment.estimators, experiment.targets[1]) == index


def test_an_exact_interval_holds_each_tail_and_is_found_once_for_all_estimators():
    calls = []
    weibsim.interval("exact")(lambda *given: calls.append(given[1:]) or chi_square(*given))
    keys = {"intervals": "exact", "confidence": 0.8, "targets": "b10", "censoring": 0.5}
    result = run(WEIBULL, estimators=["mle", "rrx"], replicates=2000, **keys)
    assert calls == [("b10", 0.8)] * 2000
    misses = result.summary(metric="miss_lower") + result.summary(metric="miss_upper")
    assert len(misses) == 4 and all(abs(m["value"] - 0.1) < 4 * m["mcse"] for m in misses)


def test_a_batched_interval_gives_the_same_figures():
    weibsim.interval("a")(lambda data, *_: (data.left.min(), data.left.max()))
    weibsim.interval("b", batched=True, equivariant=True)(
        lambda batch, *_: (batch.left.min(axis=1), batch.left.max(axis=1))
    )
    result = run(WEIBULL, estimators="mle", targets="b10", intervals=["a", "b"])
    a, b = ([row["value"] for row in result.summary(interval=name)] for name in "ab")
    assert a == b
    assert abs(a[1] - 0.9**8) < 4 * one(result, interval="a", metric="miss_lower")["mcse"]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((2, 100), r"the tuple '\(2, 100\)'; for a weibull, return \{\"shape\": ..., \"scale"),
        ({"beta": 2, "eta": 100}, "the keys 'beta', 'eta'"),
        ({"shape": 2, "scale": 100, "location": 5}, "the keys 'shape', 'scale', 'location'"),
        ({"shape": "2", "scale": 100}, "the str '2' as shape"),
        ({"shape": 2, "scale": None}, "None as scale"),
        ({"shape": [2, 3], "scale": 100}, "the list .* as shape"),
        ({"shape": -2, "scale": 100}, "-2 as shape, which must be finite and above 0"),
        ({"shape": 2, "scale": math.inf}, "inf as scale"),
    ],
)
def test_a_wrong_estimate_is_explained(answer, words):
    weibsim.estimator("mine")(lambda data: answer)
    with pytest.raises(NoEstimateError, match=f"It returned {words}"):
        weibsim.fit(TIMES, method="mine")


@pytest.mark.parametrize(
    ("answer", "words"),
    [(5, "return .lower, upper."), ((1, 2, 3), "return .lower"), ((9, 1), "above the upper")],
)
def test_wrong_limits_are_explained(answer, words):
    weibsim.interval("mine")(lambda *_: answer)
    with pytest.raises(RunError, match=words):
        run(WEIBULL, estimators="mle", intervals="mine")


@pytest.mark.parametrize(
    ("declare", "words"),
    [
        (lambda: weibsim.estimator("MLE"), "its own use"),
        (lambda: weibsim.estimator("rrx:mine"), "its own use"),
        (lambda: weibsim.estimator("two point"), "its own use"),
        (lambda: weibsim.estimator("all"), "its own use"),
        (lambda: weibsim.interval("Likelihood_Ratio"), "its own use"),
        (lambda: weibsim.estimator("a\x1b[2J"), "printable"),
        (lambda: weibsim.estimator(""), "printable"),
        (lambda: weibsim.estimator(rayleigh), "needs a name"),
        (lambda: weibsim.estimator("a", batch=True), "did you mean 'batched'"),
        (lambda: weibsim.estimator("a", equivariant="no"), "True or False"),
        (lambda: weibsim.estimator("a", model="normal"), "did you mean 'lognormal'"),
        (lambda: weibsim.interval("a")(rayleigh), r"function of \(data, target, confidence\)"),
    ],
)
def test_a_wrong_declaration_is_refused(declare, words):
    with pytest.raises(InputError, match=words):
        declare()


@pytest.mark.parametrize("study", [WEIBULL, LIFE])
def test_a_name_stays_text_and_the_result_opens_without_its_plugin(study, tmp_path):
    name = '=a, "b" <i>$\\x$ é'
    with forgetting():
        weibsim.estimator(name)(rayleigh)
        weibsim.interval(name)(chi_square)
        keys = {"estimators": ["mle", "rrx", name], "intervals": [name], "targets": "b10"}
        result = run(study, out=tmp_path, replicates=20, **keys)
    stored = weibsim.load_result(tmp_path)
    assert result_tables(stored) == result_tables(result)
    assert stored.summary(estimator=name, interval=name)
    page = weibsim.write_report(tmp_path).read_text()
    assert "<i>" not in page and "&lt;i&gt;" in page
    for path in tmp_path.rglob("*.csv"):
        rows = table(path.read_text())
        assert not any(f.startswith("=") for row in rows for f in (*row, *row.values()))
    with pytest.raises(InputError, match="unknown estimator"):
        weibsim.run(tmp_path / "manifest.json")


def test_fit_gives_a_plugin_the_times_as_typed_and_bootstraps_it():
    seen = []
    weibsim.estimator("mine")(lambda data: seen.append(data.left.tolist()) or rayleigh(data))
    times = [math.pi * time for time in TIMES]
    fitted = weibsim.fit(times, method="Mine")
    assert seen[0] == times and len(seen) == 2001
    assert fitted.parameters["shape"] == pytest.approx((2, 2, 2))
    exact = chi_square(weibsim.LifeData.from_times(times), "b10", 0.9)
    errors = np.subtract(fitted.parameters["b10"][1:], exact)
    assert (abs(errors) < 4 * np.array(fitted.simulation_noise["b10"])).all()
    assert "bootstrap" in fitted.interval_method


def test_fit_compares_a_plugin_with_the_rest_even_if_it_fails(caplog):
    weibsim.estimator("mine", equivariant=True)(log_moments)
    weibsim.estimator("broken")(lambda data: 1 / 0)
    *_, mine, broken = weibsim.fit(TIMES, method="all", replicates=1000)
    assert mine.interval_method.startswith("pivotal") and broken.error
    assert "ZeroDivisionError" in caplog.text


def test_fit_takes_an_interval_plugin():
    weibsim.interval("exact")(chi_square)
    fitted = weibsim.fit(TIMES, intervals="exact", confidence=0.95)
    expected = chi_square(weibsim.LifeData.from_times(TIMES), "b10", 0.95)
    assert fitted.parameters["b10"][1:] == pytest.approx(expected)


def test_a_plan_is_that_of_the_same_estimator_built_in():
    @weibsim.estimator("mine", batched=True)
    def mine(batch):
        logs = np.log(batch.left[batch.count > 0]).reshape(len(batch), -1)
        units = logs.shape[1]
        heights = np.log(-np.log1p(-np.arange(1, units + 1) / (units + 1)))
        sigma, mu = np.polyfit(heights, np.sort(logs).T, 1)
        return {"shape": 1 / sigma, "scale": np.exp(mu)}

    goal = {"shape": 2, "scale": 50, "factor": 2, "replicates": 2000}
    own, built_in = (weibsim.plan(**goal, estimator=name) for name in ("mine", "rrx:mean"))
    assert (own.units, own.chosen.chance) == (built_in.units, built_in.chosen.chance)


def test_a_plan_soon_gives_up_on_an_estimator_whose_error_levels_off():
    sizes = set()

    @weibsim.estimator("biased", batched=True)
    def biased(batch):
        units = batch.count.sum(axis=1)
        sizes.add(units[0])
        return {"shape": 2, "scale": 1.21 * np.sqrt((batch.count * batch.left**2).sum(1) / units)}

    with pytest.raises(InputError, match="no test of up to"):
        weibsim.plan(shape=2, factor=1.2, estimator="biased", replicates=2000)
    assert len(sizes) < 35


def test_a_plan_blames_a_plugin_that_always_fails():
    weibsim.estimator("broken")(lambda data: 1 / 0)
    with pytest.raises(InputError, match=r"(?s)'broken' failed on.*ZeroDivisionError"):
        weibsim.plan(shape=2, factor=1.5, estimator="broken", replicates=2000)
