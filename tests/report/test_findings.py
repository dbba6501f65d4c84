"""The sentences that open a report say what the rows show, and no more."""

import dataclasses
import json
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support import STUDY, command, one, run, study_file, table

import weibsim
from weibsim.report.findings import findings, percentage

pytestmark = pytest.mark.filterwarnings("error")

TEN = {"shape": 1, "sample_size": 10, "censoring": 0, "targets": "b10", "replicates": 4000}
LIFE = {
    "engine": "life",
    "truth": {"family": "weibull", "shape": 2, "scale": 100},
    "sample_size": 30,
    "estimators": ["mle", "rrx"],
    "replicates": 400,
}


def said(result):
    return " ".join(paragraphs(result))


def paragraphs(result):
    return [" ".join(finding) for finding in findings(result).found]


def edited(result, where, **changes):
    def is_meant(row):
        return all(row.record().get(key) == value for key, value in where.items())

    assert any(map(is_meant, result.rows))
    rows = [row._replace(**changes) if is_meant(row) else row for row in result.rows]
    return dataclasses.replace(result, rows=rows)


def number(text, pattern):
    return float(re.search(pattern.replace("#", r"([\d.]*\d)"), text)[1])


@pytest.fixture(scope="module")
def life():
    return run(LIFE)


@pytest.mark.parametrize("estimators", [["mle", "rrx"], ["rrx", "mle"], ["rry", "rrx", "mle"]])
def test_the_leader_comes_with_its_measure_its_bias_and_the_other_measures_winner(estimators):
    result = run(**TEN, estimators=estimators)
    text = said(result)

    def lead(metric, best, next_best):
        errors = (one(result, metric=metric, estimator=e)["value"] for e in (best, next_best))
        return pytest.approx(100 - 100 * next(errors) / next(errors), abs=0.51)

    start = "^For B10, mle has the least log RMSE: #% less than rrx, which is beyond Monte Carlo"
    assert number(text, start) == lead("log_rmse", "mle", "rrx")
    assert re.search("The measure matters: rr[xy] has [\\d.]+% less plain RMSE than mle", text)
    true, mle = -100 * math.log(0.9), {"estimator": "mle"}
    bias = 100 * one(result, metric="bias", **mle)["value"] / true
    assert number(text, "mean estimate of mle is #% too high, the unsafe side") == round(bias)
    highest = one(result, metric="q95", **mle)["value"] / true
    assert number(text, "to # times the truth") == round(highest, 1)


@pytest.mark.parametrize("estimators", [["mle", "rrx"], ["mle", "rrx", "wls"]])
def test_the_count_of_clear_leads_is_the_paired_tables(estimators):
    grid = {"sample_size": [8, 12, 30], "censoring": [0, 0.3], "shape": [1, 2]}
    result = run(**grid, estimators=estimators, targets="scale", replicates=1500)
    if len(estimators) == 2:
        ties = result.chart("verdict").column("scale_by_log_rmse").count("too close")
    else:
        ties = result.chart("ranking").column("scale_rank")[::3].count("1=")
    assert 0 < ties < 6
    assert f"in {6 - ties} of 6 cases (by" in said(result)


def nudged_mle(change):
    """The MLE with its shape multiplied by 1 - `change`, so that it does a little better."""

    @weibsim.estimator("nudged")
    def nudged(data):
        lives = data.failure_times / data.failure_times.max()

        def score(shape):
            return (
                1 / shape + np.log(lives).mean() - np.average(np.log(lives), weights=lives**shape)
            )

        return {"shape": optimize.brentq(score, 0.01, 100, xtol=1e-14) * (1 - change), "scale": 1}

    return {"estimators": ["mle", "nudged"], "targets": "shape", "replicates": 300}


@pytest.mark.parametrize("study", [STUDY | {"censoring": 0}, LIFE])
def test_a_lead_too_small_to_matter_is_a_tie(study):
    assert said(run(study, **nudged_mle(3e-7))).startswith("For the shape, nudged and mle tie,")


def test_the_headline_is_the_number_that_was_computed_and_stored(tmp_path):
    result = run(censoring=0, **nudged_mle(0.004), out=tmp_path)
    mle, nudged = (row["value"] for row in result.summary(metric="log_rmse"))
    margin = number(
        said(result), "nudged has the least log RMSE: #% less than mle, which is beyond"
    )
    assert margin == pytest.approx(100 * (1 - nudged / mle), abs=0.005)
    stored = {
        (r["estimator"], r["metric"]): r for r in table((tmp_path / "paired.csv").read_text())
    }
    assert float(stored["mle", "over_best"]["value"]) == pytest.approx(mle / nudged, rel=1e-12)
    assert findings(weibsim.load_result(tmp_path)) == findings(result)


@pytest.mark.parametrize("estimators", [["mle", "rrx"], ["mle", "rrx", "wls"]])
def test_a_result_from_before_paired_csv_uses_its_ranking_or_says_what_it_lacks(
    estimators, tmp_path
):
    result = run(estimators=estimators, shape=[1, 2], sample_size=[8, 20], out=tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    del manifest["files"]["paired.csv"]
    (tmp_path / "paired.csv").unlink()
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    stored = weibsim.load_result(tmp_path)
    if len(estimators) > 2:
        assert findings(stored) == findings(result)
    else:
        assert "without its paired comparisons" in paragraphs(stored)[-1]


def test_run_prints_its_findings_after_its_tables(tmp_path):
    path = study_file(tmp_path, estimators=["mle", "rrx"], targets="b10")
    tables, printed = command("run", path, "--out", tmp_path / "out").stdout.split("Findings\n")
    assert "Which wins" in tables
    assert said(weibsim.load_result(tmp_path / "out")) in " ".join(printed.split())


@pytest.mark.parametrize(("gap", "words"), [(0.014, "within"), (0.016, "beyond")])
def test_a_lead_must_be_three_errors(life, gap, words):
    result = edited(life, {"metric": "log_rmse", "estimator": "mle"}, value=0.2 + gap, mcse=0.003)
    result = edited(result, {"metric": "log_rmse", "estimator": "rrx"}, value=0.2, mcse=0.004)
    assert re.match(f"For B10, rrx has the least log RMSE.*? is {words} Monte", said(result))


@pytest.mark.parametrize(
    "flaw", [{"note": "heavy-tail"}, {"note": "infinite"}, {"used": 300, "failed": 100}]
)
def test_no_method_wins_on_an_unreliable_figure_or_the_easy_samples(life, flaw):
    result = edited(life, {"metric": "log_rmse", "estimator": "rrx"}, value=0.01, **flaw)
    assert said(result).startswith("For B10, log RMSE ranks nothing")


def test_an_infinite_mean_gives_way_to_the_median():
    result = run(sample_size=2, censoring=0, estimators="mle", targets="shape", replicates=4000)
    median = 100 * one(result, metric="median")["value"] / 2 - 100
    wanted = r"the median estimate of mle, whose mean is not reliable, is #% too high\."
    assert number(said(result), wanted) == round(median)


@pytest.mark.parametrize(
    ("ratio", "words"),
    [(1.02, "is within Monte Carlo error"), (0.9, "10% too low, the safe side")],
)
def test_a_bias_is_claimed_only_beyond_its_error(ratio, words):
    result = run(targets="scale")
    assert words in said(edited(result, {"metric": "mean"}, value=100 * ratio, mcse=1))


def test_a_handful_of_replicates_supports_no_claim():
    text = said(run(**TEN | {"replicates": 19}, estimators=["mle", "rrx"]))
    assert re.fullmatch("For B10, log RMSE ranks nothing.* cannot be given as a reliable.*", text)


def test_samples_with_no_estimate_are_owned_up_to():
    assert (
        said(run(sample_size=1, targets="shape")) == "For the shape, no replicate gave an estimate."
    )
    result = run(scheme="type-1", sample_size=10, censoring=0.8, targets="shape")
    lost = number(said(result), "#% of tests gave no estimate, and are left out")
    assert lost == round(one(result, metric="mean")["failed"] / 5)


@pytest.fixture(scope="module")
def limits():
    return run(**TEN | {"replicates": 1000}, estimators="mle", intervals=["wald", "pivotal"])


def test_each_tail_of_each_method_is_judged(limits):
    wald, pivotal, _ = paragraphs(limits)
    rate = 100 * one(limits, interval="wald", metric="miss_lower")["value"]
    assert number(wald, "^The wald lower limit misses too often: in #% of tests") == round(rate)
    assert re.search("The upper one misses in .* not clearly too often", wald)
    assert pivotal.startswith("Neither pivotal limit is shown to miss more often than the 5%")


def test_a_limit_fails_at_the_binomial_tests_critical_count(limits):
    most = stats.binom.isf(0.005, 1000, 0.05)
    for misses in (most, most + 1):
        result = edited(limits, {"interval": "pivotal", "metric": "miss_upper"}, value=misses / 1e3)
        assert ("The pivotal upper limit misses too often" in said(result)) == (misses > most)


def test_four_cases_share_the_chance_of_a_false_alarm():
    grid = {"replicates": 1000, "sample_size": [10, 12], "targets": ["b10", "shape"]}
    limits = run(**TEN | grid, estimators="mle", intervals="pivotal")
    case = {"metric": "miss_upper", "sample_size": 10, "target": "b10"}
    most = stats.binom.isf(0.005 / 4, 1000, 0.05)
    for misses in (most, most + 1):
        result = edited(limits, case, value=misses / 1000)
        assert ("upper limit misses too often" in said(result)) == (misses > most)


def test_a_large_grid_gets_a_few_sentences():
    grid = {"shape": [1, 2, 4], "sample_size": [10, 20, 40], "censoring": [0, 0.2, 0.4]}
    targets = ["shape", "scale", "b1", "b10", "b50", "mean_life"]
    result = run(**grid, targets=targets, estimators=["mle", "rrx", "wls"], replicates=100)
    sentences = paragraphs(result)
    assert sentences[4:] == ["For B50 and the mean life, see the tables."]
    assert max(len(each.split()) for each in sentences) < 110


def test_exponential_limits_are_judged_by_their_exact_rates():
    # With one unit, chi2-2c gives t / ln(20) at a failure, and so misses past t = ln(20).
    study = {"engine": "exponential", "sample_size": 1, "test_time": 30, "replicates": 10}
    assert said(run(study, estimators="chi2-2c")).startswith("The lower limit holds for chi2-2c.")
    result = run(study, sample_size=4, test_time=[1, 30], estimators=["chi2-2c", "chi2-2c+2"])
    rate = one(result, estimator="chi2-2c", test_time=1, metric="exceed_rate_exact")["value"]
    assert f"in 1 of 2 cases: in {100 * rate:.3g}% of tests against 5% (test time 1)" in said(
        result
    )
    assert "holds in both cases for chi2-2c+2." in said(result)


def test_the_other_engines_have_findings_too():
    positions = {"engine": "plotting-positions", "sample_size": 9, "positions": ["mean", "hazen"]}
    assert "factor of 1.8: the fraction failed is 0.0556 by hazen, and 0.100 by mean" in said(
        run(positions)
    )
    order = run({"engine": "order-statistics", "sample_size": 10, "estimators": "two-point"})
    efficiency = one(order, target="log_scale", metric="efficiency")["value"]
    assert f"log scale, the efficiency relative to blue is {efficiency:.0%} for" in said(order)
    bathtub = findings(weibsim.run("leithead-1970", workers=1))
    assert "least-squares clearly has the least RMSE in both cases" in bathtub.found[0][0]
    assert "fair estimate of a constant hazard" in bathtub.found[-1][0]
    assert bathtub.scope[0].startswith("This is a replay")


@given(st.floats(1e-9, 1 - 2e-6))
def test_a_percentage_is_near_its_value_and_a_shortfall_is_never_100(fraction):
    shown = float(percentage(fraction)[:-1])
    assert shown == pytest.approx(100 * fraction, rel=0.05)
    assert shown < 100
